# What release 0.1.0 offered. Later releases may add to it.

targets:
  [all, paper, beyond, validation, validation_full]

# Every rule that runs a job, with its megabytes and minutes.
rules:
  claims: [1000, 10]
  claims_statistics: [1000, 10]
  coalescence: [1000, 10]
  coalescence_statistics: [1000, 10]
  compile: [1000, 10]
  complexity: [1000, 10]
  complexity_statistics: [1000, 10]
  exactness: [1000, 10]
  exactness_beyond: [1000, 10]
  first_arrival: [1000, 10]
  first_arrival_statistics: [1000, 10]
  heavy_traffic: [1000, 10]
  heavy_traffic_statistics: [1000, 10]
  high_power: [1000, 10]
  high_power_statistics: [1000, 10]
  histogram: [1000, 10]
  histogram_statistics: [1000, 10]
  histogram_tests: [1000, 10]
  illustrations: [1000, 10]
  large_systems: [1000, 10]
  large_systems_statistics: [1000, 10]
  pdf: [1000, 10]
  sample: [1000, 60]
  story: [1000, 10]
  validation_full_render: [1000, 10]
  validation_full_statistics: [1000, 120]
  validation_full_verdict: [500, 5]
  validation_render: [1000, 10]
  validation_sample_paper_1: [1000, 30]
  validation_sample_paper_2: [1000, 30]
  validation_sample_pooled_1: [1000, 30]
  validation_sample_pooled_2: [1000, 30]
  validation_statistics: [1000, 15]
  validation_verdict: [500, 5]
  warmup_figure: [1000, 5]
  warmup_simulation: [1000, 10]

# Each as PNG and PDF.
figures:
  [bounds, coalescence, complexity, first_arrival, heavy_traffic, high_power, histogram_mm10,
   histogram_mm2, large_systems, matching, random_walks, validation, validation_tails, warmup]

# Each as LaTeX, and as CSV with these columns.
tables:
  chi_square:
    [name, arrival_rate, service_rate, servers, method, draws, theory_mean, mean, error, low, high,
     chi_square, degrees_of_freedom, p]
  claims:
    [source, summary, claim, paper, ours, test, p, adjusted_p, verdict, instead]
  coalescence_qd:
    [s, servers, runs, mean, error, low, high, paper_mean, paper_error, paper_low, paper_high, p,
     width_ratio, implied_runs, width_p]
  coalescence_qed:
    [s, servers, runs, mean, error, low, high, paper_mean, paper_error, paper_low, paper_high, p,
     width_ratio, implied_runs, width_p]
  complexity:
    [arrival_rate, utilisation, runs, mean_renewals, renewals_error, renewals_low, renewals_high,
     mean_inspection_index, index_error, index_low, index_high, scaled_renewals, scaled_error,
     scaled_low, scaled_high, paper_renewals, paper_index, paper_scaled, index_p, pooled_renewals,
     pooled_error, pooled_low, pooled_high]
  first_arrival:
    [name, arrival_rate, service_rate, servers, arrival, draws, theory_p_wait, p_wait, p_wait_error,
     p_wait_low, p_wait_high, theory_mean_wait, mean_wait, mean_wait_error, mean_wait_low,
     mean_wait_high, p]
  heavy_traffic:
    [arrival_rate, utilisation, runs, mean_renewals, renewals_error, renewals_low, renewals_high,
     scaled_renewals, theory_in_system, mean_in_system, in_system_error, in_system_low,
     in_system_high, p]
  high_power:
    [name, arrival_rate, service_rate, servers, method, draws, chi_square, degrees_of_freedom, p,
     batches, uniformity_p, level, power, effect_size, total_variation, rate_error,
     batch_effect_size, batch_total_variation, batch_rate_error]
  histogram_mm10:
    [first, last, theory, paper_share, paper_low, paper_high, pooled_share, pooled_low, pooled_high]
  histogram_mm2:
    [first, last, theory, paper_share, paper_low, paper_high, pooled_share, pooled_low, pooled_high]
  inspections:
    [arrival_rate, utilisation, runs, paper_index, usual_index, usual_error, usual_low, usual_high,
     usual_p, late_index, late_error, late_low, late_high, late_p, late_first_inspection]
  large_systems:
    [regime, s, servers, draws, theory_in_system, mean_in_system, in_system_error, in_system_low,
     in_system_high, erlang_c, p_wait, p_wait_error, p_wait_low, p_wait_high, chi_square,
     degrees_of_freedom, p, mean_renewals]
  validation:
    [name, label, servers, utilisation, oracle, pooled_draws, paper_draws, p_wait, exact_p_wait,
     mean_busy, offered_load, mean_in_queue, arrival_rate_times_mean_wait, comparisons, least_p,
     holm_p, verdict, least_p_time, least_p_arrival, least_p_little, least_p_busy, least_p_age,
     least_p_invariance, least_p_methods, least_p_far_tail, least_p_identities]
