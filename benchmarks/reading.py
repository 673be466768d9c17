"""CPU time to read a million rows, as a multiple of pandas' `read_csv` with the dates parsed."""

import csv
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import perfectq as pq
from benchmarks.timing import table, verdict

ROWS = 1_000_000
LIMIT = 5
FORMS: dict[str, dict[str, Any]] = {
    "ISO dates": {},
    "with a zone": {"date_format": "%Y-%m-%dT%H:%M:%SZ"},
    "day first": {"date_format": "%d/%m/%Y %H:%M:%S"},
    "all quoted": {"quoting": csv.QUOTE_ALL},
}


def calls() -> pd.DataFrame:
    rng = np.random.default_rng(1)
    seconds = rng.exponential(2, ROWS).cumsum().astype("timedelta64[s]")
    return pd.DataFrame(
        {
            "id": np.arange(ROWS),
            "start": np.datetime64("2024-05-01") + seconds,
            "duration": rng.exponential(200, ROWS).round(1),
            "outcome": rng.choice(["answered", "transferred"], ROWS),
        }
    )


def least_times(*tasks: Callable[[], object]) -> np.ndarray:
    """Each task's best of three turns."""
    times = np.empty((3, len(tasks)))
    for turn, i in np.ndindex(times.shape):
        start = time.process_time()
        tasks[i]()
        times[turn, i] = time.process_time() - start
    return times.min(axis=0)


def against_pandas() -> str:
    """Both readers on each form of one file."""
    frame, rows = calls(), []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / "calls.csv"
        for name, form in FORMS.items():
            frame.to_csv(path, index=False, **form)
            pandas, *ours = least_times(
                partial(pd.read_csv, path, parse_dates=["start"], dayfirst=name == "day first"),
                partial(pq.read_durations, path, column="start", timestamps=True),
                partial(pq.read_log, path, arrival="start", service="duration"),
            )
            ratios = [each / pandas for each in ours]
            rows.append([name, pandas, *ratios, verdict(max(ratios) <= LIMIT)])
    header = ["file", "pandas (s)", "`read_durations` (×)", "`read_log` (×)", f"within {LIMIT}×"]
    return table(header, rows)
