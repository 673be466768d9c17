"""The claims of Tables 1 and 2."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any

from toolkit.inference import z_test
from toolkit.records import Row

from experiments.claims.verdicts import DIFFERS, NOT_COMPARABLE, REPRODUCED, Claim

BOTH = "Tables 1, 2"
GROWTH = "Coalescence time grows slowly with scale, and faster in QED than in QD"


def coalescence_claims(regimes: Mapping[str, Sequence[Row]], paper: Any) -> Iterator[Claim]:
    """The claims about those systems that both the paper and we ran."""
    shared = {
        regime: [row for row in rows if row["paper_mean"] is not None]
        for regime, rows in regimes.items()
    }
    for regime, rows in shared.items():
        yield from (_mean(paper["coalescence"][regime]["table"], regime, row) for row in rows)
    if len(shared["qd"]) == len(shared["qed"]) > 1:
        yield _slow_growth(shared["qd"])
        yield _faster_growth(shared["qd"], shared["qed"])
    if everything := shared["qd"] + shared["qed"]:
        yield _widths(everything, paper["runs"])


def _mean(table: str, regime: str, row: Row) -> Claim:
    return Claim(
        source=table,
        summary="Mean coalescence times",
        claim=f"E[T] in the {regime.upper()} regime at s = {row['s']}",
        paper="{paper_mean:.2f} [{paper_low:.2f}, {paper_high:.2f}]".format_map(row),
        ours="{mean:.2f} [{low:.2f}, {high:.2f}]".format_map(row),
        test="z, both errors",
        p=row["p"],
    )


def _rise(rows: Sequence[Row], key: str) -> float:
    """The change in a column from the smallest scale to the largest."""
    return float(rows[-1][key] - rows[0][key])


def _errors(rows: Sequence[Row], key: str) -> tuple[float, float]:
    """The standard errors of the two terms of `_rise`."""
    return rows[0][key], rows[-1][key]


def _slow_growth(qd: Sequence[Row]) -> Claim:
    """Test that our mean rises with the scale by as much as the paper's does."""
    theirs, ours = _rise(qd, "paper_mean"), _rise(qd, "mean")
    return Claim(
        source="Table 1",
        summary=GROWTH,
        claim=f"E[T] rises little in QD from s = {qd[0]['s']} to {qd[-1]['s']}",
        paper=f"by {theirs:.2f}",
        ours=f"by {ours:.2f}",
        test="z, both errors",
        p=z_test(ours - theirs, *_errors(qd, "error"), *_errors(qd, "paper_error")),
    )


def _faster_growth(qd: Sequence[Row], qed: Sequence[Row]) -> Claim:
    """Test against equal rises in both regimes. The claim is reproduced if that is rejected."""
    lead = _rise(qed, "mean") - _rise(qd, "mean")
    return Claim(
        source=BOTH,
        summary=GROWTH,
        claim="E[T] rises more in QED than in QD",
        paper=f"by {_rise(qed, 'paper_mean') - _rise(qd, 'paper_mean'):.2f} more",
        ours=f"by {lead:.2f} more",
        test="z against equal rises; rejection confirms",
        p=z_test(lead, *_errors(qd, "error"), *_errors(qed, "error")),
        if_rejected=REPRODUCED if lead > 0 else DIFFERS,
        otherwise=NOT_COMPARABLE,
    )


def _widths(rows: Sequence[Row], runs: int) -> Claim:
    """Test the widths of the printed intervals. The largest p is used, so all must differ."""
    ratios, implied = ([row[key] for row in rows] for key in ("width_ratio", "implied_runs"))
    return Claim(
        source=BOTH,
        summary=f"The intervals are as wide as {runs:,} runs give",
        claim=f"The intervals are as wide as {runs:,} runs give",
        paper=f"{runs:,} runs",
        ours=(
            f"the paper's are {min(ratios):.1f} to {max(ratios):.1f} times as wide, "
            f"as from {min(implied):,} to {max(implied):,} runs"
        ),
        test=f"z on the log of the width, largest p of {len(rows)}",
        p=max(row["width_p"] for row in rows),
        instead=f"they fit about {float(f'{median(implied):.1g}'):,.0f} runs",
    )
