# Every key that release 0.2.0 added to the configuration.
cost_formula:
  runs: 5000
  by_servers:
    servers: [2, 4, 8, 16, 32, 64]
    utilisation: 0.8
  by_utilisation:
    servers: 2
    utilisations: [0.5, 0.6, 0.7, 0.8, 0.9]
relaxation:
  servers: 2
  utilisations: [0.8, 0.9, 0.95, 0.98, 0.99]
  distance: 0.05
  runs: 4000
matched_services:
  draws: 500
  customers: 2000
  cases:
  - {name: mm2, servers: 2, utilisation: 0.75, gap_cv: 1, service_cv: 1}
  - {name: bursty, servers: 3, utilisation: 0.9, gap_cv: 2, service_cv: 0.5}
  - {name: uneven, servers: 10, utilisation: 0.5, gap_cv: 0.5, service_cv: 2}
coalescence_tail:
  runs: 100000
  servers: 2
  utilisation: 0.7
  service_indices: [2.5, 3, 4]
  share: 0.01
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
coverage:
  level: 0.0001
  misses: {simulation: 0.06, data: 0.1}
  defaults: {runs: 300, customers: 1000000, within: 1}
  cases:
  - name: mm2
    label: M/M/2, ρ=0.9
    interarrival: {law: exponential, rate: 1.8}
    service: {law: exponential, mean: 1}
    servers: 2
  - name: mm2-short
    label: M/M/2, ρ=0.75
    interarrival: {law: exponential, rate: 1.5}
    service: {law: exponential, mean: 1}
    servers: 2
    customers: 60000
  - name: mm2-heavy
    label: M/M/2, ρ=0.98
    interarrival: {law: exponential, rate: 1.96}
    service: {law: exponential, mean: 1}
    servers: 2
    within: 20
  - name: erlang-a
    label: M/M/10+M, ρ=1
    interarrival: {law: exponential, rate: 10}
    service: {law: exponential, mean: 1}
    patience: {law: exponential, mean: 1}
    servers: 10
    within: 0.2
  - name: data-mm13
    label: M/M/13, 200 values
    interarrival: {law: exponential, rate: 10}
    service: {law: exponential, mean: 1}
    servers: 13
    within: 0.1
    observations: 200
    runs: 100
    customers: 200000
validation:
  cells:
  - name: every-key
    label: M/M/10+M
    interarrival: {law: exponential, rate: 10}
    service: {law: exponential, mean: 1}
    patience: {law: exponential, mean: 1}
    servers: 10
    draws: {envelope: 50000}
