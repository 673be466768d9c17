"""Answers built on exact draws: `estimate`, `staff`, `plan` and `replay`.

Every queue goes through one pipeline. docs/background/intervals.md describes its methods.

    queue -> starts -> runner -> what each customer met -> measures, by group -> result

`runs/` gets the starts and runs the replications. `measures/` says what is measured. `inference/`
makes each measure's interval, by the formulas of `statistics/`. `replays/` takes its customers from
a log instead. `estimating/`, `staffing/` and `planning/` each have a function beside its result.

The notation is V for a service time, D for a patience, λ for the arrival rate, c for the number of
servers, m for the places in a waiting room, and ρ = λ E[V] / c. A *gap* is an interarrival time. A
constant that is called a judgement was chosen, and not derived. The coverage study in
docs/background/intervals.md tests such constants together.
"""
