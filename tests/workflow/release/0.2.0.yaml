# What release 0.2.0 added to 0.1.0, in the same form.

targets: [coverage]

rules:
  abandonment: [1000, 10]
  abandonment_simulation: [1000, 10]
  coalescence_tail: [1000, 10]
  coalescence_tail_statistics: [1000, 10]
  cost_formula: [1000, 10]
  cost_formula_simulation: [1000, 10]
  coverage_study: [1000, 30]
  coverage_table: [1000, 10]
  coverage_verdict: [1000, 10]
  matched_services: [1000, 10]
  matched_services_simulation: [1000, 10]
  relaxation: [1000, 10]
  relaxation_simulation: [1000, 10]
  validation_full_verdict: [1000, 10]
  validation_sample_envelope_1: [3000, 30]
  validation_sample_envelope_2: [3000, 30]
  validation_sample_paper_1: [3000, 30]
  validation_sample_paper_2: [3000, 30]
  validation_sample_pooled_1: [3000, 30]
  validation_sample_pooled_2: [3000, 30]
  validation_verdict: [1000, 10]
  warmup_figure: [1000, 10]

figures:
  [abandonment_cost, coalescence_tail, cost_formula, erlang_a, relaxation]

tables:
  abandonment_cost:
    [servers, beta, utilisation, draws, customers_back, error, low, high]
  coalescence_tail:
    [service_index, runs, largest, mean_index, index_error, index_low, index_high, threshold,
     exceeding, tail_index, tail_low, tail_high, p]
  cost_formula:
    [varied, servers, utilisation, runs, mean_renewals, renewals_error, renewals_low, renewals_high,
     mean_time, time_error, time_low, time_high, formula, ratio]
  coverage:
    [name, label, runs, customers, observations, warned, mean_wait, mean_wait_low, mean_wait_high,
     mean_wait_silent, mean_wait_width, p_wait, p_wait_low, p_wait_high, p_wait_silent,
     p_wait_width, service_level, service_level_low, service_level_high, service_level_silent,
     service_level_width, wait_q90, wait_q90_low, wait_q90_high, wait_q90_silent, wait_q90_width,
     p_abandon, p_abandon_low, p_abandon_high, p_abandon_silent, p_abandon_width]
  erlang_a:
    [servers, sigma, beta, utilisation, p_abandon, p_abandon_low, p_abandon_high,
     erlang_a_p_abandon, p_wait, p_wait_low, p_wait_high, erlang_a_p_wait, mean_wait, mean_wait_low,
     mean_wait_high, erlang_a_mean_wait, exact_starts]
  matched_services:
    [name, servers, utilisation, gap_cv, service_cv, property, against, size, correlation, p]
  relaxation:
    [servers, utilisation, distance, arrivals, scaled_arrivals, runs, p]
  validation:
    [name, label, servers, utilisation, oracle, pooled_draws, paper_draws, p_wait, exact_p_wait,
     mean_busy, offered_load, mean_in_queue, arrival_rate_times_mean_wait, comparisons, least_p,
     holm_p, verdict, least_p_time, least_p_arrival, least_p_little, least_p_busy, least_p_age,
     least_p_invariance, least_p_methods, least_p_far_tail, least_p_identities, least_p_patience,
     envelope_draws, p_abandon, exact_p_abandon, carried_load]
