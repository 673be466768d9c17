# The whole graph at the smallest size. Mappings merge into workflow/config.yaml; lists replace.
shards: 1
histograms:
  draws: 500
  cases:
    - {name: two_servers, arrival_rate: 3, service_rate: 2, servers: 2}
high_power: {draws: 4000, batches: 10}
coalescence: {runs: 500, scales: [100]}
complexity: {runs: 500, utilisations: [0.5, 0.6, 0.7]}
inspections: {utilisations: [0.5]}
cost_formula:
  runs: 100
  by_servers: {servers: [1, 2, 3]}
  by_utilisation: {utilisations: [0.5, 0.6, 0.7]}
relaxation: {utilisations: [0.5, 0.6, 0.7], runs: 500}
matched_services:
  draws: 10
  cases:
    - {name: mm2, servers: 2, utilisation: 0.75, gap_cv: 1, service_cv: 1}
coalescence_tail: {runs: 500, service_indices: [4], share: 0.2}
first_arrival:
  draws: 1000
  cases:
    - {name: mm1, arrival_rate: 1, service_rate: 2, servers: 1}
large_systems: {draws: 200}
heavy_traffic: {utilisations: [0.8]}
warmup: {utilisations: [0.5, 0.8], studies: 10, replications: 5, customers: 50, discarded: 20}
abandonment:
  cost: {servers: [2], betas: [0, 1], draws: 30}
  lognormal: {servers: 2, betas: [1], sigmas: [0.5], customers: 20000}
erlang_by_hour: {load: {mean: 2}, service_minutes: [30, 120], days: 30}
pooled_service: {servers: [2], ratios: [1, 3], utilisation: 0.5, customers: 20000}
validation:
  cells:
    - name: light
      interarrival: {law: exponential, rate: 1}
      service: {law: exponential, mean: 1}
      servers: 2
      draws: {pooled: 1000, paper: 1000}
    - name: heavy
      interarrival: {law: exponential, rate: 0.3}
      service: {law: weibull, shape: 0.5, mean: 1}
      servers: 1
      far_tail: true
      draws: {pooled: 2000}
    - name: impatient
      interarrival: {law: exponential, rate: 2}
      service: {law: exponential, mean: 1}
      patience: {law: constant, value: 1}
      servers: 2
      draws: {envelope: 1000}
    - name: triage
      interarrival: {law: exponential, rate: 1}
      service: {law: exponential, mean: 1}
      servers: 2
      classes: [{name: urgent, share: 0.3, service: {law: constant, value: 2}}, {name: routine, share: 0.7}]
      draws: {envelope: 1000}
    - name: day
      arrival_rates: [2, 0.5]
      every: 2
      service: {law: constant, value: 1}
      servers: [4, 0]
      waiting_room: 2
      draws: {envelope: 1000}
