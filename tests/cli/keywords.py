"""Tell advice for Python from advice for the shell."""

import re

from perfectq.cli.arguments import _build_parser

KEYWORDS = {
    option[2:].replace("-", "_")
    for command in _build_parser()[1].values()
    for option in command.long_options()
}
"""Each option as Python spells it."""
_ADVICE = re.compile(
    rf"(?<![\w-])(?:{'|'.join(KEYWORDS)})="
    rf"|(?<![\w-])(?:{'|'.join(name for name in KEYWORDS if '_' in name)})\b"
    r"|\bto_frame\b|\bread_(?:log|counts|durations)\b"
)


def python_advice(text):
    """The keywords and functions that a text names."""
    return _ADVICE.findall(text)
