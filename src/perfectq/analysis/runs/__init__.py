"""Simulates a queue from its steady state.

A *run* is a set of independent *replications*, each of which starts in the steady state and serves
many customers.

- `runner.py` makes a run. Its starts are exact draws or, failing that, those of `warm_up.py`.
- A *stepper* (`stepper.py`) is all that the runner knows of a model. `steady.py` has that of a
  queue that never changes, `ordered.py` that of one with classes or another order of service, and
  `cycles.py` that of a schedule.
- `effort.py` says how many replications there are, and how long.
- `tally.py` sums up their customers, with the control variates of `controls.py`.
- `resampling.py` is the bootstrap behind `data_error`.
"""
