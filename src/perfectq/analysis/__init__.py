"""Answers built on exact draws. Each has its function beside its result, over `statistics`."""
