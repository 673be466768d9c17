"""`staff`, its targets and its result."""
