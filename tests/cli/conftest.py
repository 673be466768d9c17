import json
import shlex
from dataclasses import dataclass

import numpy as np
import pytest
from cli.keywords import python_advice

from perfectq.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def prose(self):
        """All that was said in words. The keys of JSON have their names in Python."""
        if not self.out.startswith("{"):
            return self.err + self.out
        messages = json.loads(self.out).get("messages", [])
        return "\n".join([self.err, *(message["text"] for message in messages)])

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
    """Run a command line in this process, in an empty folder. It must give no advice for Python."""
    monkeypatch.chdir(tmp_path)

    def run(line, has_keywords=False):
        done = Run(main(shlex.split(line)), *capsys.readouterr())
        assert has_keywords or not python_advice(done.prose())
        return done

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
