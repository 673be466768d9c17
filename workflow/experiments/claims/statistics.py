"""Gather the claims and decide them."""

from collections.abc import Mapping
from pathlib import Path

from toolkit.records import read_json, read_printed, write_json

from experiments.claims.on_coalescence import coalescence_claims
from experiments.claims.on_complexity import complexity_claims
from experiments.claims.on_exactness import (
    first_arrival_claims,
    high_power_claims,
    histogram_claims,
)
from experiments.claims.verdicts import decide


def summarise(
    histograms: Path,
    high_power: Path,
    first_arrival: Path,
    coalescence: Path,
    complexity: Path,
    printed: Path,
    statistics: Path,
    verdicts: Mapping[str, float],
) -> None:
    """Write a row for each claim. `verdicts` is that section of the configuration."""
    paper = read_printed(printed)
    claims = [
        *histogram_claims(read_json(histograms)["rows"], paper["histograms"]),
        *high_power_claims(read_json(high_power)["rows"]),
        *first_arrival_claims(read_json(first_arrival)["rows"]),
        *coalescence_claims(read_json(coalescence), paper),
        *complexity_claims(read_json(complexity), paper["runs"], verdicts["exponent_tolerance"]),
    ]
    rows = decide(claims, verdicts["level"], verdicts["exactness_level"])
    write_json(statistics, {"rows": rows, **verdicts})
