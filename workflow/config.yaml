# Every experiment of the workflow. docs/workflow.md explains the keys.

# Each experiment's random streams derive from this seed and the experiment's name.
seed: 20150810
# The number of jobs that a large experiment is split into. It changes no result.
shards: 2
