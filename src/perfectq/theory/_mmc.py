"""M/M/c, by Erlang's formulas."""

import numpy as np

from perfectq.theory._arguments import known_order, positive, server_count, utilisation
from perfectq.theory._loss import log_poisson_terms
from perfectq.theory._orders import wait_tail
from perfectq.theory._steady_state import SteadyState, geometric_beyond, queue_length


def mmc(
    *, arrival_rate: float, service_rate: float, servers: int, order: str = "fcfs"
) -> SteadyState:
    """Solve M/M/c (Erlang C): Poisson arrivals, and exponential service times.

    Parameters
    ----------
    arrival_rate : float
        λ.
    service_rate : float
        μ, one over the mean service time.
    servers : int
        c, with λ < cμ.
    order : {"fcfs", "lcfs", "random"}, default "fcfs"
        Who is served next: the first to come, the last, or any with equal chances. Only the law of
        the wait depends on it.

    Returns
    -------
    SteadyState
        The probability of waiting, the mean wait, and the laws of the wait and of the number in
        system.

    Raises
    ------
    ValueError
        If the queue is unstable.

    See Also
    --------
    cobham : The same queue, with priorities.
    erlang_a : The same queue, with customers who abandon.
    erlang_b : The same queue, with no waiting room.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    The number in system N is a birth-death process, with λ P(N = k − 1) = min(k, c) μ P(N = k). So
    P(N = k) is proportional to (λ/μ)ᵏ/k! up to k = c, and from there falls by the factor ρ = λ /
    (cμ) at each step. The terms are formed from their logarithms, so that a large c does not
    overflow.

    Erlang's C formula is P(wait > 0) = P(N ≥ c). First come, first served, a positive wait is
    exponential with rate cμ − λ. Last come, first served, it is a busy period of M/M/1 with the
    service rate cμ [1]_. In random order it is a mixture of exponentials [2]_.

    References
    ----------
    .. [1] J. Riordan (1961). Delays for last-come first-served service and the busy period. Bell
       System Technical Journal 40(3), 785–793.
    .. [2] L. Flatto (1997). The waiting time distribution for the random order service M/M/1
       queue. Annals of Applied Probability 7(2), 382–409.

    Examples
    --------
    >>> from perfectq.theory import mmc
    >>> state = mmc(arrival_rate=3, service_rate=2, servers=2)
    >>> round(state.p_wait, 4)
    0.6429
    >>> round(float(state.service_level(1)), 4)  # the share who wait for at most 1
    0.7635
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
        _in_queue=queue_length(pmf, servers),
        _found=pmf,
        _wait_tail=wait_tail(p_wait, servers * service_rate, known_order(order), 0.0, rho),
    )
