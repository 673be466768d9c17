"""Runs and intervals for a `PeriodicQueue`.

"Schedules" in docs/background/intervals.md has the method.

Each replication starts from an exact draw at time 0 of the cycle, and runs whole cycles. So what it
sees in each period has exactly the law of the periodic steady state.

1. `cycles.py` simulates the customers of whole cycles, with the compiled loops of `counting.py`.
2. `simulator.py` makes a run: its size, its starts, and a record of each replication and period.
3. `ratios.py` turns records into averages over arrivals.
4. `measures.py` makes the intervals, over the cycle and for each period.

`resampling.py` adapts the bootstrap.
"""
