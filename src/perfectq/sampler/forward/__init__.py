"""Plain simulation forward in time, from given states."""
