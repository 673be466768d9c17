# Every experiment of the workflow. docs/workflow.md explains the keys.

# Each experiment's random streams derive from this seed and the experiment's name.
seed: 20150810
# The number of jobs that a large experiment is split into. It changes no result.
shards: 2

verdicts:
  # A claim differs from the paper if Holm's procedure rejects it at this family-wise level.
  level: 0.01
  # The workflow fails if any one test against exact theory has a p-value below this.
  exactness_level: 1.0e-6
  # The paper claims only an order of growth, so an exponent may miss by this much.
  exponent_tolerance: 0.5

# The number in system of M/M/c queues, by both methods.
histograms:
  draws: 5000
  cases:
    - {name: mm2, arrival_rate: 3, service_rate: 2, servers: 2}
    - {name: mm10, arrival_rate: 10, service_rate: 2, servers: 10}

# The same cases again, with enough draws to see a small bias.
high_power:
  draws: 1000000
  batches: 200
  power: 0.9

# Tables 1 and 2, with arrival rate s and service rate 1. Servers are rounded up from
# staffing × s in the QD regime, and from s + staffing × √s in the QED regime.
coalescence:
  runs: 5000
  scales: [100, 500, 1000]
  staffing: {qd: 1.2, qed: 2}

# Table 3.
complexity:
  runs: 5000
  service_rate: 5
  servers: 2
  utilisations: [0.5, 0.6, 0.7, 0.8, 0.9]

# Table 3's queues again, with the first inspection where the paper's text puts it.
inspections:
  first: 20
  utilisations: [0.5, 0.6, 0.7, 0.8, 0.9]

# Fact IV: the wait of the first arrival after time 0.
first_arrival:
  draws: 20000
  cases:
    - {name: mm1, arrival_rate: 1, service_rate: 2, servers: 1}
    - {name: mm2, arrival_rate: 3, service_rate: 2, servers: 2}

# One draw, for the figures that explain the method.
illustrations:
  queue: {arrival_rate: 3, service_rate: 2, servers: 2}

# Beyond the paper: exact draws for the systems of `coalescence`.
large_systems:
  draws: 5000

# Beyond the paper: `complexity` carried on by the pooled method.
heavy_traffic:
  utilisations: [0.95, 0.98, 0.99]
