"""The compiled forward runs: first come first served, in other orders, and on a schedule."""
