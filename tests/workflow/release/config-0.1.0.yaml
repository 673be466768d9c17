# Every key of release 0.1.0's configuration.
seed: 20150810
shards: 2
verdicts:
  level: 0.01
  exactness_level: 1.0e-6
  exponent_tolerance: 0.5
histograms:
  draws: 5000
  cases:
    - {name: mm2, arrival_rate: 3, service_rate: 2, servers: 2}
    - {name: mm10, arrival_rate: 10, service_rate: 2, servers: 10}
high_power:
  draws: 1000000
  batches: 200
  power: 0.9
  skip: [mm10]
coalescence:
  runs: 5000
  scales: [100, 500, 1000]
  staffing: {qd: 1.2, qed: 2}
complexity:
  runs: 5000
  service_rate: 5
  servers: 2
  utilisations: [0.5, 0.6, 0.7, 0.8, 0.9]
inspections:
  first: 20
  utilisations: [0.5, 0.6, 0.7, 0.8, 0.9]
first_arrival:
  draws: 20000
  cases:
    - {name: mm1, arrival_rate: 1, service_rate: 2, servers: 1}
    - {name: mm2, arrival_rate: 3, service_rate: 2, servers: 2}
illustrations:
  queue: {arrival_rate: 3, service_rate: 2, servers: 2}
large_systems:
  draws: 5000
heavy_traffic:
  utilisations: [0.95, 0.98, 0.99]
warmup:
  utilisations: [0.5, 0.8, 0.9, 0.95, 0.98]
  servers: 2
  studies: 400
  replications: 40
  customers: 1000
  discarded: 500
validation:
  level: 1.0e-4
  forward: 40
  full: {pooled: 1000000, paper_factor: 5}
  cells:
    - name: every-key
      label: M/Data/1
      interarrival: {law: exponential, rate: 0.6}
      service: {law: generated, size: 1000, mean: 1, sigma: 1, decimals: 1, outlier: 100}
      servers: 1
      forward: 100
      far_tail: true
      draws: {pooled: 100000, paper: 40000}
      full_pooled: 40000
