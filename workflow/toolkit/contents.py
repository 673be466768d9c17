"""The order of the tables and figures in the PDF, and their headings."""

from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from pathlib import Path

# The PDF's subsections in order, each with globs of the names of its tables and figures.
# An exhibit that none of them matches comes last in its section, under its own name.
SUBSECTIONS = {
    "The algorithm (Figures 1 and 2)": ["matching", "random_walks", "bounds"],
    "Histograms (Figures 3 and 4)": ["histogram_*", "chi_square"],
    "Exactness (Theorem 1)": ["high_power"],
    "The finite mean (Theorem 1)": ["coalescence_tail"],
    "Matched service times (Section 2)": ["matched_services"],
    "The first arrival (Fact IV)": ["first_arrival"],
    "Coalescence times (Tables 1 and 2)": ["coalescence", "coalescence_q*"],
    "Renewals and inspections (Table 3)": ["complexity", "inspections"],
    "The cost formula and the approach from empty (Section 6)": ["cost_formula", "relaxation"],
    "Large systems and heavy traffic": ["large_systems", "heavy_traffic"],
    "Customers who give up": ["abandonment_cost", "erlang_a"],
    "Erlang's formula, hour by hour": ["erlang_by_hour"],
    "Priorities with a pooled law of service": ["pooled_service"],
    "What a warm-up gets wrong": ["warmup"],
    "The validation matrix": ["validation*"],
}
SECTIONS = ["The verdicts in full", "The paper's experiments", "Our experiments"]


def headings_for(files: Iterable[str], of_the_paper: Collection[str]) -> dict[str, list[str]]:
    """Each exhibit's section and subsection, in the order of the PDF."""
    places = {file: _place(file, of_the_paper) for file in files}
    in_order = sorted(places.items(), key=lambda item: item[1])
    return {file: [SECTIONS[section], title] for file, (section, _, title) in in_order}


def _place(file: str, of_the_paper: Collection[str]) -> tuple[int, int, str]:
    """The index of an exhibit's section, and the index and title of its subsection."""
    name = Path(file).stem
    if name == "claims":
        return 0, 0, ""
    section = 1 if file in of_the_paper else 2
    for index, (title, globs) in enumerate(SUBSECTIONS.items()):
        if any(fnmatchcase(name, glob) for glob in globs):
            return section, index, title
    return section, len(SUBSECTIONS), name
