"""A claim, and the rule that turns p-values into verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass

from statsmodels.stats.multitest import multipletests
from toolkit.records import Row

REPRODUCED, DIFFERS, NOT_COMPARABLE = "reproduced", "differs", "not comparable"
INCONCLUSIVE, CONSISTENT = "inconclusive", "consistent"


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One statement of the paper, and our test of it.

    Attributes
    ----------
    source, summary
        Where the paper makes it, and the line of the brief table that it counts towards.
    claim, paper, ours, test
        The statement, both sides' values and the test's name, as text.
    p
        The p-value. None if there is nothing to test it with.
    instead
        What we find, in a few words, for the brief table to show if the verdict is "differs".
    of_exactness
        Whether this tests our draws against exact theory, and so is judged at `exactness_level`.
    if_rejected, otherwise
        The verdict for either outcome of the test.
    """

    source: str
    summary: str
    claim: str
    paper: str
    ours: str
    test: str
    p: float | None
    instead: str = ""
    of_exactness: bool = False
    if_rejected: str = DIFFERS
    otherwise: str = REPRODUCED


def decide(claims: Sequence[Claim], level: float, exactness_level: float) -> list[Row]:
    """Give each claim a verdict. Comparisons with the paper form one family, under Holm's rule.

    Holm's method keeps the chance of any false rejection in that family at most `level`, however
    the tests depend on each other.
    """
    family = {k: c.p for k, c in enumerate(claims) if c.p is not None and not c.of_exactness}
    holm = multipletests(list(family.values()), method="holm")[1] if family else []
    adjusted = dict(zip(family, map(float, holm), strict=True))
    rows = []
    for k, claim in enumerate(claims):
        if claim.p is None:
            verdict = NOT_COMPARABLE
        else:
            rejected = claim.p < exactness_level if claim.of_exactness else adjusted[k] < level
            verdict = claim.if_rejected if rejected else claim.otherwise
        shown = ("source", "summary", "claim", "paper", "ours", "test", "p")
        row = {key: getattr(claim, key) for key in shown}
        instead = claim.instead if verdict == DIFFERS else ""
        rows.append(row | {"adjusted_p": adjusted.get(k), "verdict": verdict, "instead": instead})
    return rows
