"""Priorities without pre-emption, by Cobham's formulas."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from perfectq.theory._arguments import known_order, positive, server_count, utilisation
from perfectq.theory._durations import duration_of
from perfectq.theory._mmc import mmc
from perfectq.theory._orders import wait_tail
from perfectq.theory._phases import exponential_rate
from perfectq.theory._specs import Spec, spec_of
from perfectq.theory._steady_state import SteadyState, unknown_law


def cobham(
    *, arrival_rates: Mapping[str, float], service: Any, servers: int = 1, order: str = "fcfs"
) -> SteadyState:
    """Solve M/G/1 or M/M/c with priorities: Poisson arrivals in classes, and no pre-emption.

    Parameters
    ----------
    arrival_rates : mapping of str to float
        The arrival rate of each class, highest priority first.
    service : Law, SciPy distribution, float or mapping
        The law of the service time V, or a law for each class. A number is a constant time. With
        several servers, all must be exponential with one rate μ.
    servers : int, default 1
        c. The utilisation ρ must be below 1.
    order : {"fcfs", "lcfs", "random"}, default "fcfs"
        The order of service within a class. No mean depends on it.

    Returns
    -------
    SteadyState
        Over all arrivals, with one for each class in `classes`. The means are always there. With
        one exponential law, so are the laws of the total number present and of the waits, but in
        random order only the highest class has a law of its wait.

    Raises
    ------
    ValueError
        If the queue is unstable, a class has no law, or several servers have any other laws.

    See Also
    --------
    mmc, mg1 : The same queues, without classes.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    Let σₖ be the utilisation that the first k classes bring. Class k waits on average for
    R / ((1 − σₖ₋₁) (1 − σₖ)), where R is the mean time from an arrival until a server comes free.
    That is λ E[V²] / 2 with one server, and P(wait > 0) / (cμ) with one exponential law [1]_.

    In M/M/c, a customer who must wait does so for a geometric number of busy periods of those who
    may pass it [2]_. `mmc` gives the sources for the other orders.

    References
    ----------
    .. [1] A. Cobham (1954). Priority assignment in waiting line problems. Journal of the Operations
       Research Society of America 2(1), 70–76.
    .. [2] R. H. Davis (1966). Waiting-time distribution of a multi-server, priority queuing system.
       Operations Research 14(1), 133–136.

    Examples
    --------
    >>> import perfectq as pq
    >>> state = pq.theory.cobham(
    ...     arrival_rates={"urgent": 1, "routine": 3}, service=pq.Exponential(mean=1), servers=5
    ... )
    >>> {name: round(group.mean_wait, 4) for name, group in state.classes.items()}
    {'urgent': 0.1385, 'routine': 0.6926}
    """
    if not isinstance(arrival_rates, Mapping) or not arrival_rates:
        raise TypeError(f"arrival_rates must map each class to its rate, not {arrival_rates!r}")
    rates = np.array([positive(f"the rate of {k!r}", rate) for k, rate in arrival_rates.items()])
    servers, order = server_count(servers), known_order(order)
    specs = specs_by_class(service, arrival_rates)
    service_rate = one_exponential_rate(specs)
    if service_rate:
        whole = mmc(arrival_rate=rates.sum(), service_rate=service_rate, servers=servers)
        means = np.full(len(rates), 1 / service_rate)
        until_free = whole.p_wait / (servers * service_rate)
    elif servers == 1:
        laws = [duration_of("service", spec) for spec in specs]
        means = np.array([law.mean for law in laws])
        until_free = float(rates @ [law.second_moment for law in laws]) / 2
        whole = _one_server(utilisation(float(rates @ means), 1))
    else:
        raise ValueError("with several servers, service must be exponential, with one rate for all")

    loads = rates * means / servers
    above = np.append(0.0, np.cumsum(loads)[:-1])
    waits = until_free / ((1 - above) * (1 - above - loads))
    of_one_class = unknown_law("the number of one class")
    classes = {}
    for k, name in enumerate(arrival_rates):
        classes[name] = replace(
            whole,
            mean_wait=float(waits[k]),
            mean_in_system=float(rates[k] * (waits[k] + means[k])),
            utilisation=float(loads[k]),
            _in_system=of_one_class,
            _in_queue=of_one_class,
        )
        if service_rate:
            tail = wait_tail(whole.p_wait, servers * service_rate, order, above[k], loads[k])
            classes[name] = replace(classes[name], _wait_tail=tail)
    shares = rates / rates.sum()
    return replace(
        whole,
        classes=classes,
        mean_wait=float(shares @ waits),
        mean_in_system=float(rates @ (waits + means)),
        _wait_tail=lambda t: shares @ [group.wait_sf(t) for group in classes.values()],
    )


def specs_by_class(service: Any, classes: Mapping[str, float]) -> list[Spec]:
    """The law of service of each class, given one law or a mapping."""
    if not isinstance(service, Mapping):
        return [spec_of("service", service)] * len(classes)
    if set(service) != set(classes):
        raise ValueError(
            f"service has laws for {list(service)}, but the classes are {list(classes)}"
        )
    return [spec_of(f"the service of {name!r}", service[name]) for name in classes]


def one_exponential_rate(specs: list[Spec]) -> float | None:
    """The rate of these laws, if all are exponential with the same one."""
    first, *others = map(exponential_rate, specs)
    return first if all(rate == first for rate in others) else None


def _one_server(rho: float) -> SteadyState:
    """What M/G/1 has in any order of service. The means are left for the caller."""
    counts = unknown_law("the number present in M/G/1 in this order")
    return SteadyState(
        model="M/G/1",
        p_wait=rho,
        mean_wait=np.nan,
        mean_in_system=np.nan,
        utilisation=rho,
        _in_system=counts,
        _in_queue=counts,
        _found=counts,
        _wait_tail=unknown_law("the wait in M/G/1 in this order"),
    )
