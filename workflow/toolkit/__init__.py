"""What the experiments share: configuration, draws, statistics, figures and tables.

These terms recur:

experiment
    A named set of exact draws from one queue.
piece
    A part of an experiment that has its own random stream.
shard
    The file that one job writes: consecutive pieces of one experiment.
case
    An M/M/c queue, as a mapping with its name, rates and servers.
check
    One test of draws against exact theory. `exactness.gate` fails the workflow if one rejects.
printed
    As printed in the paper; workflow/paper.yaml holds those numbers.
"""
