"""The claims about orders of growth, in the text beside Table 3."""

from collections.abc import Iterator

from scipy import stats
from toolkit.inference import power_law
from toolkit.records import Row

from experiments.claims.verdicts import INCONCLUSIVE, REPRODUCED, Claim

SOURCE = "Section 6"


def growth_claim(fit: Row, exponent: float, tolerance: float, **wording: str) -> Claim:
    """Compare a fitted exponent with the claimed one, allowing a difference of `tolerance`.

    The claim is reproduced only if the whole interval lies within the tolerance, so a noisy fit
    cannot pass. It differs if a t test finds the exponent outside the tolerance. Otherwise it is
    inconclusive.
    """
    excess = max(abs(fit["value"] - exponent) - tolerance, 0)
    inside = exponent - tolerance <= fit["low"] and fit["high"] <= exponent + tolerance
    t = 0.0
    if excess:
        t = excess / fit["error"] if fit["error"] else float("inf")
    text = {
        "source": SOURCE,
        "paper": f"{exponent:g}",
        "instead": f"growth is {'faster' if fit['value'] > exponent else 'slower'}",
    } | wording
    return Claim(
        **text,  # type: ignore[arg-type]
        ours="{value:.2f} [{low:.2f}, {high:.2f}]".format_map(fit).replace("-", "−"),
        test=f"interval within ± {tolerance:g}; t beyond that",
        p=float(2 * stats.t.sf(t, fit["points"] - 2)),
        otherwise=REPRODUCED if inside else INCONCLUSIVE,
    )


def formula_claims(results: Row, tolerance: float) -> Iterator[Claim]:
    """The cost scales as (c + 1)(1 − ρ)⁻² E[T]: one claim for each of the first two factors."""
    for varied, letter, factor, exponent in (
        ("servers", "c", "c + 1", 1),
        ("utilisation", "ρ", "1/(1 − ρ)", 2),
    ):
        values = [row[varied] for row in results["rows"] if row["varied"] == varied]
        yield growth_claim(
            results["fits"][varied],
            exponent,
            tolerance,
            summary=f"Renewals scale as (c + 1)(1 − ρ)⁻² E[T] when {letter} varies",
            claim=f"The exponent of {factor} in renewals / E[T], "
            f"from {letter} = {values[0]:g} to {values[-1]:g}",
        )


def arrival_rate_claims(complexity: Row, tolerance: float) -> Iterator[Claim]:
    """What remains of Table 3's cost, once multiplied by (1 − ρ)², is proportional to λ."""
    rows = [row for row in complexity["rows"] if row["paper_scaled"] is not None]
    if len(rows) > 2:
        ours, theirs = (
            power_law([row["arrival_rate"] for row in rows], [row[key] for row in rows])
            for key in ("scaled_renewals", "paper_scaled")
        )
        yield growth_claim(
            ours,
            1,
            tolerance,
            source="Table 3",
            summary="Renewals × (1 − ρ)² are proportional to λ",
            claim="The exponent of λ in the mean renewals × (1 − ρ)²",
            paper="1; its table gives {value:.2f} [{low:.2f}, {high:.2f}]".format_map(theirs),
            instead=f"ours {'rise' if ours['value'] > 0 else 'fall'} with λ",
        )


def relaxation_claim(results: Row, tolerance: float) -> Claim:
    """A queue started empty needs of order (1 − ρ)⁻² arrivals."""
    first, last = results["rows"][0], results["rows"][-1]
    return growth_claim(
        results["fit"],
        2,
        tolerance,
        summary="From empty, a queue takes of order (1 − ρ)⁻² arrivals to near stationarity",
        claim=f"The exponent of 1/(1 − ρ) in the arrivals to a total variation of "
        f"{first['distance']:g}, from ρ = {first['utilisation']:g} to {last['utilisation']:g}",
    )
