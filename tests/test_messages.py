"""Advice names an argument as its reader would type it."""

import pickle

import pytest

from perfectq.messages import argument, in_the_shell, phrase, worded_as_now


@pytest.mark.parametrize(
    ("name", "given", "python", "shell"),
    [
        ("max_memory", {}, "max_memory", "--max-memory"),
        ("clock", {"value": "m:s"}, 'clock="m:s"', "--clock m:s"),
        ("decimal", {"value": ","}, 'decimal=","', '--decimal ","'),
        ("date", {"value": "call day"}, 'date="call day"', "--date 'call day'"),
        ("date", {"value": "sort=True"}, 'date="sort=True"', "--date sort=True"),
        ("abandoned", {"value": "talk="}, 'abandoned="talk="', "--abandoned talk="),
        ("where", {"value": "a!=b"}, 'where="a!=b"', "--where 'a!=b'"),
        ("abandoned", {"placeholder": "A=B"}, "abandoned=A=B", "--abandoned A=B"),
        ("column", {"value": 1}, "column=1", "--column 1"),
        ("by_date", {"value": True}, "by_date=True", "--by-date"),
        ("by_weekday", {"value": False}, "by_weekday=False", "--no-by-weekday"),
        ("unique", {"placeholder": "COLUMN"}, "unique=COLUMN", "--unique COLUMN"),
    ],
)
def test_an_argument_has_two_forms(name, given, python, shell):
    with in_the_shell():
        assert argument(name, **given) == shell
    assert argument(name, **given) == python


def test_the_wording_returns_to_what_it_was_even_after_an_error():
    with in_the_shell():
        with pytest.raises(ValueError, match="--patience-column"):  # noqa: SIM117
            with in_the_shell(column="patience-column"):
                raise ValueError(argument("column"))
        assert argument("column") == "--column"
        assert phrase(python="a", shell="b") == "b"
    assert phrase(python="a", shell="b") == "a"


def test_the_wording_can_go_with_a_function_to_another_process():
    with in_the_shell(sheet="patience-sheet"):
        sent = pickle.dumps(worded_as_now(argument))
    assert pickle.loads(sent)("sheet") == "--patience-sheet"
