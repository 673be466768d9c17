"""M/M/c/K, with or without exponential patience, as a birth-death process."""

import numpy as np
from scipy import special

from perfectq.arrays import Floats
from perfectq.theory._arguments import place_count, positive, server_count
from perfectq.theory._station import Station
from perfectq.theory._steady_state import SteadyState


def mmck(
    *,
    arrival_rate: float,
    service_rate: float,
    servers: int,
    waiting_room: int,
    patience_rate: float | None = None,
) -> SteadyState:
    """Solve M/M/c/K: Poisson arrivals, exponential service, and a finite waiting room.

    An arrival who finds no server free and the room full is blocked, and leaves at once. So the
    queue has a steady state at any load.

    Parameters
    ----------
    arrival_rate : float
        λ, which counts those who are blocked.
    service_rate : float
        μ, one over the mean service time.
    servers : int
        c.
    waiting_room : int
        m, the places for waiting besides the servers. It may be 0. Kendall's K is c + m.
    patience_rate : float, optional
        θ, one over the mean of an exponential patience. By default nobody gives up.

    Returns
    -------
    SteadyState
        Its measures are over all arrivals. One who is blocked waits 0, counts in `p_wait`, and is
        not served in time. The mean wait of the textbooks is `mean_wait_admitted`.

    See Also
    --------
    mg1k : One server, with any law of service.
    mmc, erlang_a : The same queues, with no limit on the room.
    solve : Choose the method for a `Queue`.

    Notes
    -----
    The number in system N is a birth-death process. For k ≤ K, λ P(N = k − 1) = (min(k, c) μ +
    (k − c)⁺ θ) P(N = k). The terms are formed from their logarithms, so that nothing overflows.

    An arrival who finds j waiting is offered a server after j + 1 exponential times, with the rates
    cμ + jθ, …, cμ + θ, cμ. It is served with probability cμ / (cμ + (j + 1) θ).

    Examples
    --------
    >>> from perfectq.theory import mmck
    >>> state = mmck(arrival_rate=1, service_rate=1, servers=1, waiting_room=3)
    >>> round(state.p_blocked, 4), round(state.mean_wait, 4), round(state.mean_wait_admitted, 4)
    (0.2, 1.2, 1.5)
    """
    arrival_rate = positive("arrival_rate", arrival_rate)
    service_rate = positive("service_rate", service_rate)
    servers, places = server_count(servers), place_count(waiting_room)
    theta = 0.0 if patience_rate is None else positive("patience_rate", patience_rate)
    station = Station(service_rate, servers, theta)
    departure_rates = station.departure_rates(servers + places)
    law = _birth_death_law(np.log(arrival_rate) - np.log(departure_rates[1:]))
    model = f"M/M/{servers}/{servers + places}" + ("+M" if theta else "")
    return station.steady_state(model, arrival_rate, law, law)


def _birth_death_law(log_ratios: Floats) -> Floats:
    """The law with these falling values of log(P(k) / P(k − 1)), for k from 1.

    The sums start at the mode, so that rounding is least where the probability is.
    """
    mode = int((log_ratios > 0).sum())
    below = -np.cumsum(log_ratios[:mode][::-1])[::-1]
    return special.softmax(np.concatenate([below, [0.0], np.cumsum(log_ratios[mode:])]))
