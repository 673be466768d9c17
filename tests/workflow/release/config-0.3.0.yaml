# Every key that release 0.3.0 added to the configuration.
erlang_by_hour:
  load: {mean: 10, amplitude: 0.6}
  beta: 1
  service_minutes: [3, 30]
  sigma: 1.2
  days: 1000
coverage:
  cases:
  - name: room
    label: M/M/4/14
    interarrival: {law: exponential, rate: 3.6}
    service: {law: exponential, mean: 1}
    servers: 4
    waiting_room: 10
    also: [p_blocked, mean_in_system, time_in_system_q90]
  - name: schedule
    label: Mt/M/ct
    arrival_rates: [2, 5.5, 3, 1]
    servers: [4, 5, 5, 2]
    every: 10
    service: {law: exponential, mean: 1}
  - name: data-days
    label: M/M/c, days that differ
    interarrival: {law: exponential, mean: 12}
    service: {law: exponential, mean: 240}
    days: {count: 28, hours: 3, cv: 0.12}
    service_level: 0.8
plan_coverage:
  goals: {level: 0.79, worst_hour: 0.7, hours: 1.04, coverage: 0.88}
  defaults: {logs: 60, log_days: 28, new_days: 2000, service_level: 0.8, service_cv: 1}
  cases:
  - name: every-key-plan
    label: Calls
    opens: 8
    period_minutes: 30
    hourly_arrivals: [60, 130, 80]
    mean_service: [120, 360]
    day_cv: 0.1
    within: 20
    logs: 10
    log_days: 14
    new_days: 100
    service_level: 0.9
    service_cv: 0.7
validation:
  cells:
  - name: every-key
    label: Mt/M/ct/(ct+3)
    arrival_rates: [1, 7, 3]
    every: 2
    service: {law: exponential, mean: 1}
    servers: [0, 8, 4]
    waiting_room: 3
    draws: {envelope: 40000}
