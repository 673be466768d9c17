"""The statistics under `estimate` and `staff`: replications, their tally, and intervals."""
