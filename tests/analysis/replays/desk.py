"""A plain simulation of priorities, tick by tick, which shares no code with the replay."""

import numpy as np
import pandas as pd


def plain_fates(customers, servers_at, order, room=None, busy=(), end=2000):
    """When each began, or "left" or "blocked". They are (came, admitted, class, service, patience).

    Times are whole numbers. At each, those who were waiting are served before newcomers come.
    """
    fates, ends, line = [None] * len(customers), list(busy), []

    def serve(now):
        while line and sum(each > now for each in ends) < servers_at(now):
            highest = [k for k in line if customers[k][2] == min(customers[j][2] for j in line)]
            k = highest[0 if order == "fcfs" else -1]
            line.remove(k)
            fates[k] = now
            ends.append(now + customers[k][3])

    def leave(has_left):
        for k in [k for k in line if has_left(customers[k][0] + customers[k][4])]:
            line.remove(k)
            fates[k] = "left"

    for now in range(end):
        due = [k for k, each in enumerate(customers) if each[1] == now]
        line += [k for k in due if customers[k][0] < now]
        leave(lambda limit, now=now: limit < now)
        serve(now)
        for k in (k for k in due if customers[k][0] == now):
            leave(lambda limit, now=now: limit <= now)
            line.append(k)
            serve(now)
            if room is not None and len(line) > room:
                fates[line.pop()] = "blocked"
        if None not in fates:
            break
    return fates


def desk_log(servers=4, ranks=(0, 1, 2), order="fcfs", patience=None, rows=4000, seed=1):
    """A steady desk at a load of 3.4 that serves red, amber and green by these ranks."""
    rng = np.random.default_rng(seed)
    came, kind = rng.exponential(50, rows).cumsum(), rng.choice(3, rows, p=[0.2, 0.3, 0.5])
    talk = rng.gamma(2, np.array([300, 200, 100])[kind] / 2)
    limit = np.full(rows, np.inf) if patience is None else rng.exponential(patience, rows)
    free, line, wait, k = np.zeros(servers), [], np.empty(rows), 0
    while k < rows or line:
        if k < rows and (not line or came[k] < free.min()):
            line.append(k)
            k += 1
            continue
        sign = 1 if order == "fcfs" else -1
        j = min(line, key=lambda j: (ranks[kind[j]], sign * j))
        line.remove(j)
        wait[j] = min(max(free.min() - came[j], 0), limit[j])
        if wait[j] < limit[j]:
            free[free.argmin()] = came[j] + wait[j] + talk[j]
    gone = wait >= limit
    return pd.DataFrame(
        {
            "start": pd.Timestamp("2024-06-03") + pd.to_timedelta(came, "s"),
            "triage": np.array(["red", "amber", "green"])[kind],
            "wait": wait,
            "talk": np.where(gone, np.nan, talk),
            "gone": gone,
        }
    )
