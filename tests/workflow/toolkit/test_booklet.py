"""The PDF opens on the brief verdicts, and its tables are neither cut off nor shrunk."""

import shutil
import subprocess
from pathlib import Path

import pytest
from toolkit.booklet import typeset
from toolkit.tables import Column, write_table

BRIEF = Path(__file__).parents[3] / "tables" / "claims_brief.md"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (shutil.which("pdflatex") and shutil.which("pdftotext")),
        reason="needs pdflatex and pdftotext",
    ),
]


def pages_with_table(folder, rows, columns):
    table, caption, pdf = folder / "table.tex", folder / "caption.rst", folder / "out.pdf"
    layout = [Column(f"Heading{k}", f"r{{row}}c{k}.") for k in range(columns)]
    write_table([table], [{"row": row} for row in range(rows)], layout)
    caption.write_text("A caption.", encoding="utf-8")
    typeset([table], [caption], pdf, BRIEF, {table.as_posix(): ["Ours", "A topic"]})
    return subprocess.check_output(["pdftotext", pdf, "-"], encoding="utf-8").split("\f")[:-1]


def test_a_long_wide_table_breaks_across_pages_after_the_verdicts(tmp_path):
    first, *rest = pages_with_table(tmp_path, rows=100, columns=14)
    assert all(words in first for words in ["The verdicts in brief", "Fact IV", "A topic"])
    assert len(rest) > 1
    assert all("Heading13" in page for page in rest)
    cells = {f"r{row}c{k}." for row in range(100) for k in range(14)}
    assert cells <= set(" ".join(rest).split())


def test_a_table_too_wide_for_any_page_is_refused(tmp_path, capsys):
    with pytest.raises(subprocess.CalledProcessError):
        pages_with_table(tmp_path, rows=1, columns=40)
    assert "too wide to be readable" in capsys.readouterr().out
