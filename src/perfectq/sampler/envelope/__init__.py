"""Exact draws for a queue with patience, a waiting room or a schedule. It is not in the paper.

If customers may leave unserved, a queue is not monotone: more work now turns a customer away, which
leaves less work later. So two ordinary queues cannot bound it. The *envelope* is a pair of states
that do, by each taking the worst case wherever a customer's fate is uncertain. It *closes* when the
two become equal. `kernel/coupling.py` is the algorithm.

The upper state starts at a *starting bound* on what all earlier customers have left. There are two,
`bound_by_patience.py` and `bound_by_work.py`. `feasibility.py` chooses one and decides, before any
draw, whether the envelope closes soon enough. `setup.py` hands it to the kernel.
"""
