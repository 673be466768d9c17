"""The loss system, in which nobody waits."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from perfectq.arrays import Floats
from perfectq.theory._arguments import positive, server_count
from perfectq.theory._durations import duration_of
from perfectq.theory._quadrature import ExpectedExcess, rule_between
from perfectq.theory._specs import spec_of
from perfectq.theory._steady_state import SteadyState, geometric_beyond, queue_length

# In mean service times: the end of the range that `_quadrature` covers.
_LONGEST_TIME = 2.0**80


def erlang_b(*, arrival_rate: float, service_rate: float, servers: int) -> SteadyState:
    """Solve M/M/c/c, the Erlang loss system: an arrival who finds all servers busy is lost.

    It has a steady state at any load.

    Parameters
    ----------
    arrival_rate : float
        λ, the rate of the Poisson arrivals.
    service_rate : float
        μ, one over the mean service time.
    servers : int
        c.

    Returns
    -------
    SteadyState
        Its `p_abandon` and `p_wait` both hold the blocking probability, and its `mean_wait` is 0.

    See Also
    --------
    mmc : Arrivals wait for as long as it takes (Erlang C).
    erlang_a : Arrivals wait for a limited time.
    solve : Choose the method for a `Queue`; a patience of 0 makes it a loss system.

    Notes
    -----
    The number in system N has P(N = k) proportional to (λ/μ)ᵏ/k! for k ≤ c, by the balance
    equations λ P(N = k − 1) = kμ P(N = k). Erlang's B formula is P(N = c).

    This holds for any law of service with the same mean. Only `offered_wait_sf` depends on that
    law, and here takes it to be exponential; `solve` takes any.

    Examples
    --------
    >>> from perfectq.theory import erlang_b
    >>> round(erlang_b(arrival_rate=2, service_rate=1, servers=2).p_abandon, 4)
    0.4
    """
    rate = positive("service_rate", service_rate)
    load = positive("arrival_rate", arrival_rate) / rate
    return _with_poisson_arrivals("M", load, servers, lambda t: np.exp(-rate * t))


def mgcc(*, arrival_rate: float, service: Any, servers: int) -> SteadyState:
    """Solve M/G/c/c, whose remaining service times are independent with density P(V > x) / E V."""
    law = duration_of("service", spec_of("service", service))

    def remaining_sf(t: Floats) -> Floats:
        t = np.minimum(t, _LONGEST_TIME * law.mean)
        return ExpectedExcess(rule_between(law, t), t)(t) / law.mean

    return _with_poisson_arrivals("G", arrival_rate * law.mean, servers, remaining_sf)


def loss_state(
    laws: str, in_system: Floats, found: Floats, remaining_sf: Callable[[Floats], Floats]
) -> SteadyState:
    """The steady state of a loss system, from the laws of its count on 0 … c.

    `laws` is the start of the model's name, such as "GI/M". `remaining_sf` is the survival function
    of one remaining service time. These times are independent, and a lost customer's offered wait
    is the least of c of them.
    """
    servers, lost = len(found) - 1, float(found[-1])
    busy = float(in_system @ np.arange(servers + 1))
    pmf = geometric_beyond(in_system, 0.0)
    return SteadyState(
        model=f"{laws}/{servers}/{servers}",
        p_wait=lost,
        p_abandon=lost,
        mean_wait=0.0,
        mean_in_system=busy,
        utilisation=busy / servers,
        _in_system=pmf,
        _in_queue=queue_length(pmf, servers),
        _found=geometric_beyond(found, 0.0),
        _wait_tail=np.zeros_like,
        _offered_tail=lambda t: lost * remaining_sf(t) ** servers,
    )


def log_poisson_terms(load: float, last: int) -> Floats:
    """log(loadᵏ / k!) for k = 0 … `last`."""
    return np.append(0.0, np.cumsum(np.log(load / np.arange(1, last + 1))))


def _with_poisson_arrivals(
    letter: str, load: float, servers: int, remaining_sf: Callable[[Floats], Floats]
) -> SteadyState:
    terms = log_poisson_terms(positive("the offered load", load), server_count(servers))
    law = special.softmax(terms)
    return loss_state(f"M/{letter}", law, law, remaining_sf)
