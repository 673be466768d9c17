# What release 0.3.0 added to 0.2.0, in the same form.

targets: [plan_coverage]

rules:
  erlang_by_hour: [1000, 10]
  erlang_by_hour_simulation: [1000, 10]
  plan_coverage_study: [1000, 10]
  plan_coverage_table: [1000, 10]
  plan_coverage_verdict: [1000, 10]

figures:
  [erlang_by_hour]

tables:
  coverage:
    [name, label, runs, customers, observations, warned, mean_wait, mean_wait_low, mean_wait_high,
     mean_wait_silent, mean_wait_width, p_wait, p_wait_low, p_wait_high, p_wait_silent,
     p_wait_width, service_level, service_level_low, service_level_high, service_level_silent,
     service_level_width, wait_q90, wait_q90_low, wait_q90_high, wait_q90_silent, wait_q90_width,
     p_abandon, p_abandon_low, p_abandon_high, p_abandon_silent, p_abandon_width, p_blocked,
     p_blocked_low, p_blocked_high, p_blocked_silent, p_blocked_width, mean_in_system,
     mean_in_system_low, mean_in_system_high, mean_in_system_silent, mean_in_system_width,
     time_in_system_q90, time_in_system_q90_low, time_in_system_q90_high, time_in_system_q90_silent,
     time_in_system_q90_width, servers, servers_low, servers_high, servers_silent, servers_width,
     periods, periods_low, periods_high, periods_silent, periods_width]
  erlang_by_hour:
    [minutes, service, day_erlang, day_drawn, day_error, day_low, day_high, day_equations,
     worst_hour, worst_erlang, worst_drawn, worst_error, worst_low, worst_high, worst_equations]
  plan_coverage:
    [name, label, logs, level, worst_hour, expected, coverage, coverage_low, coverage_high, width,
     hours, warned, clear_misses, silent_misses]
  validation:
    [name, label, servers, utilisation, oracle, pooled_draws, paper_draws, p_wait, exact_p_wait,
     mean_busy, offered_load, mean_in_queue, arrival_rate_times_mean_wait, comparisons, least_p,
     holm_p, verdict, least_p_time, least_p_arrival, least_p_little, least_p_busy, least_p_age,
     least_p_invariance, least_p_methods, least_p_far_tail, least_p_identities, least_p_patience,
     envelope_draws, p_abandon, exact_p_abandon, carried_load, p_blocked, exact_p_blocked]
