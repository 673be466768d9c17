"""Laws are parsed from text, and the text is never run."""

import re

import pytest

import perfectq as pq
from perfectq.cli.law_text import NAMES, parse_law


@pytest.mark.parametrize(
    ("text", "law"),
    [
        (" Exponential( rate = 1/20 ) ", pq.Exponential(rate=0.05)),
        ("lognormal(mu=-1, sigma=5e-1)", pq.Lognormal(mu=-1, sigma=0.5)),
        ("normal(mean=5, sd=3/2)", pq.Normal(mean=5, sd=1.5)),
        ("constant(5)", pq.Constant(5)),
        ("empirical([2, 3, 7])", pq.Empirical([2, 3, 7])),
        (
            "PhaseType(initial=(1, 0), generator=[[-2, 2], [0, -3]])",
            pq.PhaseType(initial=[1, 0], generator=[[-2, 2], [0, -3]]),
        ),
        (
            "mixture(laws=[4, shifted(law=erlang(phases=2, mean=1), shift=3)], "
            "probabilities=[0.25, 0.75])",
            pq.Mixture(
                laws=[4, pq.Shifted(law=pq.Erlang(phases=2, mean=1), shift=3)],
                probabilities=[0.25, 0.75],
            ),
        ),
    ],
)
def test_text_gives_the_law(text, law):
    assert repr(parse_law(text)) == repr(law)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cauchy(mean=1)", "unknown law 'cauchy'; the laws are constant"),
        ("exponential", "rate="),
        ("exponential(0.05)", "by name: .*rate="),
        ("exponential(scale=2)", "scale.*rate="),
        ("exponential(rate=1, rate=2)", "twice"),
        ("exponential(rate=1", "cannot read"),
        ("exponential(lambda=3)", "cannot read.*rate="),
        ("exponential(rate=0,5)", "cannot read"),
        ("exponential(rate=-1)", "rate must be positive"),
        ("exponential(rate=1/0)", "must be a number"),
        ("exponential(rate=True)", "must be a number"),
        ("exponential(rate=9**9**9)", "must be a number"),
        ("exponential(rate=" + "-" * 5000 + "1)", "cannot read"),
        ("exponential(rate=open('made', 'w'))", "unknown law 'open'"),
        ("__import__('os').mkdir('made')", "unknown law"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_text_is_refused(perfectq, tmp_path, text, cause):
    error = perfectq(f'sample --interarrival 1 --service "{text}" --servers 2').error()
    assert re.search(f"--service: .*{cause}", error)
    assert not any(tmp_path.iterdir())


def test_the_help_lists_every_law(perfectq):
    text = perfectq("sample --help").out
    assert [name for name in NAMES if f" {name}(" not in text] == []
