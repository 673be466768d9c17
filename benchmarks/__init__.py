"""Measurements of speed and memory. `make bench` runs them all and prints Markdown.

Many times are in u, the time that NumPy takes to draw one exponential variate (`timing.unit`), so
that machines can be compared. A "renewal" is one interarrival, service or vacation time that the
sampler generates. docs/background/performance.md has the results.
"""
