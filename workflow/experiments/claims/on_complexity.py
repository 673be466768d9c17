"""The claims of Table 3."""

from collections.abc import Iterator, Sequence

from experiments.claims.verdicts import Claim
from experiments.inference import z_test
from experiments.records import Row

SOURCE = "Table 3"
GROWTH = "Renewals grow about as (1 − ρ)⁻²"


def complexity_claims(results: Row, tolerance: float) -> Iterator[Claim]:
    """The claims about those queues that both the paper and we ran."""
    rows = [row for row in results["rows"] if row["paper_index"] is not None]
    late = [row for row in results["inspections"] if row["paper_index"] is not None]
    yield from map(_index, rows)
    if late:
        yield _first_inspection(late)
    if rows:
        yield _renewals(rows)
    if fits := results["fits"]["printed"] and results["fits"]:
        yield _claimed_growth(fits["paper_per_rate"], results["claimed_exponent"], tolerance)
        yield _printed_growth(fits["paper_where_printed"], fits["printed"], tolerance)


def _index(row: Row) -> Claim:
    return Claim(
        source=SOURCE,
        summary="Mean index of the successful inspection, inspecting from arrival 10",
        claim=f"Mean inspection index at ρ = {row['utilisation']:g}, inspecting from arrival 10",
        paper=f"{row['paper_index']:.2f}",
        ours="{mean_inspection_index:.2f} [{index_low:.2f}, {index_high:.2f}]".format_map(row),
        test="z, our variance on both sides",
        p=row["index_p"],
    )


def _first_inspection(rows: Sequence[Row]) -> Claim:
    first, least = rows[0], min(row["late_p"] for row in rows)
    start = first["late_first_inspection"]
    return Claim(
        source=SOURCE,
        summary=f"The inspections start at arrival {start}, as the text has it",
        claim=f"Inspections start at arrival {start}: mean index at ρ = {first['utilisation']:g}",
        paper=f"{first['paper_index']:.2f}",
        ours=f"{first['late_index']:.2f} from {start}; {first['usual_index']:.2f} from 10",
        test=f"z at {len(rows)} values of ρ, Bonferroni",
        p=min(least * len(rows), 1.0),
    )


def _renewals(rows: Sequence[Row]) -> Claim:
    first, last = rows[0], rows[-1]
    return Claim(
        source=SOURCE,
        summary="Mean number of renewals, which rests on constants that are not stated",
        claim=f"Mean renewals, from ρ = {first['utilisation']:g} to {last['utilisation']:g}",
        paper=f"{first['paper_renewals']:,.0f} to {last['paper_renewals']:,.0f}",
        ours=f"{first['mean_renewals']:,.0f} to {last['mean_renewals']:,.0f}",
        test="none: they rest on constants that the paper does not state",
        p=None,
    )


def _claimed_growth(fit: Row, exponent: float, tolerance: float) -> Claim:
    return Claim(
        source=SOURCE,
        summary=GROWTH,
        claim="Renewals grow as λ times a power of 1/(1 − ρ): the exponent",
        paper=f"about {exponent:g}",
        ours=_exponent(fit),
        test=f"z, beyond ± {tolerance:g}",
        p=z_test(max(abs(fit["value"] - exponent) - tolerance, 0), fit["error"]),
    )


def _printed_growth(ours: Row, theirs: Row, tolerance: float) -> Claim:
    excess = max(abs(ours["value"] - theirs["value"]) - tolerance, 0)
    return Claim(
        source=SOURCE,
        summary=GROWTH,
        claim="The exponent fitted to the column of renewals",
        paper=_exponent(theirs),
        ours=_exponent(ours),
        test=f"z, both errors, beyond ± {tolerance:g}",
        p=z_test(excess, ours["error"], theirs["error"]),
    )


def _exponent(fit: Row) -> str:
    return "{value:.2f} [{low:.2f}, {high:.2f}]".format_map(fit)
