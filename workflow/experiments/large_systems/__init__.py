"""Exact draws for the systems of Tables 1 and 2."""
