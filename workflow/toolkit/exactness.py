"""Fail the workflow if any draws contradict exact theory."""

from collections.abc import Sequence
from pathlib import Path

from toolkit.records import read_json, write_json


class InexactError(Exception):
    """The draws contradict exact theory."""


def gate(statistics: Sequence[Path], passed: Path, level: float) -> None:
    """Raise InexactError unless every check in the statistics has a p-value of at least `level`.

    By Bonferroni's inequality, correct draws fail with a probability of at most `level` times the
    number of checks. That bound is written to `passed`, with the checks.
    """
    checks = [check for file in statistics for check in read_json(file)["checks"]]
    failures = [
        "{experiment}, {quantity}: p = {p:.2g}".format_map(check)
        for check in checks
        if not check["p"] >= level  # Also true of NaN.
    ]
    if failures:
        raise InexactError(f"the draws contradict exact theory ({'; '.join(failures)})")
    write_json(passed, {"level": level, "false_alarm_bound": level * len(checks), "checks": checks})
