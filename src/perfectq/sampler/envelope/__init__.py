"""Exact draws for a queue whose customers may leave unserved. It is not in the paper.

Such a queue is not monotone: more work now turns a customer away, which leaves less work later. So
two ordinary queues cannot bound it. The *envelope* is a pair of states that do, by each taking the
worst case wherever a customer's fate is uncertain. It *closes* when the two become equal.

`feasibility.py` decides, before any draw, whether the envelope closes soon enough. `setup.py` and
`long_customers.py` work out its constants, and `kernel/coupling.py` is the algorithm.
"""
