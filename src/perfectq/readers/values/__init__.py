"""A column becomes durations (`lengths`) or instants (`times`)."""
