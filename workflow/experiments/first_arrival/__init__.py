"""Fact IV: what the first arrival after time 0 sees."""
