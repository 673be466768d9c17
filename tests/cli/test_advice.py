"""No message can advise a Python keyword in the shell, whether or not a test brings it about."""

import ast
import inspect
import re
from pathlib import Path

import pytest
from cli.keywords import KEYWORDS, python_advice

import perfectq

SOURCE = Path(perfectq.__file__).parent
LIBRARY = [
    file
    for file in sorted(SOURCE.rglob("*.py"))
    if file.relative_to(SOURCE).parts[0] not in ("cli", "laws", "theory")
]
"""Laws have the same keywords in the shell, and no command calls `theory` for a user."""
ONLY_IN_PYTHON = ("the log is in X: give unit=",)
"""How the errors begin that no command line can bring about."""


def called(node):
    return getattr(node.func, "id", None) if isinstance(node, ast.Call) else None


def sentences(node):
    """The text in some code that a shell's user could be shown, with a mark for what is filled in.

    That leaves out docstrings, the Python half of a phrase, and errors of type.
    """
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_for_python = isinstance(node, ast.keyword) and node.arg == "python"
    if is_docstring or is_for_python or called(node) == "TypeError":
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "X" for part in node.values)
        for part in node.values:
            yield from () if isinstance(part, ast.Constant) else sentences(part.value)
    else:
        for child in ast.iter_child_nodes(node):
            yield from sentences(child)


def advice_in(code):
    texts = (text for text in sentences(ast.parse(code)) if not text.startswith(ONLY_IN_PYTHON))
    return [text for text in texts if re.search("[ =]", text) and python_advice(text)]


def calls_at_import(node):
    """The functions that run as a module loads, those in default arguments included."""
    yield called(node)
    is_function = isinstance(node, ast.FunctionDef | ast.Lambda)
    for child in [node.args] if is_function else ast.iter_child_nodes(node):
        yield from calls_at_import(child)


@pytest.mark.parametrize(
    ("code", "found"),
    [
        ("""raise ValueError('pass clock="m:s"')""", 1),
        ("note('a', f'raise max_memory to {size}')", 1),
        ("note('a', f'{x and \"pass sort=True\"}')", 1),
        ("note('a', 'see .to_frame()')", 1),
        ("note('a', f'pass {argument(\"max_memory\")}')", 0),
        ("phrase(python='see .to_frame()', shell='add --output')", 0),
    ],
)
def test_the_search_finds_advice_for_python(code, found):
    assert len(advice_in(code)) == found


def test_no_message_spells_out_a_keyword():
    found = {file: advice_in(file.read_text(encoding="utf-8")) for file in LIBRARY}
    assert {name: texts for name, texts in found.items() if texts} == {}


def test_each_argument_exists_and_is_not_worded_at_import():
    known = KEYWORDS | set(inspect.signature(perfectq.Queue).parameters)
    for file in LIBRARY:
        tree = ast.parse(file.read_text(encoding="utf-8"))
        assert not {"argument", "phrase"} & set(calls_at_import(tree)), file
        names = [node.args[0] for node in ast.walk(tree) if called(node) == "argument"]
        assert {name.value for name in names if isinstance(name, ast.Constant)} <= known, file


def test_data_that_look_like_a_keyword_stay_as_they_are(perfectq):
    Path("t.csv").write_text("mean_wait,x sort=True\n1,2\n3,4\n")
    line = "sample --interarrival 9 --service t.csv --servers 1"
    error = perfectq(line, has_keywords=True).error()
    assert "('mean_wait', 'x sort=True'): choose one with --column NAME" in error
