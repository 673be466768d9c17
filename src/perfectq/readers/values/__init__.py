"""A column of text becomes lengths of time (`durations`) or instants (`times`)."""
