"""A user's program that reads in a forked pool. It prints what the worker and the parent got."""

import datetime as dt
import enum
import json
import multiprocessing
import os
import sys
import warnings
from decimal import Decimal
from pathlib import Path

import pandas as pd
import polars as pl


class Team(enum.Enum):
    """A class that only this program has."""

    SALES = 1


def frames():
    start = [dt.datetime(2025, 3, 3, 9, i, i, tzinfo=dt.UTC) for i in (0, 1, 7)]
    half = pl.DataFrame(
        {
            "start": pl.Series([*start, None]).dt.convert_time_zone("Asia/Tokyo"),
            "talk": [dt.timedelta(seconds=90), None, dt.timedelta(seconds=0.5), None],
            "wait": pl.Series([0.1, None, 7, 0], dtype=pl.Float32),
            "team": pl.Series(list("abab"), dtype=pl.Categorical),
            "legs": [[1], [], [2, 3], None],
            "id": [b"\xff", b"\xfe", b"\xff", b""],
            "route": [{"to": team, "until": dt.date.max} for team in "abba"],
            "until": pl.Series([2**31 - 1, 2_932_896, 0, None]).cast(pl.Date),
            "ends": pl.Series([dt.datetime.max] * 4).dt.convert_time_zone("Asia/Tokyo"),
            "price": [Decimal("1.5"), None, Decimal(2), Decimal(3)],
            "opens": [dt.time(9)] * 4,
        }
    )
    columns = {"start": start, "talk": [1.234, 5, 9], "wait": 0, "team": Team.SALES}
    columns |= {"id": [b"\xff", b"\xfe", b"\xff"], "legs": [[1], [], [2, 3]]}
    columns |= {"route": [{"to": team} for team in "abb"], "until": dt.date.max}
    return pd.DataFrame(columns), pl.concat([half[:2], half[2:]], rechunk=False)


def read_everything(folder):
    import perfectq as pq

    os.chdir(folder)
    found = [pq.read_durations("legs_once.csv", column="talk").values.tolist()]
    for source in ("good_day.csv", *FRAMES):
        log = pq.read_log(source, arrival="start", service="talk", wait="wait")
        found += [str(log), str(log.to_frame())]
    for frame in FRAMES:
        choices = [{"unique": name} for name in ("id", "legs", "route")]
        choices += [{"where": {"id": b"\xfe"}}, {"where": {"legs": [[1], [2, 3]]}}]
        kept = [pq.read_log(frame, arrival="start", **choice).arrival for choice in choices]
        found.append([[each.minute for each in pd.to_datetime(times)] for times in kept])
    with warnings.catch_warnings(record=True, action="always") as caught:
        pq.read_log("good_day.csv", arrival="start", abandoned="outcome=hung up")
    found += [str(each.message) for each in caught]
    for name in ("am_duration.csv", "absent.csv"):
        try:
            pq.read_durations(name, column="talk")
        except (ValueError, OSError) as error:
            found.append(repr(error))
    if "plan" in sys.argv:
        counts, service = {"09:00": 30, "09:30": 45}, pq.Exponential(mean=60)
        plan = pq.plan(counts, service=service, p_wait=0.2, customers=20_000, rng=1)
        found.append([period.servers for period in plan.periods])
    return found


if __name__ == "__main__":
    FRAMES, cases = frames(), Path(__file__).parent / "cases"
    pl.read_csv(cases / "legs_once.csv").sort("talk")  # This starts Polars' threads.
    if "read_first" in sys.argv:
        read_everything(cases)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        from_worker = pool.map(read_everything, [cases, cases])
    print(json.dumps([*from_worker, read_everything(cases)]))
