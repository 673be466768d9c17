"""Keep each docstring's own numbers for its references.

As footnotes, the [1] of one docstring would clash with the [1] of the next on the page.
"""

import re
from typing import Any

from sphinx.application import Sphinx

CITATION = re.compile(r"(\[\d+\])_")
ENTRY = re.compile(r"^(?:\.\. )?(?=\[\d+\] )")


def make_references_plain(app: Sphinx, *arguments: Any) -> None:
    """Turn citations into plain text, and the list of references into a block of lines."""
    lines, in_references = arguments[-1], False
    for index, line in enumerate(lines):
        in_references |= line == ".. rubric:: References"
        lines[index] = CITATION.sub(r"\1", ENTRY.sub("| ", line) if in_references else line)


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", make_references_plain, priority=600)  # After Napoleon.
