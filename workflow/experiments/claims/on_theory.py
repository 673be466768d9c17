"""Two claims that the paper proves: on the matched service times, and on the mean of T."""

from collections.abc import Iterator, Sequence

from toolkit.records import Row

from experiments.claims.verdicts import CONSISTENT, DIFFERS, INCONCLUSIVE, Claim

MATCHED = {
    "law": ("have the law of V", "Kolmogorov-Smirnov"),
    "serial": ("are independent of one another", "χ² on pairs"),
    "arrivals": ("are independent of the gaps around their arrivals", "χ² on pairs"),
}


def matching_claims(rows: Sequence[Row]) -> Iterator[Claim]:
    """One claim for each property, over all queues."""
    for kind, (statement, test) in MATCHED.items():
        relevant = [row for row in rows if row["property"] == kind]
        ours = f"{relevant[0]['size']:,} customers in each queue"
        if kind != "law":
            ours = f"rank correlations within ± {max(abs(r['correlation']) for r in relevant):.4f}"
        yield Claim(
            source="Section 2",
            summary="Matched service times are iid copies of V, independent of the arrivals",
            claim=f"The matched service times {statement}",
            paper="exact",
            ours=ours,
            test=f"{test}, least p of {len(relevant)}",
            p=min(row["p"] for row in relevant),
            of_exactness=True,
        )


def finite_mean_claims(rows: Sequence[Row]) -> Iterator[Claim]:
    """No sample shows that a mean is finite, so the best verdict is "consistent"."""
    for row in rows:
        index = row["tail_index"]
        fitted = "tail index {tail_index:.2f} [{tail_low:.2f}, {tail_high:.2f}]"
        yield Claim(
            source="Theorem 1",
            summary="The coalescence time has a finite mean under 2 + ε moments",
            claim=f"E[T] is finite for Lomax service of tail index {row['service_index']:g}",
            paper="finite, so a tail index of 1 or more",
            ours="too few long draws to fit" if index is None else fitted.format_map(row),
            test=f"binomial against index 1, {row['exceeding']:,} draws; rejection supports",
            p=row["p"],
            instead="its tail is too heavy",
            if_rejected=CONSISTENT if index is not None and index > 1 else DIFFERS,
            otherwise=INCONCLUSIVE,
        )
