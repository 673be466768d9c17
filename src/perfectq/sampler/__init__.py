"""Exact draws from a queue's steady state. docs/method.md says why they are exact.

`sample.py` and `trace.py` are the public functions, and `draws.py` and `trace_result.py` their
results. Each algorithm has a folder:

- `vacation/`: the paper's algorithm, for a GI/GI/c queue whose customers all stay;
- `envelope/`: ours, for a queue whose customers may leave unserved;
- `priority/`: ours, for classes and other orders of service;
- `forward/`: plain simulation forward in time, from given states.

They share `engine/`, which runs an algorithm (seeds, threads, memory, variates), and `kernel/`,
the compiled building blocks. Everything named `kernel` is compiled by Numba and knows no law.
"""
