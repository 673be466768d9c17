"""The tables of codes in the docs agree with the messages that the source can make."""

import re
from pathlib import Path

from perfectq.analysis.planning.messages import PYTHON_WARNINGS
from perfectq.messages import MODEL_MISFITS

ROOT = Path(__file__).parents[2]


def test_the_docs_list_each_code_once_with_its_level():
    source = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("src/**/*.py"))
    calls = re.findall(r'\b(note|warn|warning)\(\s*"([a-z_]+)",', source)
    made = {(code, "note" if function == "note" else "warning") for function, code in calls}
    page = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("docs/**/*.md"))
    rows = re.findall(r"^\| (.*) \| (warning|note) \|", page, re.MULTILINE)
    listed = [(code, level) for codes, level in rows for code in re.findall(r"`(\w+)`", codes)]
    assert sorted(listed) == sorted(made)
    assert len(dict(listed)) == len(listed)
    assert {*MODEL_MISFITS, *PYTHON_WARNINGS} <= dict(listed).keys()
