# Every experiment of the workflow. docs/paper/workflow.md explains the keys.

# Each experiment's random streams derive from this seed and the experiment's name.
seed: 20150810
# The number of jobs that a large experiment is split into. It changes no result.
shards: 2

verdicts:
  # A claim differs from the paper if Holm's procedure rejects it at this family-wise level.
  level: 0.01
  # The workflow fails if any one test against exact theory has a p-value below this.
  exactness_level: 1.0e-6
  # An order of growth is reproduced if its exponent's whole interval is this close. Our choice.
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
# QD is quality-driven, and QED is quality-and-efficiency-driven.
coalescence:
  runs: 5000
  scales: [100, 500, 1000]
  staffing: {qd: 1.2, qed: 2}

# Table 3: the cost of a draw as the utilisation grows.
complexity:
  runs: 5000
  service_rate: 5
  servers: 2
  utilisations: [0.5, 0.6, 0.7, 0.8, 0.9]

# Table 3's queues again, with the first inspection where the paper's text puts it.
inspections:
  first: 20
  utilisations: [0.5, 0.6, 0.7, 0.8, 0.9]

# The cost of the paper's method against (c + 1)(1 − ρ)⁻² E[T], for M/M/c queues. T is the
# coalescence time of Tables 1 and 2.
cost_formula:
  runs: 5000
  by_servers: {servers: [2, 4, 8, 16, 32, 64], utilisation: 0.8}
  by_utilisation: {servers: 2, utilisations: [0.5, 0.6, 0.7, 0.8, 0.9]}

# The arrivals that an empty M/M/c queue takes to come within `distance` of its steady state, in
# total variation.
relaxation:
  servers: 2
  utilisations: [0.8, 0.9, 0.95, 0.98, 0.99]
  distance: 0.05
  runs: 4000

# The matched service times of the last `customers` in each draw. Both laws are gamma.
matched_services:
  draws: 500
  customers: 2000
  cases:
    - {name: mm2, servers: 2, utilisation: 0.75, gap_cv: 1, service_cv: 1}
    - {name: bursty, servers: 3, utilisation: 0.9, gap_cv: 2, service_cv: 0.5}
    - {name: uneven, servers: 10, utilisation: 0.5, gap_cv: 0.5, service_cv: 2}

# The tail of the coalescence time under Lomax service, fitted to this `share` of the runs at most.
coalescence_tail:
  runs: 100000
  servers: 2
  utilisation: 0.7
  service_indices: [2.5, 3, 4]
  share: 0.01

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

# Beyond the paper: `complexity` at higher utilisations, by the pooled method.
heavy_traffic:
  utilisations: [0.95, 0.98, 0.99]

# Beyond the paper: simulation studies of an M/M/c queue, started empty, after a warm-up, or from
# an exact draw.
warmup:
  utilisations: [0.5, 0.8, 0.9, 0.95, 0.98]
  servers: 2
  studies: 400
  replications: 40
  customers: 1000
  discarded: 500

# Beyond the paper: customers who give up. c = R + β√R for an offered load R, and service and
# patience have mean 1. `cost` draws from M/M/c+M; `lognormal` compares with Erlang A.
abandonment:
  cost:
    servers: [5, 20, 100, 400]
    betas: [-2, -1, -0.5, 0, 0.5, 1, 2]
    draws: 100
  lognormal:
    servers: 20
    betas: [-0.5, 0, 0.5, 1, 1.5]
    sigmas: [0.5, 0.83, 1.2]
    customers: 4000000

# Beyond the paper: Erlang's C formula, hour by hour, against the exact answer. The offered load R
# follows a sine wave through the day, and each hour has R + β√R servers, rounded up. Service is
# exponential, or lognormal with this `sigma`. Each of the `days` starts from an exact draw.
erlang_by_hour:
  load: {mean: 10, amplitude: 0.6}
  beta: 1
  service_minutes: [3, 10, 30, 60, 120, 240]
  sigma: 1.2
  days: 1000

# Beyond the paper: Cobham's formula with one pooled law of service, against two classes whose
# exponential services have means in these `ratios`, urgent over routine.
pooled_service:
  servers: [3, 12]
  ratios: [0.1, 0.2, 0.5, 1, 2, 5, 10]
  utilisation: 0.8
  urgent_share: 0.25
  customers: 8000000

