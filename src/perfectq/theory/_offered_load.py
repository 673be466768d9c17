"""Mt/G/∞: a schedule of arrivals, with as many servers as are wanted."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from perfectq.arrays import Floats
from perfectq.theory._arguments import numbers
from perfectq.theory._durations import duration_of
from perfectq.theory._quadrature import rule_between
from perfectq.theory._schedule import check_periodic
from perfectq.theory._specs import spec_of

# The quadrature follows so many edges of periods into the past. A judgement: for a density, the
# error is at most the arrivals of a cycle times the probability that a service lasts longer.
_EDGES = 4096


def offered_load(queue: Any, time: ArrayLike) -> Floats:
    """Solve Mt/G/∞: the mean number in service at a time of the cycle, if servers were unlimited.

    That number has a Poisson law, for any law of service. So has the number present in a queue
    whose servers are so ample that nobody waits.

    Parameters
    ----------
    queue : PeriodicQueue
        Only its arrival rates and its law of service matter.
    time : float or array_like of float
        Times since the start of a cycle.

    Returns
    -------
    float or ndarray
        The means, in the shape of `time`.

    See Also
    --------
    periodic : Limited servers, for exponential service times.

    Notes
    -----
    Let Λ(t) be the integral of the arrival rate, and V a service time. Those still in service at t
    are a thinning of the Poisson arrivals, and their mean number is E[Λ(t) − Λ(t − V)].

    Examples
    --------
    The load lags behind the arrivals, which here stop at time 60:

    >>> import perfectq as pq
    >>> day = pq.PeriodicQueue(arrival_rates=[2, 0], servers=50, every=60, service=10)
    >>> pq.theory.offered_load(day, [5, 60, 65, 80]).round(6) + 0
    array([10., 20., 10.,  0.])
    """
    check_periodic("offered_load", queue)
    times = numbers("time", time)
    if not np.isfinite(times).all():
        raise ValueError("time must be finite")
    law = duration_of("service", spec_of("service", queue.service))
    rates = np.array(queue.arrival_rates)
    edges = queue.every * np.arange(len(rates) + 1)
    # Λ(t) less its trend, which repeats with the cycle.
    surplus = np.append(0.0, np.cumsum(rates - rates.mean())) * queue.every

    def mean_at(t: float) -> float:
        rule = rule_between(law, t % queue.every + queue.every * np.arange(_EDGES))
        now, then = (np.interp(x % edges[-1], edges, surplus) for x in (t, t - rule.nodes))
        return max(float(rates.mean() * law.mean + now - then @ rule.weights), 0.0)

    return np.reshape([mean_at(t) for t in times.ravel()], times.shape)[()]
