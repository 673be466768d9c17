tails:
  count: 1
  draws: 100
  positive: 0.5
  fraction: 0.5
  method: paper
  cases:
    - name: mm1
      queue:
        interarrival: {law: exponential, rate: 0.5}
        service: {law: gamma, mean: 1, cv: 1}
        servers: 1
