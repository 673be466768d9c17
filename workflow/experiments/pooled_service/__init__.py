"""Priorities: what Cobham's formula gets wrong when the classes' services differ."""
