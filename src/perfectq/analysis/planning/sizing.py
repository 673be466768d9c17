"""From a case to the servers of each period, and the evidence on how well they will do."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from perfectq.analysis.measures.targets import Target
from perfectq.analysis.planning.case import Case
from perfectq.analysis.planning.checking import Checked, check
from perfectq.analysis.planning.expected import RESAMPLES, Expected, expected_of
from perfectq.analysis.planning.fitting import Fit
from perfectq.analysis.planning.search import SEARCH_STEPS, Found, fewest_servers
from perfectq.analysis.planning.simulation import SimulatedDays
from perfectq.analysis.staffing.erlang import steady_servers
from perfectq.arrays import Floats, Ints
from perfectq.sampler.engine.seeds import child, generator

STEPS = SEARCH_STEPS + 1 + RESAMPLES
"""How often `size` advances its progress bar."""
_SEARCH, _FOLDS, _EXPECTED, _OVERTIME = range(4)
"""The random streams."""
_OVERTIME_CUSTOMERS, _OVERTIME_CYCLES = 50_000, 500
"""A judgement: either is enough to measure the overtime to about a point."""


@dataclass(frozen=True, kw_only=True)
class Sized:
    """The answer, as arrays with an entry for each open period."""

    servers: Ints
    steady_servers: Ints
    offered_load: Floats
    fit: Fit
    found: Found
    checked: Checked | None
    expected: Expected
    overtime: float
    """In the replay or, for counts, on simulated days."""


def size(
    case: Case,
    target: Target,
    *,
    customers: int | None,
    root: np.random.SeedSequence,
    workers: int,
    progress: Any,
) -> Sized:
    """Fit the model, staff it, check the counts against the log, and say what to expect."""
    fit = Fit(case)
    model = fit.model
    rates, means = (
        case.arrivals() * model.unit_seconds / model.every,
        model.service_means[case.open],
    )
    steady = steady_servers(rates, means, case.patience, target)
    # With patience, the steady-state counts show how much of the load may be left to give up.
    served = float(np.min(steady[rates > 0] / (rates * means)[rates > 0], initial=1))
    rng = generator(child(root, _SEARCH))
    found = fewest_servers(model, target, customers, rng, progress.update, served=served)
    servers, checked = found.servers, None
    if case.log is not None:
        steady = np.maximum(steady, 1)  # A lull keeps a server, for those who still wait.
        rng = generator(child(root, _FOLDS))
        checked = check(case, case.log, target, fit, found, steady, rng)
        servers = checked.servers
    progress.update()
    expected = expected_of(
        fit,
        servers,
        target.within,
        None if checked is None else checked.replayed,
        days=len(case.group),
        root=child(root, _EXPECTED),
        workers=workers,
        progress=progress,
    )
    # A row without arrivals shows the servers that the simulated days kept on in it.
    every_period = found.kept_on.copy()
    every_period[case.staffed] = servers
    servers, as_printed = every_period[case.open], replace(model, staffed=case.open)
    if checked is None:
        cycles = min(_OVERTIME_CUSTOMERS / model.rates[model.cycle.group].sum(), _OVERTIME_CYCLES)
        days = SimulatedDays(as_printed, math.ceil(cycles), generator(child(root, _OVERTIME)))
        overtime = days.overtime(servers)
    else:
        overtime = checked.overtime
    return Sized(
        servers=servers,
        steady_servers=steady,
        offered_load=as_printed.offered_load,
        overtime=overtime,
        fit=fit,
        found=found,
        checked=checked,
        expected=expected,
    )