# The validation matrix. docs/background/validation.md explains the keys and the labels.
validation:
  level: 1.0e-4
  forward: 40
  full: {pooled: 1000000, paper_factor: 5}
  cells:
    - name: mm1
      label: M/M/1
      interarrival: {law: exponential, rate: 0.95}
      service: {law: exponential, mean: 1}
      servers: 1
      draws: {pooled: 40000, paper: 12000}
    - name: mm100
      label: M/M/100
      interarrival: {law: exponential, rate: 85}
      service: {law: exponential, mean: 1}
      servers: 100
      forward: 150
      draws: {pooled: 20000, paper: 3000}
    - name: erlang-erlang
      label: E2/E2/2
      interarrival: {law: erlang, phases: 2, rate: 6}
      service: {law: erlang, phases: 2, mean: 0.5}
      servers: 2
      draws: {pooled: 100000, paper: 80000}
    - name: hyper-erlang
      label: H2/E3/5
      interarrival: {law: hyperexponential, mean: 1, cv: 2}
      service: {law: erlang, phases: 3, mean: 3}
      servers: 5
      draws: {pooled: 100000, paper: 40000}
    - name: phase-hyper
      label: PH/H2/3
      interarrival:
        law: phase_type
        initial: [0.7, 0.3, 0]
        generator: [[-3, 2, 0.5], [0.5, -2, 1], [1, 0, -4]]
      service: {law: hyperexponential, mean: 2, cv: 1.5}
      servers: 3
      draws: {pooled: 100000, paper: 40000}
    - name: constant-m
      label: D/M/3
      interarrival: {law: constant, value: 1}
      service: {law: exponential, mean: 2.4}
      servers: 3
      draws: {pooled: 100000, paper: 40000}
    - name: uniform-m
      label: Uniform/M/20
      interarrival: {law: uniform, low: 0, high: 2}
      service: {law: exponential, mean: 15}
      servers: 20
      draws: {pooled: 50000, paper: 15000}
    - name: lomax-m
      label: Lomax(2.5)/M/2
      interarrival: {law: lomax, shape: 2.5, mean: 1}
      service: {law: exponential, mean: 1.4}
      servers: 2
      draws: {pooled: 100000, paper: 40000}
    - name: lognormal-m
      label: LN(1.5)/M/10
      interarrival: {law: lognormal, sigma: 1.5, mean: 1}
      service: {law: exponential, mean: 5}
      servers: 10
      draws: {pooled: 100000, paper: 20000}
    - name: lattice-m
      label: Lattice/M/4
      interarrival: {law: discrete, values: [0, 0.1, 0.3, 1.1], probabilities: [0.3, 0.3, 0.3, 0.1]}
      service: {law: exponential, mean: 0.55}
      servers: 4
      draws: {pooled: 100000, paper: 40000}
    - name: data-m
      label: Data/M/50
      interarrival: {law: generated, size: 1000, mean: 1, sigma: 1, decimals: 1}
      service: {law: exponential, mean: 40}
      servers: 50
      forward: 100
      draws: {pooled: 40000, paper: 4500}
    - name: m-constant
      label: M/D/10
      interarrival: {law: exponential, rate: 8.5}
      service: {law: constant, value: 1}
      servers: 10
      draws: {pooled: 100000, paper: 15000}
    - name: m-lattice
      label: M/Lattice/1
      interarrival: {law: exponential, mean: 0.5}
      service: {law: discrete, values: [0, 0.1, 0.3, 1.3], probabilities: [0.2, 0.2, 0.5, 0.1]}
      servers: 1
      draws: {pooled: 100000, paper: 80000}
    - name: m-lomax
      label: M/Lomax(2.5)/1
      interarrival: {law: exponential, rate: 0.5}
      service: {law: lomax, shape: 2.5, mean: 1}
      servers: 1
      far_tail: true
      draws: {pooled: 300000, paper: 100000}
    - name: m-lognormal
      label: M/LN(1.5)/1
      interarrival: {law: exponential, rate: 0.7}
      service: {law: lognormal, sigma: 1.5, mean: 1}
      servers: 1
      far_tail: true
      draws: {pooled: 200000, paper: 40000}
    - name: m-weibull
      label: M/Weibull(0.5)/1
      interarrival: {law: exponential, rate: 0.3}
      service: {law: weibull, shape: 0.5, mean: 1}
      servers: 1
      far_tail: true
      draws: {pooled: 200000, paper: 100000}
    - name: m-data
      label: M/Data/1
      interarrival: {law: exponential, rate: 0.6}
      service: {law: generated, size: 1000, mean: 1, sigma: 1, decimals: 1, outlier: 100}
      servers: 1
      far_tail: true
      draws: {pooled: 100000, paper: 40000}
    - name: m-loglogistic
      label: M/Log-logistic(3)/1
      interarrival: {law: exponential, rate: 0.5}
      service: {law: scipy, name: fisk, parameters: {c: 3}}
      servers: 1
      forward: 20
      draws: {pooled: 50000, paper: 40000}
    - name: never-empty
      label: Uniform/Uniform/2
      interarrival: {law: uniform, low: 1, high: 1.6}
      service: {law: uniform, low: 2, high: 2.8}
      servers: 2
      draws: {pooled: 100000, paper: 40000}
    - name: constant-constant
      label: D/D/3
      interarrival: {law: constant, value: 0.1}
      service: {law: constant, value: 0.25}
      servers: 3
      draws: {pooled: 40000, paper: 80000}
    - name: lattice-lattice
      label: Lattice/Lattice/2
      interarrival: {law: discrete, values: [0, 0.1, 0.3], probabilities: [0.1, 0.4, 0.5]}
      service: {law: discrete, values: [0, 0.1, 0.3, 0.7], probabilities: [0.1, 0.2, 0.5, 0.2]}
      servers: 2
      draws: {pooled: 100000, paper: 40000}
    - name: data-data
      label: Data/Data/8
      interarrival: {law: generated, size: 1000, mean: 10, sigma: 1, decimals: 0}
      service: {law: generated, size: 1000, mean: 64, sigma: 0.8, decimals: 0, outlier: 30}
      servers: 8
      draws: {pooled: 50000, paper: 12000}
    - name: weibull-triangular
      label: Weibull(2)/Triangular/4
      interarrival: {law: weibull, shape: 2, mean: 1}
      service: {law: triangular, low: 1, mode: 3.4, high: 7}
      servers: 4
      forward: 100
      draws: {pooled: 40000, paper: 6000}
    - name: mixture-shifted
      label: Mixture/Shifted/6
      interarrival:
        law: mixture
        laws: [{law: constant, value: 0.5}, {law: gamma, mean: 1.5, cv: 1.2}]
        probabilities: [0.5, 0.5]
      service: {law: shifted, shift: 2, base: {law: lognormal, sigma: 0.8, mean: 2}}
      servers: 6
      draws: {pooled: 50000, paper: 20000}
    - name: scipy-scipy
      label: Inverse Gaussian/Beta/3
      interarrival: {law: scipy, name: invgauss, parameters: {mu: 1}}
      service: {law: scipy, name: beta, parameters: {a: 2, b: 3, scale: 5}}
      servers: 3
      forward: 20
      draws: {pooled: 50000, paper: 20000}
    - name: gamma-lognormal
      label: E2/LN(1)/20
      interarrival: {law: gamma, shape: 2, rate: 2}
      service: {law: lognormal, sigma: 1, mean: 17}
      servers: 20
      forward: 100
      draws: {pooled: 40000, paper: 4500}
    - name: lomax-lomax
      label: Lomax(2.5)/Lomax(2.5)/2
      interarrival: {law: lomax, shape: 2.5, mean: 1}
      service: {law: lomax, shape: 2.5, mean: 1.6}
      servers: 2
      forward: 400
      far_tail: true
      draws: {pooled: 100000, paper: 10000}
    - name: lognormal-lognormal
      label: LN(1.5)/LN(1.5)/5
      interarrival: {law: lognormal, sigma: 1.5, mean: 1}
      service: {law: lognormal, sigma: 1.5, mean: 3}
      servers: 5
      forward: 200
      far_tail: true
      draws: {pooled: 50000, paper: 15000}
    - name: pareto-pareto
      label: Pareto(2.5)/Pareto(2.5)/3
      interarrival: {law: pareto, shape: 2.5, mean: 1}
      service: {law: pareto, shape: 2.5, mean: 2.4}
      servers: 3
      forward: 200
      far_tail: true
      draws: {pooled: 50000, paper: 15000}
    - name: m-lognormal-100
      label: M/LN(1.5)/100
      interarrival: {law: exponential, rate: 80}
      service: {law: lognormal, sigma: 1.5, mean: 1}
      servers: 100
      forward: 300
      far_tail: true
      draws: {pooled: 4000}
      full_pooled: 40000
    - name: erlang-a
      label: M/M/10+M
      interarrival: {law: exponential, rate: 10}
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 1}
      servers: 10
      draws: {envelope: 50000}
    - name: erlang-a-100
      label: M/M/100+M
      interarrival: {law: exponential, rate: 102}
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 1}
      servers: 100
      forward: 300
      draws: {envelope: 5000}
      full_pooled: 50000
    - name: long-patience
      label: M/M/2+M, long
      interarrival: {law: exponential, rate: 1.6}
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 100}
      servers: 2
      draws: {envelope: 10000}
      full_pooled: 100000
    - name: m-m-constant
      label: M/M/1+D
      interarrival: {law: exponential, rate: 1.5}
      service: {law: exponential, mean: 1}
      patience: {law: constant, value: 1.5}
      servers: 1
      draws: {envelope: 100000}
    - name: m-m-lomax
      label: M/M/5+Lomax(2.5)
      interarrival: {law: exponential, rate: 5.5}
      service: {law: exponential, mean: 1}
      patience: {law: lomax, shape: 2.5, mean: 1}
      servers: 5
      draws: {envelope: 50000}
    - name: m-m-data
      label: M/M/20+Data
      interarrival: {law: exponential, rate: 19}
      service: {law: exponential, mean: 1}
      patience: {law: generated, size: 1000, mean: 0.5, sigma: 1.2, decimals: 1}
      servers: 20
      draws: {envelope: 30000}
      full_pooled: 200000
    - name: lomax-m-m
      label: Lomax(2.5)/M/3+M
      interarrival: {law: lomax, shape: 2.5, mean: 1}
      service: {law: exponential, mean: 3.9}
      patience: {law: exponential, mean: 3}
      servers: 3
      draws: {envelope: 50000}
    - name: constant-m-m
      label: D/M/4+M
      interarrival: {law: constant, value: 1}
      service: {law: exponential, mean: 4}
      patience: {law: exponential, mean: 2}
      servers: 4
      draws: {envelope: 50000}
    - name: data-m-m
      label: Data/M/50+M
      interarrival: {law: generated, size: 1000, mean: 1, sigma: 1, decimals: 1}
      service: {law: exponential, mean: 45}
      patience: {law: exponential, mean: 20}
      servers: 50
      forward: 100
      draws: {envelope: 15000}
      full_pooled: 200000
    - name: m-lomax-loss
      label: M/Lomax(2.5)/1/1
      interarrival: {law: exponential, rate: 0.7}
      service: {law: lomax, shape: 2.5, mean: 1}
      patience: {law: constant, value: 0}
      servers: 1
      far_tail: true
      draws: {envelope: 200000}
    - name: m-lognormal-loss
      label: M/LN(1)/20/20
      interarrival: {law: exponential, rate: 20}
      service: {law: lognormal, sigma: 1, mean: 1}
      patience: {law: constant, value: 0}
      servers: 20
      far_tail: true
      draws: {envelope: 20000}
      full_pooled: 200000
    - name: lattice-m-loss
      label: Lattice/M/3/3
      interarrival: {law: discrete, values: [0, 0.1, 0.3, 1.1], probabilities: [0.3, 0.3, 0.3, 0.1]}
      service: {law: exponential, mean: 1}
      patience: {law: constant, value: 0}
      servers: 3
      draws: {envelope: 50000}
    - name: m-constant-lattice
      label: M/D/5+Lattice
      interarrival: {law: exponential, rate: 4.5}
      service: {law: constant, value: 1}
      patience: {law: discrete, values: [0, 0.3, 1.2], probabilities: [0.2, 0.5, 0.3]}
      servers: 5
      draws: {envelope: 50000}
    - name: all-lattice
      label: Lattice/Lattice/2+Lattice
      interarrival: {law: discrete, values: [0, 0.1, 0.3], probabilities: [0.1, 0.5, 0.4]}
      service: {law: discrete, values: [0, 0.1, 0.3, 0.7], probabilities: [0.1, 0.1, 0.5, 0.3]}
      patience: {law: discrete, values: [0, 0.1, 0.3, 0.6], probabilities: [0.1, 0.3, 0.4, 0.2]}
      servers: 2
      draws: {envelope: 100000}
    - name: all-data
      label: Data/Data/8+Data
      interarrival: {law: generated, size: 1000, mean: 10, sigma: 1, decimals: 0}
      service: {law: generated, size: 1000, mean: 80, sigma: 0.8, decimals: 0, outlier: 30}
      patience: {law: generated, size: 1000, mean: 60, sigma: 1, decimals: 0}
      servers: 8
      draws: {envelope: 30000}
    - name: all-heavy
      label: LN(1.5)/Pareto(2.5)/3+LN(1.5)
      interarrival: {law: lognormal, sigma: 1.5, mean: 1}
      service: {law: pareto, shape: 2.5, mean: 3}
      patience: {law: lognormal, sigma: 1.5, mean: 2}
      servers: 3
      forward: 100
      far_tail: true
      draws: {envelope: 50000}
    - name: mmck
      label: M/M/5/8
      interarrival: {law: exponential, rate: 4}
      service: {law: exponential, mean: 1}
      servers: 5
      waiting_room: 3
      draws: {envelope: 40000}
      full_pooled: 200000
    - name: mmck-m
      label: M/M/10/14+M
      interarrival: {law: exponential, rate: 11}
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 1}
      servers: 10
      waiting_room: 4
      draws: {envelope: 40000}
      full_pooled: 200000
    - name: m-constant-room
      label: M/D/1/3
      interarrival: {law: exponential, rate: 0.8}
      service: {law: constant, value: 1}
      servers: 1
      waiting_room: 2
      draws: {envelope: 40000}
      full_pooled: 200000
    - name: m-lomax-room
      label: M/Lomax(2.5)/1/4
      interarrival: {law: exponential, rate: 0.6}
      service: {law: lomax, shape: 2.5, mean: 1}
      servers: 1
      waiting_room: 3
      far_tail: true
      draws: {envelope: 60000}
      full_pooled: 300000
    - name: lattice-room
      label: Lattice/Lattice/2/3
      interarrival: {law: discrete, values: [0, 0.1, 0.3], probabilities: [0.1, 0.5, 0.4]}
      service: {law: discrete, values: [0, 0.1, 0.3, 0.7], probabilities: [0.1, 0.25, 0.5, 0.15]}
      servers: 2
      waiting_room: 1
      draws: {envelope: 40000}
      full_pooled: 200000
    - name: all-lattice-room
      label: Lattice/Lattice/2/4+Lattice
      interarrival: {law: discrete, values: [0, 0.1, 0.3], probabilities: [0.1, 0.5, 0.4]}
      service: {law: discrete, values: [0, 0.1, 0.3, 0.7], probabilities: [0.1, 0.1, 0.5, 0.3]}
      patience: {law: discrete, values: [0, 0.1, 0.3, 0.6], probabilities: [0.1, 0.3, 0.4, 0.2]}
      servers: 2
      waiting_room: 2
      draws: {envelope: 60000}
      full_pooled: 300000
    - name: all-data-room
      label: Data/Data/8/11+Data
      interarrival: {law: generated, size: 1000, mean: 10, sigma: 1, decimals: 0}
      service: {law: generated, size: 1000, mean: 80, sigma: 0.8, decimals: 0, outlier: 30}
      patience: {law: generated, size: 1000, mean: 60, sigma: 1, decimals: 0}
      servers: 8
      waiting_room: 3
      draws: {envelope: 20000}
      full_pooled: 100000
    - name: order-last
      label: M/M/5, last come
      interarrival: {law: exponential, rate: 4}
      service: {law: exponential, mean: 1}
      servers: 5
      order: lcfs
      draws: {envelope: 40000}
      full_pooled: 300000
    - name: order-random
      label: M/M/5, random
      interarrival: {law: exponential, rate: 4}
      service: {law: exponential, mean: 1}
      servers: 5
      order: random
      draws: {envelope: 40000}
      full_pooled: 300000
    - name: classes-cobham
      label: M/M/5, 4 classes
      interarrival: {law: exponential, rate: 3.75}
      service: {law: exponential, mean: 1}
      servers: 5
      classes: [{name: a, share: 0.3}, {name: b, share: 0.2}, {name: c, share: 0.3}, {name: d, share: 0.2}]
      draws: {envelope: 40000}
      full_pooled: 300000
    - name: classes-room
      label: Lattice/Lattice/3/7, 2 classes, random
      interarrival: {law: discrete, values: [0, 0.1, 0.3], probabilities: [0.3, 0.4, 0.3]}
      service: {law: discrete, values: [0, 0.1, 0.3, 0.7], probabilities: [0.1, 0.3, 0.4, 0.2]}
      servers: 3
      waiting_room: 4
      classes: [{name: a, share: 0.4}, {name: b, share: 0.6}]
      order: random
      draws: {envelope: 20000}
      full_pooled: 200000
    - name: classes-one-server
      label: M/(Uniform, D, E2)/1, random
      interarrival: {law: exponential, rate: 0.7}
      servers: 1
      classes:
        - {name: a, share: 0.2, service: {law: uniform, low: 0, high: 4}}
        - {name: b, share: 0.5, service: {law: constant, value: 0.6}}
        - {name: c, share: 0.3, service: {law: erlang, phases: 2, mean: 1}}
      order: random
      draws: {envelope: 40000}
      full_pooled: 300000
    - name: classes-one-server-patience
      label: E2/(LN(1), M)/1+(D, M), last come
      interarrival: {law: erlang, phases: 2, mean: 1.3}
      servers: 1
      classes:
        - {name: a, share: 0.3, service: {law: lognormal, sigma: 1, mean: 2}, patience: {law: constant, value: 2}}
        - {name: b, share: 0.7, service: {law: exponential, mean: 0.6}, patience: {law: exponential, mean: 6}}
      order: lcfs
      draws: {envelope: 20000}
      full_pooled: 200000
    - name: classes-two-rates
      label: M/(M, M)/3
      interarrival: {law: exponential, rate: 2}
      servers: 3
      classes:
        - {name: a, share: 0.25, service: {law: exponential, rate: 0.5}}
        - {name: b, share: 0.75, service: {law: exponential, rate: 1.25}}
      draws: {envelope: 20000}
      full_pooled: 200000
    - name: classes-triage
      label: E2/(LN(0.7), Gamma, D)/5
      interarrival: {law: erlang, phases: 2, mean: 0.28}
      servers: 5
      classes:
        - {name: a, share: 0.1, service: {law: lognormal, sigma: 0.7, mean: 3}}
        - {name: b, share: 0.4, service: {law: gamma, mean: 1.2, cv: 0.6}}
        - {name: c, share: 0.5, service: {law: constant, value: 0.5}}
      draws: {envelope: 12000}
      full_pooled: 100000
    - name: classes-patience
      label: H2/(E2, LN(0.7))/4+(Uniform, M)
      interarrival: {law: hyperexponential, rates: [2, 8], probabilities: [0.5, 0.5]}
      servers: 4
      classes:
        - {name: a, share: 0.6, service: {law: erlang, phases: 2, mean: 0.5}, patience: {law: uniform, low: 0, high: 1}}
        - {name: b, share: 0.4, service: {law: lognormal, sigma: 0.7, mean: 1.7}, patience: {law: exponential, mean: 3}}
      draws: {envelope: 12000}
      full_pooled: 100000
    - name: classes-lattice
      label: Lattice/(Lattice, Lattice)/2
      interarrival: {law: discrete, values: [0.1, 0.2], probabilities: [0.5, 0.5]}
      servers: 2
      classes:
        - {name: a, share: 0.3, service: {law: discrete, values: [0.1, 0.3, 7], probabilities: [0.6, 0.39, 0.01]}}
        - {name: b, share: 0.7, service: {law: discrete, values: [0.1, 0.2], probabilities: [0.5, 0.5]}}
      draws: {envelope: 30000}
      full_pooled: 300000
    - name: classes-lattice-patience
      label: Lattice/(D, D, Lattice)/3+Lattice
      interarrival: {law: discrete, values: [0, 0.1, 0.3], probabilities: [0.3, 0.4, 0.3]}
      patience: {law: discrete, values: [0, 0.1, 0.3, 0.6], probabilities: [0.1, 0.3, 0.3, 0.3]}
      servers: 3
      classes:
        - {name: a, share: 0.2, service: {law: constant, value: 0.6}}
        - {name: b, share: 0.4, service: {law: constant, value: 0.2}}
        - {name: c, share: 0.4, service: {law: discrete, values: [0, 0.1, 0.5], probabilities: [0.1, 0.4, 0.5]}}
      draws: {envelope: 20000}
      full_pooled: 200000
    - name: classes-heavy
      label: M/(M, Lomax(2.5))/3
      interarrival: {law: exponential, rate: 2}
      servers: 3
      classes:
        - {name: a, share: 0.5, service: {law: exponential, mean: 0.6}}
        - {name: b, share: 0.5, service: {law: lomax, shape: 2.5, mean: 1.2}}
      far_tail: true
      draws: {envelope: 20000}
      full_pooled: 100000
    - name: batches-general
      label: Gamma batches/LN(0.7)/4
      interarrival:
        law: batches
        gaps: {law: gamma, mean: 1, cv: 0.8}
        size: {law: discrete, values: [1, 2, 7], probabilities: [0.5, 0.3, 0.2]}
      service: {law: lognormal, sigma: 0.7, mean: 1.1}
      servers: 4
      draws: {envelope: 12000}
      full_pooled: 100000
    - name: batches-one-server
      label: M batches/LN(0.7)/1
      interarrival:
        law: batches
        gaps: {law: exponential, rate: 0.3}
        size: {law: discrete, values: [1, 2, 3], probabilities: [0.25, 0.5, 0.25]}
      service: {law: lognormal, sigma: 0.7, mean: 1}
      servers: 1
      draws: {envelope: 20000}
      full_pooled: 200000
    - name: batches-room
      label: E2 batches/M/3/8+M
      interarrival:
        law: batches
        gaps: {law: erlang, phases: 2, mean: 1}
        size: {law: discrete, values: [1, 4, 10], probabilities: [0.5, 0.4, 0.1]}
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 2}
      servers: 3
      waiting_room: 5
      draws: {envelope: 20000}
      full_pooled: 200000
    - name: batches-classes
      label: Lattice batches/(D, Lattice)/3
      interarrival:
        law: batches
        gaps: {law: discrete, values: [0.2, 0.6], probabilities: [0.5, 0.5]}
        size: 3
      servers: 3
      classes:
        - {name: a, share: 0.3, service: {law: constant, value: 0.4}}
        - {name: b, share: 0.7, service: {law: discrete, values: [0.1, 0.3], probabilities: [0.5, 0.5]}}
      draws: {envelope: 12000}
      full_pooled: 100000
    - name: bursts-one-way
      label: MAP/M/3
      # The phases go round one way, so the reversed stream gives another queue.
      interarrival:
        law: markov_arrivals
        d0: [[-8, 0, 0], [0, -2.25, 0.25], [0.25, 0, -0.25]]
        d1: [[7, 1, 0], [0, 2, 0], [0, 0, 0]]
      service: {law: exponential, mean: 1}
      servers: 3
      forward: 60
      draws: {envelope: 20000}
      full_pooled: 200000
    - name: bursts-on-off
      label: On-off/Lomax(2.5)/3+Uniform
      interarrival: {law: markov_modulated, rates: [6, 0], durations: [2, 3]}
      service: {law: lomax, shape: 2.5, mean: 1}
      patience: {law: uniform, low: 0, high: 4}
      servers: 3
      far_tail: true
      draws: {envelope: 12000}
      full_pooled: 100000
    - name: day-m
      label: Mt/M/ct
      arrival_rates: [2, 6.5, 1, 0.5]
      every: 2
      service: {law: exponential, mean: 1}
      servers: [6, 5, 2, 0]
      draws: {envelope: 40000}
      full_pooled: 200000
    - name: day-m-m
      label: Mt/M/ct+M
      arrival_rates: [4, 12, 0, 2]
      every: 1.5
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 0.8}
      servers: [7, 6, 2, 0]
      draws: {envelope: 40000}
      full_pooled: 200000
    - name: day-m-room
      label: Mt/M/ct/(ct+3)+M
      arrival_rates: [1, 7, 3]
      every: 2
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 2}
      servers: [0, 8, 3]
      waiting_room: 3
      draws: {envelope: 40000}
      full_pooled: 200000
    - name: day-constant
      label: Mt/D/ct
      arrival_rates: [10, 25, 5, 5]
      every: 0.3
      service: {law: constant, value: 0.1}
      servers: [3, 2, 1, 0]
      draws: {envelope: 40000}
      full_pooled: 200000
    - name: day-lomax
      label: Mt/Lomax(2.5)/ct
      arrival_rates: [1, 3, 0.5, 0]
      every: 3
      service: {law: lomax, shape: 2.5, mean: 1}
      servers: [3, 3, 1, 0]
      draws: {envelope: 20000}
      full_pooled: 100000
    - name: day-lognormal-room
      label: Mt/LN(1)/ct/(ct+2)
      arrival_rates: [3, 9, 4, 1]
      every: 1
      service: {law: lognormal, sigma: 1, mean: 1}
      servers: [10, 8, 3, 4]
      waiting_room: 2
      draws: {envelope: 20000}
      full_pooled: 100000
    - name: day-data
      label: Mt/Data/ct+Data
      arrival_rates: [0.2, 1, 2, 0.6, 0.1]
      every: 15
      service: {law: generated, size: 1000, mean: 10, sigma: 0.8, decimals: 0, outlier: 30}
      patience: {law: generated, size: 1000, mean: 8, sigma: 1, decimals: 0}
      servers: [0, 14, 18, 6, 2]
      draws: {envelope: 20000}
      full_pooled: 100000
    - name: day-lattice-room
      label: Mt/Lattice/ct/(ct+2)+Lattice
      arrival_rates: [6, 9, 3]
      every: 0.6
      service: {law: discrete, values: [0, 0.1, 0.3, 0.7], probabilities: [0.1, 0.1, 0.5, 0.3]}
      patience: {law: discrete, values: [0, 0.1, 0.3, 0.6], probabilities: [0.1, 0.3, 0.4, 0.2]}
      servers: [4, 2, 0]
      waiting_room: 2
      draws: {envelope: 40000}
      full_pooled: 200000

