"""The cost of a draw against the paper's formula, (c + 1)(1 − ρ)⁻² E[T]."""
