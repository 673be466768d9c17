"""A day whose load rises and falls, with ever longer services. Times are in minutes.

The arrival rates fall as services lengthen, so every day has the same loads and servers. Erlang's C
formula depends on nothing else, and so gives all of them one probability of waiting.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from toolkit.inference import mean_of
from toolkit.plan import seed_for
from toolkit.records import Row, write_json

from perfectq.arrays import Floats
from perfectq.laws import Exponential, Law, Lognormal
from perfectq.queue import PeriodicQueue
from perfectq.sampler.engine.schedule import schedule_of
from perfectq.sampler.forward.scheduled import ScheduledQueue
from perfectq.sampler.sample import sample
from perfectq.theory import mmc, periodic

HOURS, HOUR = 24, 60.0


def simulate(
    statistics: Path,
    seed: int,
    load: Mapping[str, float],
    beta: float,
    service_minutes: Sequence[float],
    sigma: float,
    days: int,
) -> None:
    """Write a row for each law and mean of service, with the probability of waiting by hour."""
    # The load at the middle of each hour. It is least at midnight and greatest at noon.
    wave = -np.cos(2 * np.pi * (np.arange(HOURS) + 0.5) / HOURS)
    loads = load["mean"] * (1 + load["amplitude"] * wave)
    servers = np.ceil(loads + beta * np.sqrt(loads)).astype(int).tolist()
    rows = []
    for minutes in sorted(service_minutes):
        laws: dict[str, Law] = {
            "exponential": Exponential(mean=minutes),
            "lognormal": Lognormal(mean=minutes, sigma=sigma),
        }
        for name, law in laws.items():
            queue = PeriodicQueue(
                arrival_rates=loads / minutes, servers=servers, every=HOUR, service=law
            )
            rng = np.random.default_rng(seed_for(seed, f"erlang_by_hour-{name}-{float(minutes)}"))
            rows.append({"service": name, "minutes": minutes} | _compare(queue, days, rng))
    write_json(statistics, {"rows": rows})


def shares_who_wait(queue: PeriodicQueue, days: int, rng: np.random.Generator) -> Floats:
    """Those who wait over the arrivals expected: a row for each day, a column for each hour.

    Each day starts from an exact draw of its own, so the rows are independent and unbiased.
    """
    starts = sample(queue, days, at=0, vectors=True, rng=rng, progress=False).workload
    assert starts is not None
    run, expected = ScheduledQueue(schedule_of(queue)), HOUR * np.array(queue.arrival_rates)
    waited = np.empty((days, HOURS))
    for day, workload in enumerate(starts):
        hours = np.repeat(np.arange(HOURS), rng.poisson(expected))
        arrivals = HOUR * np.sort(hours + rng.random(len(hours)))
        run.start(0.0, workload)
        waits = run.serve(arrivals, queue.service.draw(rng, len(hours))).wait
        waited[day] = np.bincount(hours[waits > 0], minlength=HOURS)
    return waited / expected


def _compare(queue: PeriodicQueue, days: int, rng: np.random.Generator) -> Row:
    """Erlang's formula, the draws and the forward equations, for each hour and for the day."""
    weights = np.array(queue.arrival_rates) / sum(queue.arrival_rates)
    shares = shares_who_wait(queue, days, rng)
    erlang = [
        mmc(arrival_rate=rate, service_rate=1 / queue.service.mean, servers=servers).p_wait
        for rate, servers in zip(queue.arrival_rates, queue.servers, strict=True)
    ]
    exact = periodic(queue) if isinstance(queue.service, Exponential) else None
    hours = [
        _p_wait(erlang[hour], shares[:, hour], exact.periods[hour].p_wait if exact else None)
        for hour in range(HOURS)
    ]
    day = _p_wait(float(weights @ erlang), shares @ weights, exact.p_wait if exact else None)
    return {"day": day, "hours": hours}


def _p_wait(erlang: float, shares: Floats, equations: float | None) -> Row:
    return {"erlang": erlang, **mean_of(shares).named("drawn", ""), "equations": equations}
