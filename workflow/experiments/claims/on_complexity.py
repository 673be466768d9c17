"""The claims of Table 3."""

import math
from collections.abc import Iterator, Sequence

from toolkit.inference import z_test
from toolkit.records import Row

from experiments.claims.on_growth import growth_claim
from experiments.claims.verdicts import Claim

SOURCE = "Table 3"


def complexity_claims(results: Row, their_runs: int, tolerance: float) -> Iterator[Claim]:
    """The claims about those queues that both the paper and we ran."""
    rows = [row for row in results["rows"] if row["paper_index"] is not None]
    late = [row for row in results["inspections"] if row["paper_index"] is not None]
    yield from map(_index, rows)
    if late:
        yield _first_inspection(late)
    if rows:
        yield _renewals(rows)
    if fit := results["fits"]["paper_where_printed"]:
        yield _claimed_growth(fit, results["claimed_exponent"], tolerance)
    if len(rows) > 1:
        yield _printed_growth(rows[0], rows[-1], their_runs)


def _index(row: Row) -> Claim:
    """Compare the mean number of arrivals back to the successful inspection."""
    return Claim(
        source=SOURCE,
        summary="Mean index of the successful inspection",
        claim=f"Mean inspection index at ρ = {row['utilisation']:g}, from arrival 10",
        paper=f"{row['paper_index']:.2f}",
        ours="{mean_inspection_index:.2f} [{index_low:.2f}, {index_high:.2f}]".format_map(row),
        test="z, our variance on both sides",
        p=row["index_p"],
    )


def _first_inspection(rows: Sequence[Row]) -> Claim:
    """Test the first inspection that the paper's text gives, with Bonferroni's correction."""
    first, least = rows[0], min(row["late_p"] for row in rows)
    start = first["late_first_inspection"]
    usual_fits = sum(row["usual_p"] for row in rows) > sum(row["late_p"] for row in rows)
    return Claim(
        source=SOURCE,
        summary=f"Inspections start at arrival {start}, as the text says",
        claim=f"Inspections start at arrival {start}: mean index at ρ = {first['utilisation']:g}",
        paper=f"{first['paper_index']:.2f}",
        ours=f"{first['late_index']:.2f} from {start}; {first['usual_index']:.2f} from 10",
        test=f"z at {len(rows)} values of ρ, Bonferroni",
        p=min(least * len(rows), 1.0),
        instead="the table fits a start at 10" if usual_fits else "",
    )


def _renewals(rows: Sequence[Row]) -> Claim:
    first, last = rows[0], rows[-1]
    return Claim(
        source=SOURCE,
        summary="Mean number of renewals (rests on unstated constants)",
        claim=f"Mean renewals, from ρ = {first['utilisation']:g} to {last['utilisation']:g}",
        paper=f"{first['paper_renewals']:,.0f} to {last['paper_renewals']:,.0f}",
        ours=f"{first['mean_renewals']:,.0f} to {last['mean_renewals']:,.0f}",
        test="none: they rest on unstated constants",
        p=None,
    )


def _claimed_growth(fit: Row, exponent: float, tolerance: float) -> Claim:
    return growth_claim(
        fit,
        exponent,
        tolerance,
        source=SOURCE,
        summary="Renewals grow about as (1 − ρ)⁻²",
        claim="The exponent of 1/(1 − ρ) in the mean renewals",
        paper=f"about {exponent:g}",
    )


def _printed_growth(first: Row, last: Row, their_runs: int) -> Claim:
    """Compare the ratio of the last row's renewals to the first's, in which constants cancel.

    By the delta method, the log of a mean has the standard error (error / mean). The paper gives no
    errors, so our variance, at its number of runs, stands in for its own.
    """
    ours, theirs = (last[key] / first[key] for key in ("mean_renewals", "paper_renewals"))
    errors = [
        row["renewals_error"] / row["mean_renewals"] * math.sqrt(1 + row["runs"] / their_runs)
        for row in (first, last)
    ]
    return Claim(
        source=SOURCE,
        summary="Renewals rise with ρ as steeply as printed",
        claim=f"Mean renewals rise from ρ = {first['utilisation']:g} to {last['utilisation']:g}",
        paper=f"{theirs:.1f}-fold",
        ours=f"{ours:.1f}-fold",
        test="z on the log, our variance on both sides",
        p=z_test(math.log(ours / theirs), *errors),
        instead=f"ours rise {'less' if ours < theirs else 'more'} steeply",
    )
