# The numbers printed in Blanchet, Dong and Pei, "Perfect Sampling of GI/GI/c Queues"
# (arXiv:1508.02262), section 6. They are only ever compared with; no result derives from them.

runs: 5000

histograms:
  - {arrival_rate: 3, service_rate: 2, servers: 2}
  - {arrival_rate: 10, service_rate: 2, servers: 10}

# The mean coalescence time and its 95% interval.
coalescence:
  qd:
    table: Table 1
    staffing: 1.2
    rows:
      - {s: 100, mean: 6.4212, low: 6.2902, high: 6.5522}
      - {s: 500, mean: 7.0641, low: 6.9848, high: 7.1434}
      - {s: 1000, mean: 7.7465, low: 7.6667, high: 7.8263}
  qed:
    table: Table 2
    staffing: 2
    rows:
      - {s: 100, mean: 6.5074, low: 6.3771, high: 6.6377}
      - {s: 500, mean: 8.5896, low: 8.4361, high: 8.7431}
      - {s: 1000, mean: 9.4723, low: 9.3041, high: 9.6405}

# Table 3. `scaled` is the renewals times (1 − ρ)², and `exponent` the power that the text claims.
complexity:
  service_rate: 5
  servers: 2
  exponent: 2
  rows:
    - {arrival_rate: 5, renewals: 225.6670, index: 11.7780, scaled: 56.4168}
    - {arrival_rate: 6, renewals: 377.0050, index: 14.7780, scaled: 60.3208}
    - {arrival_rate: 7, renewals: 764.3714, index: 21.9800, scaled: 68.7934}
    - {arrival_rate: 8, renewals: 2181.3452, index: 44.2320, scaled: 87.2538}
    - {arrival_rate: 9, renewals: 12162.6158, index: 161.0840, scaled: 121.6262}
