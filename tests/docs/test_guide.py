"""The verdicts in the guide to the paper are those of the workflow."""

import csv
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
VERDICT = re.compile(r"reproduced|consistent|differs?|not comparable|inconclusive")

# Each row of the guide, and how the summaries of its claims begin, in the order of its verdicts.
CLAIMS = {
    "Theorem 1: the draws are exact": ["No bias shows"],
    "Theorem 1: coalescence takes a finite mean time": ["The coalescence time has a finite mean"],
    "Fact IV: the first arrival after time 0 is stationary": ["The first arrival"],
    "Section 2.5: matched service times are iid": ["Matched service times"],
    "Figure 3: M/M/2": ["The number in system"],
    "Figure 4: M/M/10": ["The number in system"],
    "Tables 1 and 2: coalescence times": [
        "Mean coalescence times",
        "Coalescence time grows",
        "The intervals are as wide",
    ],
    "Table 3: the inspection index": ["Mean index", "Inspections start"],
    "Table 3: renewals": [
        "Renewals grow",
        "Mean number of renewals",
        "Renewals rise",
        "Renewals ×",
    ],
    "Section 6: the cost formula": [
        "Renewals scale as (c + 1)(1 − ρ)⁻² E[T] when c",
        "Renewals scale as (c + 1)(1 − ρ)⁻² E[T] when ρ",
    ],
    "Section 6: the approach from empty": ["From empty"],
}


def verdicts_in_the_guide():
    page = (ROOT / "docs" / "paper" / "guide.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (.*?) \|.*\| (.*?) \|$", re.sub(r"\]\(.*?\)", "", page), re.MULTILINE)
    found = {name: VERDICT.findall(cell) for name, cell in rows}
    return {
        name: ["differs" if word == "differ" else word for word in words]
        for name, words in found.items()
        if words
    }


def test_the_guide_gives_each_claim_its_verdict():
    with (ROOT / "tables" / "claims.csv").open(encoding="utf-8") as file:
        claims = {(row["summary"], row["verdict"]) for row in csv.DictReader(file)}
    expected = {
        name: [verdict for start in starts for text, verdict in claims if text.startswith(start)]
        for name, starts in CLAIMS.items()
    }
    assert verdicts_in_the_guide() == expected
    starts = tuple(start for row in CLAIMS.values() for start in row)
    assert [text for text, _ in claims if not text.startswith(starts)] == []
