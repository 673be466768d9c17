"""CPU time to read a million rows, as a multiple of pandas' `read_csv` with any dates parsed."""

import csv
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import perfectq as pq
from benchmarks.timing import table, verdict

ROWS = 1_000_000
# The target: at most this many times pandas' time.
LIMIT = 5


def forms() -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Each file's name, its cells, and the arguments with which it is written."""
    rng = np.random.default_rng(1)
    seconds = rng.exponential(2, ROWS).cumsum()
    calls = pd.DataFrame(
        {
            "id": np.arange(ROWS),
            "start": np.datetime64("2024-05-01") + seconds.astype("timedelta64[s]"),
            "duration": rng.exponential(200, ROWS).round(1),
            "outcome": rng.choice(["answered", "transferred"], ROWS),
        }
    )
    yield "ISO dates", calls, {}
    yield "with a zone", calls, {"date_format": "%Y-%m-%dT%H:%M:%SZ"}
    yield "day first", calls, {"date_format": "%d/%m/%Y %H:%M:%S"}
    yield "all quoted", calls, {"quoting": csv.QUOTE_ALL}
    yield "decimal commas", calls, {"sep": ";", "decimal": ","}
    yield "Unix milliseconds", calls.assign(start=(1e3 * (1.7e9 + seconds)).astype(int)), {}
    yield "seconds, with spaces", calls.assign(start=seconds), {"sep": " "}
    yield "ISO dates alone", calls[["start"]], {}
    yield "seconds alone, to 17 digits", pd.DataFrame({"start": seconds}), {}


def least_times(*tasks: Callable[[], object]) -> np.ndarray:
    """The least CPU time of each task, over five rounds that each run every task."""
    times = np.empty((5, len(tasks)))
    for attempt, i in np.ndindex(times.shape):
        start = time.process_time()
        tasks[i]()
        times[attempt, i] = time.process_time() - start
    return times.min(axis=0)


def against_pandas() -> str:
    """Both readers on each file. A log needs more than one column."""
    rows = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / "calls.csv"
        for name, frame, form in forms():
            frame.to_csv(path, index=False, **form)
            pandas_options = {key: form[key] for key in ("sep", "decimal") if key in form}
            dates = ["start"] if frame["start"].dtype.kind == "M" else None
            tasks: list[Callable[[], object]] = [
                partial(
                    pd.read_csv,
                    path,
                    parse_dates=dates,
                    dayfirst=name == "day first",
                    **pandas_options,
                ),
                partial(pq.read_durations, path, column="start", timestamps=True),
            ]
            if "id" in frame:
                tasks.append(partial(pq.read_log, path, arrival="start", service="duration"))
            pandas, *ours = least_times(*tasks)
            ratios = [each / pandas for each in ours]
            log_ratio = ratios[1] if len(ratios) > 1 else ""
            rows.append([name, pandas, ratios[0], log_ratio, verdict(max(ratios) <= LIMIT)])
    header = ["file", "pandas (s)", "`read_durations` (×)", "`read_log` (×)", f"within {LIMIT}×"]
    return table(header, rows)
