"""Repeats `staff` on logs whose days differ, and counts how often its range holds the truth."""

import itertools
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import perfectq as pq

_OPENS_AT, _HOUR = 9, 3600
# The law of a day's rate is cut into so many equally likely parts.
_PARTS = 1000


def staff_on_logs(case: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    """Count the runs that warned, that were conclusive, and whose `data_servers` held the truth."""
    results, truth = [_staffed(case, rng) for _ in range(case["runs"])], true_servers(case)
    low, high = np.array([result.data_servers for result in results]).T
    covered = (low <= truth) & (truth <= high)
    warned = np.array([any(m.level == "warning" for m in each.messages) for each in results])
    servers = {"covered": int(covered.sum()), "silent": int(np.sum(~covered & ~warned))}
    return {
        "observations": round(case["days"]["count"] * _arrivals_a_day(case)),
        "warned": int(warned.sum()),
        "conclusive": sum(result.conclusive for result in results),
        "true_servers": truth,
        "median_servers": [float(np.median(low)), float(np.median(high))],
        "measures": {"servers": servers | {"width": None}},
    }


def true_servers(case: Mapping[str, Any]) -> int:
    """The fewest servers that meet the target over all calls, by Erlang's C formula for each day.

    That takes a day to be long enough for its steady state. An overloaded day serves none in time.
    """
    factors = _daily_factor(case).ppf((np.arange(_PARTS) + 0.5) / _PARTS)
    rates, service_rate = factors / case["interarrival"]["mean"], 1 / case["service"]["mean"]

    def level(rate: float, servers: int) -> float:
        if rate >= servers * service_rate:
            return 0.0
        day = pq.theory.mmc(arrival_rate=rate, service_rate=service_rate, servers=servers)
        return float(day.service_level(case["within"]))

    return next(
        servers
        for servers in itertools.count(int(rates[0] / service_rate) + 1)
        if np.average([level(rate, servers) for rate in rates], weights=rates)
        >= case["service_level"]
    )


def _daily_factor(case: Mapping[str, Any]) -> Any:
    """The gamma law, of mean 1, of a day's rate over the mean rate."""
    variance = case["days"]["cv"] ** 2
    return stats.gamma(1 / variance, scale=variance)


def _arrivals_a_day(case: Mapping[str, Any]) -> float:
    return case["days"]["hours"] * _HOUR / case["interarrival"]["mean"]


def _staffed(case: Mapping[str, Any], rng: np.random.Generator) -> pq.Staffing:
    """Make a log in seconds, read it as a user would, and staff its laws."""
    days, hours = case["days"]["count"], case["days"]["hours"]
    counts = rng.poisson(_arrivals_a_day(case) * _daily_factor(case).rvs(days, random_state=rng))
    opens = (24 * np.repeat(np.arange(days), counts) + _OPENS_AT) * _HOUR
    seconds = np.sort(opens + rng.uniform(0, hours * _HOUR, len(opens)))
    calls = {
        "start": pd.Timestamp("2024-06-03") + pd.to_timedelta(seconds, unit="s"),
        "talk": rng.exponential(case["service"]["mean"], len(opens)),
    }
    selected = f"{_OPENS_AT}-{_OPENS_AT + hours}"
    log = pq.read_log(pd.DataFrame(calls), arrival="start", service="talk", hours=selected)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # They are in `messages`.
        return pq.staff(
            interarrival=log.interarrival_law,
            service=log.service_law,
            **{key: case[key] for key in ("service_level", "within", "customers")},
            data_error=True,
            rng=rng,
            progress=False,
        )