# The coverage study, which only the target `coverage` runs.
# docs/background/intervals.md has its figures.
coverage:
  level: 1.0e-4
  misses: {simulation: 0.06, data: 0.1}
  defaults: {runs: 300, customers: 1000000, within: 1}
  cases:
    - name: mm2
      label: M/M/2, ρ=0.9
      interarrival: {law: exponential, rate: 1.8}
      service: {law: exponential, mean: 1}
      servers: 2
      also: [wait_q99_9, time_in_system_q99_9]
    - name: mm2-short
      label: M/M/2, ρ=0.75
      interarrival: {law: exponential, rate: 1.5}
      service: {law: exponential, mean: 1}
      servers: 2
      customers: 60000
      also: [wait_q99_9, time_in_system_q99_9]
    - name: mm2-heavy
      label: M/M/2, ρ=0.98
      interarrival: {law: exponential, rate: 1.96}
      service: {law: exponential, mean: 1}
      servers: 2
      within: 20
      also: [wait_q99_9, time_in_system_q99_9]
    - name: erlang
      label: E2/E2/2, ρ=0.75
      interarrival: {law: erlang, phases: 2, mean: 1}
      service: {law: erlang, phases: 2, mean: 1.5}
      servers: 2
    - name: mm120
      label: M/M/120, λ=100
      interarrival: {law: exponential, rate: 100}
      service: {law: exponential, mean: 1}
      servers: 120
      within: 0.1
      also: [wait_q99_9, time_in_system_q99_9]
    - name: quiet
      label: M/M/7, λ=1
      interarrival: {law: exponential, rate: 1}
      service: {law: exponential, mean: 1}
      servers: 7
      within: 0.5
      also: [wait_q99_9, time_in_system_q99_9]
    - name: md5
      label: M/D/5, ρ=0.8
      interarrival: {law: exponential, rate: 4}
      service: {law: constant, value: 1}
      servers: 5
      within: 0.5
    - name: bursty
      label: H2/M/10, ρ=0.8
      interarrival: {law: hyperexponential, mean: 0.125, cv: 2}
      service: {law: exponential, mean: 1}
      servers: 10
      also: [wait_q99_9, time_in_system_q99_9]
    - name: lattice
      label: M/two values/1
      interarrival: {law: exponential, rate: 0.5}
      service: {law: discrete, values: [1, 20], probabilities: [0.999, 0.001]}
      servers: 1
      customers: 400000
    - name: lognormal
      label: M/LN(1)/1, ρ=0.7
      interarrival: {law: exponential, rate: 0.7}
      service: {law: lognormal, mean: 1, sigma: 1}
      servers: 1
    - name: lognormal-2
      label: M/LN(2)/1, ρ=0.5
      interarrival: {law: exponential, rate: 0.5}
      service: {law: lognormal, mean: 1, sigma: 2}
      servers: 1
      customers: 200000
    - name: lomax-3.5
      label: M/Lomax(3.5)/1, ρ=0.5
      interarrival: {law: exponential, rate: 0.5}
      service: {law: lomax, mean: 1, shape: 3.5}
      servers: 1
      customers: 200000
    - name: lomax-2.5
      label: M/Lomax(2.5)/1, ρ=0.5
      interarrival: {law: exponential, rate: 0.5}
      service: {law: lomax, mean: 1, shape: 2.5}
      servers: 1
      customers: 200000
    - name: batches
      label: Batches/M/4+M, 10 places
      interarrival:
        law: batches
        gaps: {law: erlang, phases: 2, mean: 1}
        size: {law: discrete, values: [1, 3, 8], probabilities: [0.5, 0.3, 0.2]}
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 4}
      servers: 4
      waiting_room: 10
      also: [p_blocked]
      runs: 200
    - name: spells
      label: MMPP/M/5, ρ=0.8
      interarrival: {law: markov_modulated, rates: [2.4, 5.6], durations: [5, 5]}
      service: {law: exponential, mean: 1}
      servers: 5
      runs: 200
    - name: rare-spell
      label: MMPP/M/4, two long spells a run
      interarrival: {law: markov_modulated, rates: [2, 6], durations: [50000, 100]}
      service: {law: exponential, mean: 1}
      servers: 4
      runs: 200
      customers: 200000
    - name: rare-spare
      label: M/rare long/2, a spare server
      interarrival: {law: exponential, rate: 0.9}
      service: {law: hyperexponential, probabilities: [0.999999, 1.0e-06], rates: [1, 2.0e-4]}
      servers: 2
    - name: rare-tight
      label: M/rare long/2, none spare
      interarrival: {law: exponential, rate: 1.4}
      service: {law: hyperexponential, probabilities: [0.999999, 1.0e-06], rates: [1, 1.0e-3]}
      servers: 2
    - name: rare-seen
      label: M/rare long/2, 20 a run
      interarrival: {law: exponential, rate: 0.9}
      service: {law: hyperexponential, probabilities: [0.9999, 1.0e-04], rates: [1, 2.0e-3]}
      servers: 2
      customers: 200000
    - name: rare-overlap
      label: M/long, rare in pairs/2
      interarrival: {law: exponential, rate: 0.3}
      service:
        law: mixture
        laws: [{law: exponential, mean: 1}, {law: erlang, phases: 4, mean: 1000}]
        probabilities: [0.99996, 4.0e-05]
      servers: 2
      within: 5
    - name: rare-many
      label: M/rare long/12
      interarrival: {law: exponential, rate: 9}
      service: {law: hyperexponential, probabilities: [0.999999, 1.0e-06], rates: [1, 2.0e-3]}
      servers: 12
      within: 0.2
    - name: outlier
      label: M/data with an outlier/1
      interarrival: {law: exponential, rate: 0.4975}
      service: {law: outlier, size: 200000, outlier: 1000}
      servers: 1
      within: 12
      customers: 200000
    - name: rare-gaps
      label: Rare long gaps/M/2
      interarrival: {law: hyperexponential, probabilities: [0.999999, 1.0e-06], rates: [1.9, 1.0e-4]}
      service: {law: exponential, mean: 1}
      servers: 2
    - name: erlang-a
      label: M/M/10+M, ρ=1
      interarrival: {law: exponential, rate: 10}
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 1}
      servers: 10
      within: 0.2
    - name: patience-ln
      label: M/M/20+LN(1), ρ=0.9
      interarrival: {law: exponential, rate: 18}
      service: {law: exponential, mean: 1}
      patience: {law: lognormal, mean: 1, sigma: 1}
      servers: 20
      within: 0.1
    - name: patience-d
      label: M/M/3+D, ρ=1.2
      interarrival: {law: exponential, rate: 3.6}
      service: {law: exponential, mean: 1}
      patience: {law: constant, value: 1}
      servers: 3
      within: 0.5
    - name: loss
      label: M/LN(1)/10, loss
      interarrival: {law: exponential, rate: 9}
      service: {law: lognormal, mean: 1, sigma: 1}
      patience: {law: constant, value: 0}
      servers: 10
    - name: overload
      label: M/M/50+M, ρ=1.6, warmed up
      interarrival: {law: exponential, rate: 80}
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 1}
      servers: 50
      within: 0.4
      customers: 200000
    - name: rare-loss
      label: M/rare long/3, loss
      interarrival: {law: exponential, rate: 1}
      service: {law: hyperexponential, probabilities: [0.999999, 1.0e-06], rates: [1, 2.0e-4]}
      patience: {law: constant, value: 0}
      servers: 3
    - name: rare-patience
      label: M/M/2+rare long
      interarrival: {law: exponential, rate: 2}
      service: {law: exponential, mean: 1}
      patience: {law: hyperexponential, probabilities: [0.999999, 1.0e-06], rates: [1.0e+6, 1.0e-3]}
      servers: 2
    - name: room
      label: M/M/4/14, ρ=0.9
      interarrival: {law: exponential, rate: 3.6}
      service: {law: exponential, mean: 1}
      servers: 4
      waiting_room: 10
      also: [p_blocked, mean_in_system, time_in_system_q90, wait_q99_9, time_in_system_q99_9]
      runs: 200
      customers: 200000
    - name: room-overload
      label: M/M/10/50, ρ=1.5, warmed up
      interarrival: {law: exponential, rate: 15}
      service: {law: exponential, mean: 1}
      servers: 10
      waiting_room: 40
      within: 3
      also: [p_blocked, mean_in_system, time_in_system_q90, wait_q99_9, time_in_system_q99_9]
      runs: 200
      customers: 200000
    - name: schedule
      label: Mt/M/ct, an overloaded period
      arrival_rates: [2, 5.5, 3, 1]
      servers: [4, 5, 5, 2]
      every: 10
      service: {law: exponential, mean: 1}
      within: 0.5
      also: [mean_in_system]
      runs: 200
      customers: 200000
    - name: schedule-room
      label: Mt/M/ct+M, a room, a closed period
      arrival_rates: [3, 7, 4, 0.5]
      servers: [4, 5, 4, 0]
      every: 8
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 4}
      waiting_room: 6
      within: 0.5
      also: [p_blocked, mean_in_system]
      runs: 200
      customers: 200000
    # Here long services are common, and the backlogs behind the longest times in system are not.
    - name: far-backlog
      label: M/H2/8, ρ=0.95, a short run
      interarrival: {law: exponential, rate: 7.6}
      service: {law: hyperexponential, mean: 1, cv: 1.5}
      servers: 8
      also: [time_in_system_q90, wait_q99_9, time_in_system_q99_9]
      runs: 100
      customers: 100000
    - name: far-services
      label: M/H2/8, ρ=0.875
      interarrival: {law: exponential, rate: 7}
      service: {law: hyperexponential, mean: 1, cv: 2}
      servers: 8
      also: [time_in_system_q90, wait_q99_9, time_in_system_q99_9]
      runs: 200
      customers: 300000
    - name: far-schedule
      label: Mt/M/ct, slow backlogs
      arrival_rates: [6.5, 7.8, 7, 6]
      servers: [8, 8, 8, 8]
      every: 10
      service: {law: exponential, mean: 1}
      also: [wait_q99_9, time_in_system_q99_9]
      runs: 200
      customers: 100000
    # Each class is checked too. A run has about 200 customers of each rare one.
    - name: rare-classes
      label: M/M/3, ρ=0.8, rare top and bottom classes
      interarrival: {law: exponential, rate: 2.4}
      service: {law: exponential, mean: 1}
      servers: 3
      classes: [{name: top, share: 0.001}, {name: usual, share: 0.998}, {name: bottom, share: 0.001}]
      runs: 200
      customers: 200000
    - name: starved
      label: M/M/2, ρ=0.96, a starved class
      interarrival: {law: exponential, rate: 1.92}
      service: {law: exponential, mean: 1}
      servers: 2
      classes: [{name: high, share: 0.95}, {name: low, share: 0.05}]
      within: 50
      runs: 100
      customers: 500000
    - name: lcfs
      label: M/M/5, ρ=0.9, last come first
      interarrival: {law: exponential, rate: 4.5}
      service: {law: exponential, mean: 1}
      servers: 5
      order: lcfs
      within: 20
      also: [wait_q99_9, time_in_system_q99_9]
      runs: 200
      customers: 200000
    - name: lcfs-classes
      label: M/M/5, ρ=0.8, two classes, last come first
      interarrival: {law: exponential, rate: 4}
      service: {law: exponential, mean: 1}
      servers: 5
      classes: [{name: high, share: 0.7}, {name: low, share: 0.3}]
      order: lcfs
      within: 5
      also: [wait_q99_9]
      runs: 200
      customers: 100000
    - name: own-services
      label: M/G/1, ρ=0.7, a rare class of long services
      interarrival: {law: exponential, rate: 0.5}
      service: {law: gamma, mean: 1, cv: 0.5}
      servers: 1
      classes:
        - {name: high, share: 0.5}
        - {name: long, share: 0.01, service: {law: lognormal, mean: 41, sigma: 0.8}}
        - {name: low, share: 0.49}
      also: [mean_in_system]
      runs: 200
      customers: 200000
    - name: data-mm13
      label: M/M/13, 200 values
      interarrival: {law: exponential, rate: 10}
      service: {law: exponential, mean: 1}
      servers: 13
      within: 0.1
      observations: 200
      runs: 100
      customers: 200000
    - name: data-mm13-more
      label: M/M/13, 2,000 values
      interarrival: {law: exponential, rate: 10}
      service: {law: exponential, mean: 1}
      servers: 13
      within: 0.1
      observations: 2000
      runs: 100
      customers: 200000
    - name: data-lognormal
      label: M/LN(0.8)/1, 200 values
      interarrival: {law: exponential, rate: 0.5}
      service: {law: lognormal, mean: 1, sigma: 0.8}
      servers: 1
      observations: 200
      runs: 100
      customers: 200000
    - name: data-erlang-a
      label: M/M/10+M, 200 values
      interarrival: {law: exponential, rate: 9}
      service: {law: exponential, mean: 1}
      patience: {law: exponential, mean: 1}
      servers: 10
      within: 0.2
      observations: 200
      runs: 100
      customers: 200000
    - name: data-lognormal-1
      label: M/LN(1)/1, 300 values
      interarrival: {law: exponential, rate: 0.5}
      service: {law: lognormal, mean: 1, sigma: 1}
      servers: 1
      observations: 300
      runs: 60
      customers: 200000
    - name: data-lognormal-1.2
      label: M/LN(1.2)/1, 300 values
      interarrival: {law: exponential, rate: 0.5}
      service: {law: lognormal, mean: 1, sigma: 1.2}
      servers: 1
      observations: 300
      runs: 60
      customers: 200000
    - name: data-days
      label: M/M/c, 28 days that differ by 12%
      interarrival: {law: exponential, mean: 12}
      service: {law: exponential, mean: 240}
      days: {count: 28, hours: 3, cv: 0.12}
      service_level: 0.8
      within: 20
      runs: 24
      customers: 200000

