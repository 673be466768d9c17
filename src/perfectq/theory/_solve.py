"""Choose the exact method for a queue."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from perfectq.theory._arguments import OutOfReachError
from perfectq.theory._bursts import markov_queue, mxg1
from perfectq.theory._cobham import cobham, one_exponential_rate, specs_by_class
from perfectq.theory._durations import is_zero
from perfectq.theory._gimc import gimc
from perfectq.theory._gimcm import gimcc, gimcm
from perfectq.theory._loss import mgcc
from perfectq.theory._mdc import mdc
from perfectq.theory._mg1 import mg1
from perfectq.theory._mg1k import mg1k
from perfectq.theory._mmc import mmc
from perfectq.theory._mmcg import erlang_a, mmcg
from perfectq.theory._mmck import mmck
from perfectq.theory._phases import exponential_rate, phases_of
from perfectq.theory._phphc import effort, phphc
from perfectq.theory._specs import Spec, spec_of
from perfectq.theory._station import Station
from perfectq.theory._steady_state import SteadyState
from perfectq.theory._streams import is_stream, markov_stream

# The largest problems that `solve` attempts. They are judgements, to keep it to a few seconds.
_QUICK_EFFORT = 1e10
_QUICK_GIMC_SERVERS = 500
_QUICK_GIMCM_SERVERS = 200

Oracle = Callable[[], SteadyState]


def solve(queue: Any) -> SteadyState | None:
    """Return the exact steady state of a queue, if one of the exact methods applies.

    Without patience, the methods cover M/M/c, GI/M/c, PH/PH/c, M/D/c and M/G/1. With patience, they
    cover M/M/c+M, M/M/c+G, GI/M/c+M, and the loss systems M/G/c/c and GI/M/c/c, whose patience is
    0. With a waiting room, they cover M/M/c/K, M/M/c/K+M and M/G/1/K. With classes or another
    order of service, they cover M/M/c with one rate of service, and the means of M/G/1. With
    batches or modulated arrivals, they cover exponential service, also with a room and exponential
    patience, and the means of M^X/G/1. A queue's patience, room, classes, order or schedule is
    never ignored.

    Parameters
    ----------
    queue : Queue or PeriodicQueue
        The queue to solve.

    Returns
    -------
    SteadyState or None
        None if no method applies, or if it would need more than a few seconds. `gimc`, `gimcm` and
        `phphc` take larger queues when called directly. Always None for a `PeriodicQueue`, whose
        state depends on the time: `periodic` solves that.

    Raises
    ------
    TypeError
        If `queue` is not a queue.

    See Also
    --------
    perfectq.estimate : Estimates with confidence intervals, also where this returns None.
    periodic : The periodic steady state of a queue with a schedule.
    SteadyState : The measures that the result holds.

    Examples
    --------
    >>> import perfectq as pq
    >>> arrivals = pq.Exponential(rate=3)
    >>> state = pq.theory.solve(pq.Queue(arrivals, pq.Exponential(rate=2), 2))
    >>> state.model, round(state.mean_wait, 4)
    ('M/M/2', 0.6429)
    >>> print(pq.theory.solve(pq.Queue(arrivals, pq.Lognormal(mean=0.5, cv=1), 2)))
    None
    """
    try:
        oracle = oracle_for(queue)
        return None if oracle is None else oracle()
    except OutOfReachError:
        return None


def oracle_for(queue: Any) -> Oracle | None:
    """The call that solves a queue, if there is one. Finding it takes next to no time."""
    if hasattr(queue, "arrival_rates"):
        return None
    if not all(hasattr(queue, name) for name in ("interarrival", "service", "servers")):
        raise TypeError(f"solve takes a Queue, not {queue!r}")
    reordered = getattr(queue, "classes", None) or getattr(queue, "order", "fcfs") != "fcfs"
    if is_stream(queue.interarrival):
        return None if reordered else _with_bursts(queue)
    if reordered:
        return _in_another_order(queue)
    if getattr(queue, "waiting_room", None) is not None:
        return _with_room(queue)
    if (patience := getattr(queue, "patience", None)) is not None:
        return _with_patience(queue.interarrival, queue.service, queue.servers, patience)
    return _by_best_oracle(queue.interarrival, queue.service, queue.servers)


def _by_best_oracle(interarrival: Any, service: Any, servers: int) -> Oracle | None:
    gap_spec, service_spec = spec_of("interarrival", interarrival), spec_of("service", service)
    gaps, service_phases = phases_of(gap_spec), phases_of(service_spec)
    arrival_rate, service_rate = exponential_rate(gap_spec), exponential_rate(service_spec)
    if arrival_rate and service_rate:
        return partial(mmc, arrival_rate=arrival_rate, service_rate=service_rate, servers=servers)
    if service_rate and servers <= _QUICK_GIMC_SERVERS:
        return partial(gimc, interarrival=interarrival, service_rate=service_rate, servers=servers)
    if gaps and service_phases and effort(gaps, service_phases, servers) <= _QUICK_EFFORT:
        return partial(phphc, interarrival=interarrival, service=service, servers=servers)
    if arrival_rate and (service_time := _only_value(service_spec)):
        return partial(mdc, arrival_rate=arrival_rate, service_time=service_time, servers=servers)
    if arrival_rate and servers == 1:
        return partial(mg1, arrival_rate=arrival_rate, service=service)
    return None


def _with_patience(interarrival: Any, service: Any, servers: int, patience: Any) -> Oracle | None:
    arrival_rate, service_rate, patience_rate = map(_rate_of, (interarrival, service, patience))
    known: dict[str, Any] = {"service_rate": service_rate, "servers": servers}
    if arrival_rate and service_rate and patience_rate:
        return partial(erlang_a, arrival_rate=arrival_rate, patience_rate=patience_rate, **known)
    if arrival_rate and service_rate:
        return partial(mmcg, arrival_rate=arrival_rate, patience=patience, **known)
    if service_rate and patience_rate and servers <= _QUICK_GIMCM_SERVERS:
        return partial(gimcm, interarrival=interarrival, patience_rate=patience_rate, **known)
    if not is_zero(spec_of("patience", patience)):
        return None
    if arrival_rate:
        return partial(mgcc, arrival_rate=arrival_rate, service=service, servers=servers)
    if service_rate and servers <= _QUICK_GIMCM_SERVERS:
        return partial(gimcc, interarrival=interarrival, **known)
    return None


def _with_room(queue: Any) -> Oracle | None:
    arrival_rate, service_rate = _rate_of(queue.interarrival), _rate_of(queue.service)
    patient = queue.patience is None
    patience_rate = None if patient else _rate_of(queue.patience)
    if not arrival_rate or not (patient or patience_rate):
        return None
    known: dict[str, Any] = {"arrival_rate": arrival_rate, "waiting_room": queue.waiting_room}
    if service_rate:
        return partial(
            mmck,
            service_rate=service_rate,
            servers=queue.servers,
            patience_rate=patience_rate,
            **known,
        )
    if patient and queue.servers == 1:
        return partial(mg1k, service=queue.service, **known)
    return None


def _with_bursts(queue: Any) -> Oracle | None:
    stream, service_rate = markov_stream(queue.interarrival), _rate_of(queue.service)
    patient, room = queue.patience is None, queue.waiting_room
    patience_rate = 0.0 if patient else _rate_of(queue.patience)
    if stream is None or patience_rate is None:
        return None
    if service_rate:
        station = Station(service_rate, queue.servers, patience_rate)
        return partial(markov_queue, stream, station, room)
    if len(stream.quiet) == 1 and queue.servers == 1 and patient and room is None:
        return partial(mxg1, stream, queue.service)
    return None


def _in_another_order(queue: Any) -> Oracle | None:
    arrival_rate = _rate_of(queue.interarrival)
    if not arrival_rate or queue.patience is not None or queue.waiting_room is not None:
        return None
    rates = {name: share * arrival_rate for name, share in (queue.classes or {"": 1.0}).items()}
    service = dict(queue.service) if hasattr(queue.service, "keys") else queue.service
    if queue.servers > 1 and not one_exponential_rate(specs_by_class(service, rates)):
        return None
    oracle = partial(
        cobham, arrival_rates=rates, service=service, servers=queue.servers, order=queue.order
    )
    return oracle if queue.classes else lambda: replace(oracle(), classes={})


def _rate_of(law: Any) -> float | None:
    return exponential_rate(spec_of("each law", law))


def _only_value(spec: Spec) -> float | None:
    """The value of a law that is constant, or else None."""
    match spec:
        case {"law": "constant", "value": value}:
            return float(value)
        case {"law": "discrete" | "empirical", "values": values}:
            return float(values[0]) if np.ptp(values) == 0 else None
    return None
