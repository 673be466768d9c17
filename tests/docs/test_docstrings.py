"""Each public function's help is complete, and the examples in all public help are true."""

import doctest
import inspect
import re

import matplotlib
import pytest

import perfectq as pq
from perfectq.forward import run_forward
from perfectq.laws import from_spec

PUBLIC = {
    **{name: getattr(pq, name) for name in pq.__all__ if name != "__version__"},
    **{f"theory.{name}": getattr(pq.theory, name) for name in pq.theory.__all__},
    "forward.run_forward": run_forward,
    "laws.from_spec": from_spec,
}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_returns_see_also_and_examples(name):
    text = inspect.getdoc(PUBLIC[name])
    assert {"Returns", "See Also", "Examples"} <= set(re.findall(r"^(.+)\n-{3,}$", text, re.M))
    assert doctest.DocTestParser().get_examples(text)


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_hold(name, tmp_path, monkeypatch):
    """A class's methods are included. An example must import all that it uses."""
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    for examples in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
        runner.run(examples)
    assert runner.failures == 0
