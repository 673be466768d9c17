"""`estimate` and its result."""
