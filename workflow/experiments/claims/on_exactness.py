"""The paper's claims that its draws are stationary."""

from collections.abc import Iterator, Sequence

from toolkit.records import Row
from toolkit.systems import described, rates

from experiments.claims.verdicts import Claim

METHOD_NAMES = {"paper": "paper's method", "pooled": "pooled method"}


def histogram_claims(rows: Sequence[Row], printed: Sequence[Row]) -> Iterator[Claim]:
    """The draws follow Erlang's law, case by case."""
    for row in rows:
        in_paper = rates(row) in printed
        yield Claim(
            source="Histograms" if in_paper else "Theorem 1",
            summary="The number in system follows the M/M/c law",
            claim=f"The M/M/c law for {described(row)}; {METHOD_NAMES[row['method']]}",
            paper="close agreement" if in_paper else "exact",
            ours="χ² = {chi_square:.1f} on {degrees_of_freedom} d.f.".format_map(row),
            test=f"χ² against theory, {row['draws']:,} draws",
            p=row["p"],
            of_exactness=True,
        )


def high_power_claims(rows: Sequence[Row]) -> Iterator[Claim]:
    """The draws follow Erlang's law also in samples large enough to show a small bias."""
    summary = f"No bias shows in {rows[0]['draws']:,} draws per histogram"
    distance = max(row["total_variation"] or 1 for row in rows)
    yield Claim(
        source="Theorem 1",
        summary=summary,
        claim=f"{summary} and method",
        paper="exact",
        ours=f"a total variation of {distance:.4f} would show, with power {rows[0]['power']:g}",
        test=f"χ² against theory, least p of {len(rows)}",
        p=min(row["p"] for row in rows),
        of_exactness=True,
    )
    p_values = [row["uniformity_p"] for row in rows if row["uniformity_p"] is not None]
    yield Claim(
        source="Theorem 1",
        summary=summary,
        claim="The p-values of independent batches are uniform",
        paper="exact",
        ours=f"{rows[0]['batches']} batches per histogram and method",
        test=f"Kolmogorov-Smirnov, least p of {len(p_values)}",
        p=min(p_values, default=None),
        of_exactness=True,
    )


def first_arrival_claims(rows: Sequence[Row]) -> Iterator[Claim]:
    """Fact IV: the first arrival after time 0 sees the stationary workload."""
    before = {row["name"]: row["p_wait"] for row in rows if row["arrival"] == "last before 0"}
    for row in rows:
        if row["arrival"] == "first after 0":
            direction = "less" if row["p_wait"] < row["theory_p_wait"] else "more"
            yield Claim(
                source="Fact IV",
                summary="The first arrival after time 0 has the stationary wait",
                claim=f"The first arrival after 0 is stationary: P(wait > 0) for {described(row)}",
                paper=f"{row['theory_p_wait']:.3f} (the stationary value)",
                ours=f"{row['p_wait']:.3f}; the last arrival before 0: {before[row['name']]:.3f}",
                test=f"binomial, {row['draws']:,} draws",
                p=row["p"],
                instead=f"it waits {direction} often",
            )