# Plans from invented logs, judged on new days. Times are in seconds. Not in the default target.
plan_coverage:
  goals: {level: 0.79, worst_hour: 0.7, hours: 1.04, coverage: 0.88}
  defaults: {logs: 24, log_days: 28, new_days: 600, service_level: 0.8, service_cv: 1}
  cases:
    - name: calls
      label: Calls; days differ by 10%
      opens: 8
      period_minutes: 30
      hourly_arrivals: &plan_calls [60, 130, 180, 160, 110, 120, 140, 120, 80, 40]
      mean_service: [240, 240]
      day_cv: 0.1
      within: 20
    - name: longer
      label: Calls that get three times longer through the day
      opens: 8
      period_minutes: 30
      hourly_arrivals: *plan_calls
      mean_service: [120, 360]
      day_cv: 0.1
      within: 20
      logs: 60
      new_days: 1500
    - name: uneven
      label: Calls; days differ by 22%
      opens: 8
      period_minutes: 30
      hourly_arrivals: *plan_calls
      mean_service: [240, 240]
      day_cv: 0.22
      within: 20
    - name: ward
      label: A ward, open all day, with stays of 3.5 hours
      opens: 0
      period_minutes: 60
      hourly_arrivals: [3, 2.5, 2, 2, 2, 2, 3, 4, 6, 8, 9, 9, 8.5, 8, 8, 7.5, 7.5, 8, 8, 7, 6, 5, 4, 3.5]
      mean_service: [12600, 12600]
      service_cv: 0.7
      day_cv: 0.05
      within: 900
      new_days: 4000
    - name: mornings
      label: One morning in four is 2.7 times as busy
      opens: 8
      period_minutes: 30
      hourly_arrivals: *plan_calls
      mean_service: [240, 240]
      within: 20
      day_cv: 0.05
      busy_mornings: {chance: 0.25, factor: 2.7, until: 12}
    - name: afternoons
      label: Days differ by 4% until 14:00, and by 35% after
      opens: 8
      period_minutes: 30
      hourly_arrivals: *plan_calls
      mean_service: [240, 240]
      within: 20
      day_cv: 0.04
      late_hours: {from: 14, day_cv: 0.35}
    - name: both
      label: Days differ by 10%, in calls and in their length alike
      opens: 8
      period_minutes: 30
      hourly_arrivals: *plan_calls
      mean_service: [240, 240]
      within: 20
      day_cv: 0.1
      longer_when_busy: true
      logs: 60
    - name: runs
      label: Days differ by 10%, and resemble their neighbours
      opens: 8
      period_minutes: 30
      hourly_arrivals: *plan_calls
      mean_service: [240, 240]
      within: 20
      day_cv: 0.1
      persistence: 0.8
      logs: 100
      new_days: 1500
    - name: week
      label: A log of five days, which differ by 10%
      opens: 8
      period_minutes: 30
      hourly_arrivals: *plan_calls
      mean_service: [240, 240]
      within: 20
      day_cv: 0.1
      log_days: 5
    - name: strays
      label: Five rows have stray dates
      opens: 8
      period_minutes: 30
      hourly_arrivals: *plan_calls
      mean_service: [240, 240]
      within: 20
      day_cv: 0.1
      stray_rows: 5
      logs: 10
    - name: nights
      label: Nights with a call in three hours
      opens: 0
      period_minutes: 60
      hourly_arrivals: [0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 30, 60, 90, 80, 60, 60, 70, 60, 60, 60, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3]
      mean_service: [240, 240]
      within: 20
      day_cv: 0.1
      logs: 10
      new_days: 2000
