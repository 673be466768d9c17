"""Generated logs, and a replay and Erlang C that share no code with the package."""

import heapq
import math
from collections import deque

import numpy as np
import pandas as pd


def plain_starts(arrival, service, patience, changes, servers):
    """Go from event to event, with a list of who waits. Who gave up starts at None."""
    events = [(t, "arrive", i) for i, t in enumerate(arrival)]
    events += [(t, "staff", c) for t, c in zip(changes, servers, strict=True)]
    heapq.heapify(events)
    waiting, busy, planned, starts = deque(), 0, 0, [None] * len(arrival)
    while events:
        now, kind, value = heapq.heappop(events)
        if kind == "arrive":
            waiting.append(value)
        elif kind == "staff":
            planned = value
        else:
            busy -= 1
        while waiting and busy < planned and not (events and events[0][0] == now):
            i = waiting.popleft()
            if now - arrival[i] <= patience[i]:
                starts[i], busy = now, busy + 1
                heapq.heappush(events, (now + service[i], "finish", i))
    return starts


def plain_waits(frame, periods, column="servers"):
    """Replay a log's columns start and duration against a plan's rows, by the wall clock."""
    first = frame.start.min().normalize()
    changes = [
        ((day + pd.Timedelta(f"{row['start']}:00") - first).total_seconds(), row[column])
        for day in frame.start.dt.normalize().drop_duplicates()
        for row in periods
        if row["weekday"] in (None, day.day_name())
    ]
    arrival = (frame.start - first).dt.total_seconds().tolist()
    forever = [math.inf] * len(frame)
    starts = plain_starts(arrival, frame.duration.tolist(), forever, *zip(*changes, strict=True))
    return np.subtract(starts, arrival)


def erlang_c_level(servers, load, within):
    """P(wait <= within), with the mean service time as the unit."""
    if servers <= load:
        return 0.0
    blocked = 1.0
    for k in range(1, servers + 1):
        blocked = load * blocked / (k + load * blocked)
    return 1 - blocked / (1 - load / servers * (1 - blocked)) * math.exp((load - servers) * within)


def erlang_c_servers(load, level, within):
    return next(c for c in range(1, 10**5) if erlang_c_level(c, load, within) >= level)


def generated(rates, *, first="2024-06-03", opens=9, seed=1):
    """Poisson arrivals with a row of half-hourly means for each day, and services of mean 180."""
    rng, rates = np.random.default_rng(seed), np.asarray(rates, float)
    day, slot = np.indices(rates.shape).reshape(2, -1).repeat(rng.poisson(rates).ravel(), axis=1)
    seconds = np.sort(86400 * day + 3600 * opens + 1800 * slot + rng.integers(1800, size=len(day)))
    start = pd.Timestamp(first) + pd.to_timedelta(seconds, unit="s")
    return pd.DataFrame({"start": start, "duration": np.ceil(rng.exponential(179.5, len(day)))})
