import json
import shlex
from dataclasses import dataclass

import numpy as np
import pytest

from perfectq.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def error(self):
        """The one line that gives the cause of a failure."""
        assert self.status != 0
        assert self.out == ""
        lines = [
            line
            for line in self.err.splitlines()
            if not line.startswith(("Read ", "Mean ", "Took ", "See "))
        ]
        assert len(lines) == 1, self.err
        assert lines[0].startswith("perfectq: error: ")
        return lines[0]


@pytest.fixture
def perfectq(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(shlex.split(line))
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def calls(tmp_path):
    """Write calls.csv, and return its gaps and durations in whole seconds."""
    rng = np.random.default_rng(1)
    gaps, durations = rng.exponential(20, 399).round(), rng.gamma(2, 90, 400).round()
    starts = np.datetime64("2024-05-06T09:00:00") + np.cumsum([0, *gaps]).astype(int)
    rows = [f"{i},{starts[i]},{durations[i]:g}" for i in range(400)]
    (tmp_path / "calls.csv").write_text("\n".join(["id,start,duration", *rows, ""]))
    return gaps, durations
