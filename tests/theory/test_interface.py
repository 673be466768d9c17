"""Choice of oracle, shapes, bad input, and independence from the sampler."""

import ast
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import perfectq as pq
from perfectq import theory
from perfectq.laws import from_spec
from perfectq.theory import gimc, mdc, mg1, mmc, phphc, solve

M, E2 = pq.Exponential(mean=1), pq.Erlang(phases=2, mean=1)
SOLVABLE = [
    (M, stats.expon(scale=1.5), 2, "M/M/2"),
    (M, pq.Weibull(shape=1, mean=1.5), 10_000, "M/M/10000"),
    (0.5, M, 3, "GI/M/3"),
    (stats.invgauss(2), M, 1, "GI/M/1"),
    (E2, stats.gamma(3, scale=0.5), 2, "PH/PH/2"),
    (M, pq.Mixture(laws=[M, E2], probabilities=[0.5, 0.5]), 2, "PH/PH/2"),
    (M, 2.5, 3, "M/D/3"),
    (M, pq.Empirical([2.5, 2.5]), 3, "M/D/3"),
    (M, pq.Lomax(shape=2.5, mean=0.5), 1, "M/G/1"),
    (M, pq.Erlang(phases=1000, mean=0.5), 1, "M/G/1"),
]


@pytest.mark.parametrize(("gaps", "service", "servers", "model"), SOLVABLE)
def test_solve_picks_an_oracle_whose_methods_take_any_shape(gaps, service, servers, model):
    queue = pq.Queue(gaps, service, servers)
    exact = solve(queue)
    assert exact.model == model
    busy = exact.in_system_pmf(range(200)) @ np.minimum(range(200), servers)
    assert busy == pytest.approx(queue.utilisation * servers, rel=1e-3)
    for method in (exact.in_system_pmf, exact.found_pmf, exact.wait_sf):
        assert isinstance(method(1), float)
        assert method([]).shape == (0,)
        np.testing.assert_allclose(method([[3, 1], [1, 0]]), [method([3, 1]), method([1, 0])])
    assert exact.found_pmf([-1, 0.5, np.inf]).tolist() == [0, 0, 0]
    assert exact.wait_sf([-1, 0, 1e300, np.inf]) == pytest.approx([1, exact.p_wait, 0, 0])


@pytest.mark.parametrize(
    ("gaps", "service", "servers"),
    [
        (M, pq.Lognormal(mean=1, sigma=1), 2),
        (E2, 0.5, 1),
        (M, stats.gamma(2.5), 3),
        (M, stats.expon(loc=1), 3),
        (E2, pq.Erlang(phases=10, mean=1), 50),
        (1, M, 5000),
        (from_spec({"law": "scipy", "description": "code that was not saved", "mean": 2}), M, 1),
    ],
)
def test_solve_gives_none_without_a_quick_oracle(gaps, service, servers):
    assert solve(pq.Queue(gaps, service, servers)) is None


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: mmc(arrival_rate=4, service_rate=2, servers=2), ValueError, "at least 3 servers"),
        (lambda: mmc(arrival_rate=0.3, service_rate=0.1, servers=3), ValueError, "at least 4"),
        (lambda: mmc(arrival_rate=np.nan, service_rate=2, servers=2), ValueError, "arrival_rate"),
        (lambda: mmc(arrival_rate=1, service_rate="2", servers=2), TypeError, "service_rate"),
        (lambda: mmc(arrival_rate=1, service_rate=2, servers=1.5), ValueError, "servers"),
        (lambda: mdc(arrival_rate=1, service_time=-1, servers=2), ValueError, "service_time"),
        (lambda: mdc(arrival_rate=1, service_time=1, servers=10**6), ValueError, "at most"),
        (lambda: mg1(arrival_rate=1, service=stats.norm()), ValueError, "negative"),
        (lambda: mg1(arrival_rate=1, service=stats.lomax(0.9)), ValueError, "finite mean"),
        (lambda: mg1(arrival_rate=1, service=stats.gamma), TypeError, "parameters"),
        (lambda: mg1(arrival_rate=1, service=pq.Gamma), TypeError, "service must be a law"),
        (lambda: mg1(arrival_rate=1, service=[0.1, 0.2]), TypeError, "service must be a law"),
        (lambda: mg1(arrival_rate=1, service=0.5).found_pmf(10**9), ValueError, "counts up to"),
        (lambda: mg1(arrival_rate=1, service=0.5).wait_sf(np.nan), ValueError, "NaN"),
        (lambda: gimc(interarrival=0, service_rate=1, servers=1), ValueError, "positive"),
        (lambda: gimc(interarrival=1, service_rate=1, servers=10**5), ValueError, "at most"),
        (lambda: phphc(interarrival=M, service=0.5, servers=1), ValueError, "phase type"),
        (lambda: phphc(interarrival=M, service=stats.gamma(9), servers=99), ValueError, "large"),
        (lambda: solve(3), TypeError, "Queue"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_theory_imports_nothing_else_from_the_package():
    imported = set()
    aliases = Path(pq.__file__).with_name("arrays.py")  # Names of types, with no computation.
    assert not any(isinstance(node, ast.Call) for node in ast.walk(ast.parse(aliases.read_bytes())))
    for file in [aliases, *Path(theory.__file__).parent.glob("*.py")]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add("perfectq" if node.level else node.module)
    own = {name for name in imported if name.startswith(("perfectq", "numba"))}
    assert own
    assert all(name.startswith("perfectq.theory.") for name in own - {"perfectq.arrays"})


def test_theory_calls_none_of_the_laws_numerics():
    laws = [pq.Lognormal(mean=0.5, sigma=1), pq.Shifted(law=stats.invgauss(0.2), shift=0.1)]
    queues = [pq.Queue(M, law, 1) for law in laws]
    package, called = Path(pq.__file__).parent, set()

    def record(frame, event, _):
        file = frame.f_code.co_filename
        if event == "call" and file.startswith(str(package)) and "theory" not in Path(file).parts:
            called.add(frame.f_code.co_qualname.split(".<")[0].rpartition(".")[2])

    sys.setprofile(record)
    try:
        for queue in queues:
            solve(queue).found_pmf(3)
    finally:
        sys.setprofile(None)
    assert {"_spec"} <= called <= {"_spec", "_plain", "distribution"}


def test_erlangs_formulas_need_no_slow_import():
    code = (
        "import sys, perfectq as pq; M = pq.Exponential(rate=1);"
        "pq.theory.solve(pq.Queue(M, M, 2)).wait_sf(1); print('scipy.stats' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
