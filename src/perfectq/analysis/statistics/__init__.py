"""From a queue to confidence intervals. docs/background/intervals.md describes the methods.

A *run* is a set of independent *replications*, each of which starts in the steady state and
simulates many customers. A run passes through these modules, in order:

1. `effort.py` decides how many replications there are, and how long.
2. `simulator.py` gets their starts: exact draws or, failing that, those of `warm_up.py`.
3. `replications.py` runs them, and sums up their customers in `tally.py` and `histogram.py`.
4. `controls.py` and `adjustment.py` reduce the variance with control variates.
5. `measures.py` makes the intervals, by the formulas of `intervals.py`, `tail.py` and `names.py`.
   It widens them for times too rare for the run, by `rare_events.py` and `far_tail.py`.
6. `messages.py` words the warnings and notes.

`resampling.py` is the bootstrap behind `data_error`. `periodic/` has what differs on a schedule.
`logs/` holds an answer against the log that its laws came from.

The notation is V for a service time, D for a patience, λ for the arrival rate, c for the number of
servers, m for the places in a waiting room, and ρ = λ E[V] / c. A *gap* is an interarrival time. A
constant that is called a judgement was chosen, and not derived. The coverage study in
docs/background/intervals.md tests such constants together.
"""
