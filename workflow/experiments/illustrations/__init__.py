"""Figures that explain the method, from one real draw."""
