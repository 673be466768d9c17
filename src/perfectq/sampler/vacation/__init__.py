"""The paper's algorithm: dominated coupling from the past, with a vacation system as the bound.

Blanchet, Dong and Pei, "Perfect Sampling of GI/GI/c Queues", arXiv:1508.02262. Start reading at
`kernel/coupling.py`, whose `draw_paper` is the algorithm as published. `draw_pooled` beside it is
the default: the same algorithm, with a cheaper proof that the path has gone back far enough.

`setup.py` works out a queue's constants once, with `tilts.py` and `horizon.py`. `workspace.py`
holds the kernel's arrays, and `tracing.py` reads a finished draw out of them.
"""
