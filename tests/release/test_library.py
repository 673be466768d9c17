"""A program written against an earlier release keeps working."""

import json
from pathlib import Path

import numpy as np
import pytest
from release import surface
from scipy import stats

import perfectq as pq

RELEASES = {
    file.stem: json.loads(file.read_text(encoding="utf-8"))
    for file in Path(__file__).parent.glob("[0-9]*.json")
}
# The waits in the log of `surface.py` are made up, so no count of servers explains them.
pytestmark = pytest.mark.filterwarnings("ignore:The log's own share")
every_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


@pytest.fixture(scope="module")
def names_now(tmp_path_factory):
    return surface.names(tmp_path_factory.mktemp("names"))


@pytest.fixture(scope="module")
def columns_now(tmp_path_factory):
    return surface.columns(tmp_path_factory.mktemp("columns"))


@every_release
def test_calls_that_worked_still_do(release):
    for name, old in release["signatures"].items():
        new = surface.parameters(surface.find(name))
        by_position = [each[0] for each in old if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert [each[0] for each in new[: len(by_position)]] == by_position, name
        now = {parameter: (kind, default) for parameter, kind, default in new}
        for parameter, kind, default in old:
            new_kind, new_default = now.pop(parameter)
            assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), (name, parameter)
            assert default in ("required", new_default), (name, parameter)
        assert "required" not in [default for _, default in now.values()], name


@every_release
def test_no_attribute_flag_or_key_is_lost(release, names_now):
    lost = {label: set(old) - set(names_now[label]) for label, old in release["names"].items()}
    assert not any(lost.values()), lost


@every_release
def test_columns_keep_their_places(release, columns_now):
    kept = {label: columns_now[label][: len(old)] for label, old in release["columns"].items()}
    assert kept == release["columns"]


class TwoStages(pq.Law):
    """A law with only the hooks that 0.1.0 asked for."""

    _name = "two_stages"
    _forms = (("scale",),)

    def __init__(self, *, scale):
        self.scale = scale

    mean = property(lambda self: 2 * self.scale)
    variance = property(lambda self: 2 * self.scale**2)

    def _sf(self, x):
        return stats.gamma.sf(x, 2, scale=self.scale)

    def _tail_mean(self, bound):
        return self.mean * stats.gamma.sf(bound, 3, scale=self.scale)

    def draw(self, rng, n):
        return rng.gamma(2, self.scale, n)

    def _draw_length_biased(self, rng, n):
        return rng.gamma(3, self.scale, n)


def test_a_law_written_for_0_1_0_gives_the_right_answer():
    queue = pq.Queue(pq.Exponential(rate=0.5), TwoStages(scale=0.5), 1)
    wait = pq.estimate(queue, customers=100_000, confidence=1 - 1e-5, rng=1).mean_wait
    assert wait.low < 0.75 < wait.high < 1  # Pollaczek and Khinchine


def test_run_forward_keeps_its_home_and_its_meaning():
    from perfectq.forward import run_forward

    workload = np.array([[3.0]])
    waits = run_forward(pq.Queue(2, 1, 1), workload, 2, np.random.default_rng(1))
    assert (waits.tolist(), workload.tolist()) == ([[3, 2]], [[1]])
