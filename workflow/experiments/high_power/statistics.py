"""Test a long run whole and in batches, and find the smallest bias that it would show."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
from scipy import optimize, stats
from statsmodels.stats.gof import chisquare_effectsize
from statsmodels.stats.power import GofChisquarePower
from toolkit.erlang import check, checks_of, fit_of_counts, law_of_count, tally
from toolkit.inference import cell_starts
from toolkit.plan import METHODS
from toolkit.records import Row, write_json
from toolkit.shards import Sample, by_experiment, load
from toolkit.systems import Case, rates

# With fewer degrees of freedom a p-value takes too few values to be compared with a uniform law.
FEWEST_FOR_UNIFORMITY = 3
# The upper end of a root search: the power there is 1 at any usable level.
_MOST_NONCENTRALITY = 10_000
# The upper end of a root search: just short of an arrival rate of 0.
_MOST_RATE_ERROR = 0.999


def summarise(
    draws: Sequence[Path],
    statistics: Path,
    cases: Sequence[Case],
    batches: int,
    level: float,
    power: float,
) -> None:
    """Write the tests, and the detectable effects, for each case and method."""
    shards = by_experiment(draws)
    rows, curves, checks = [], [], []
    for case in cases:
        for method in METHODS:
            name = f"high_power-{case['name']}-{method}"
            sample = load(shards[name])[name]
            p_values, uniformity = _batch_tests(sample, case, batches)
            rows.append(
                {"name": case["name"], **rates(case), "method": method}
                | {"draws": sample.experiment.draws}
                | asdict(fit_of_counts(sample["in_system"], case))
                | {"batches": batches, "uniformity_p": uniformity, "level": level, "power": power}
                | _effects(case, sample.experiment.draws, batches, level, power)
            )
            curves.append({"p_values": p_values, **_residuals(sample, case)})
            checks += checks_of(sample, case)
            if uniformity is not None:
                checks.append(check(sample, "uniform p-values", uniformity))
    # The half-width of the 95% Kolmogorov-Smirnov band around the uniform law.
    band = stats.kstwo.ppf(0.95, batches)
    write_json(statistics, {"rows": rows, "curves": curves, "band": band, "checks": checks})


def smallest_effect(case: Case, draws: int, level: float, power: float) -> float | None:
    """Cohen's w of the smallest bias that the chi-square test detects with the given power.

    For true cell probabilities q in place of p, w² = Σ (q − p)² / p. In a large sample the
    statistic is then noncentral chi-square, with the noncentrality draws × w².
    """
    cells = len(cell_starts(draws * law_of_count(case)))
    if cells < 2:
        return None

    def shortfall(noncentrality: float) -> float:
        effect = math.sqrt(noncentrality / draws)
        return float(GofChisquarePower().power(effect, draws, level, cells)) - power

    if shortfall(0) >= 0:
        return 0.0
    return math.sqrt(optimize.brentq(shortfall, 0, _MOST_NONCENTRALITY + cells) / draws)


def rate_error(case: Case, draws: int, effect: float) -> float | None:
    """By what share the arrival rate must fall short to bias the law by `effect`, if any does."""
    law = law_of_count(case)
    starts = cell_starts(draws * law)

    def excess(error: float) -> float:
        biased = law_of_count(
            {**case, "arrival_rate": case["arrival_rate"] * (1 - error)}, len(law)
        )
        cells = np.add.reduceat(law, starts), np.add.reduceat(biased, starts)
        return float(chisquare_effectsize(*cells)) - effect

    return (
        float(optimize.brentq(excess, 0, _MOST_RATE_ERROR))
        if excess(_MOST_RATE_ERROR) > 0
        else None
    )


def _effects(case: Case, draws: int, batches: int, level: float, power: float) -> Row:
    row: Row = {}
    for prefix, size in (("", draws), ("batch_", draws // batches)):
        effect = smallest_effect(case, size, level, power)
        row[f"{prefix}effect_size"] = effect
        # Σ |q − p| ≤ w by Cauchy-Schwarz, so a total variation of w / 2 has at least the effect w.
        row[f"{prefix}total_variation"] = effect and effect / 2
        row[f"{prefix}rate_error"] = effect and rate_error(case, size, effect)
    return row


def _batch_tests(sample: Sample, case: Case, batches: int) -> tuple[list[float], float | None]:
    """The p-value of each batch, and that of a Kolmogorov-Smirnov test that they are uniform."""
    fits = [fit_of_counts(batch, case) for batch in np.array_split(sample["in_system"], batches)]
    p_values = sorted(fit.p for fit in fits)
    if fits[-1].degrees_of_freedom < FEWEST_FOR_UNIFORMITY:
        return p_values, None
    return p_values, float(stats.kstest(p_values, "uniform").pvalue)


def _residuals(sample: Sample, case: Case) -> Row:
    """Each cell's departure from theory, in standard errors."""
    law, draws = law_of_count(case), sample.experiment.draws
    starts = cell_starts(draws * law)
    if len(starts) == 1:
        return {"cells": [], "residuals": []}
    seen = np.add.reduceat(tally(sample["in_system"], len(law)), starts)
    chance = np.add.reduceat(law, starts)
    residuals = (seen - draws * chance) / np.sqrt(draws * chance * (1 - chance))
    return {"cells": starts, "residuals": residuals}
