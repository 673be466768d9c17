"""M/M/c, by Erlang's formulas."""

import numpy as np

from perfectq.theory._arguments import positive, server_count, utilisation
from perfectq.theory._loss import log_poisson_terms
from perfectq.theory._steady_state import SteadyState, geometric_beyond


def mmc(*, arrival_rate: float, service_rate: float, servers: int) -> SteadyState:
    """Solve the queue with Poisson arrivals and exponential service times.

    Parameters
    ----------
    arrival_rate, service_rate
        λ, and the rate μ of one server.
    servers
        c, with λ < cμ.

    Notes
    -----
    P(N = k) is proportional to (λ/μ)ᵏ/k! up to k = c and falls by ρ a step from there. The terms
    are formed from their logarithms, so no c overflows. A positive wait is exponential with rate
    cμ − λ.

    Examples
    --------
    >>> round(mmc(arrival_rate=3, service_rate=2, servers=2).p_wait, 4)
    0.6429
    """
    arrival_rate = positive("arrival_rate", arrival_rate)
    service_rate = positive("service_rate", service_rate)
    servers = server_count(servers)
    load = arrival_rate / service_rate
    rho = utilisation(load, servers)

    log_terms = log_poisson_terms(load, servers)
    head = np.exp(log_terms - log_terms.max())
    head /= head[:-1].sum() + head[-1] / (1 - rho)
    p_wait = float(head[-1] / (1 - rho))
    decay = servers * service_rate * (1 - rho)
    pmf = geometric_beyond(head, rho)
    return SteadyState(
        model=f"M/M/{servers}",
        p_wait=p_wait,
        mean_wait=p_wait / decay,
        mean_in_system=load + arrival_rate * p_wait / decay,
        utilisation=rho,
        _in_system=pmf,
        _found=pmf,
        _wait_tail=lambda t: p_wait * np.exp(-decay * t),
    )
