"""Which tests are slow, the order of the files, and settings that keep a run short."""

import gc
from pathlib import Path

import pytest

LONG_FILES = [
    "notebooks/",
    "workflow/test_whole_graph.py",
    "sampler/test_compiling.py",
    "analysis/estimating/test_coverage.py",
    "validation/",
    "docs/test_examples.py",
    "workflow/experiments/",
    "analysis/test_data_error.py",
    "workflow/test_reruns.py",
    "workflow/release/",
    "analysis/estimating/test_schedules.py",
    "analysis/inference/test_rare_times.py",
    "release/test_library.py",
    "analysis/test_waiting_room.py",
    "analysis/planning/test_plan.py",
    "analysis/runs/test_controls.py",
    "analysis/test_patience.py",
    "analysis/replays/test_logged.py",
    "sampler/test_schedule_paths.py",
    "workflow/toolkit/test_config.py",
    "laws/test_in_queues.py",
    "cli/test_real_files.py",
    "analysis/estimating/test_with_streams.py",
    "analysis/planning/test_own_days.py",
    "analysis/staffing/test_staff_by_class.py",
    "install/test_wheel.py",
    "sampler/test_certificates.py",
    "readers/test_forks.py",
    "analysis/inference/test_surges.py",
    "theory/test_general_laws.py",
]
"""What `make test` leaves to `make test-long`, roughly the longest first. They are marked `long`.

`make test` keeps tests of exactness for every sampler. A long test in another file takes
`@pytest.mark.long` itself.
"""
SLOW_FILES = [
    *LONG_FILES,
    "sampler/test_exactness.py",
    "sampler/test_exact_streams.py",
    "sampler/test_priorities.py",
    "cli/test_schedules.py",
    "sampler/test_exact_schedules_and_rooms.py",
    "analysis/estimating/test_by_class.py",
    "sampler/test_envelope_paths.py",
    "sampler/test_priority_paths.py",
    "cli/test_logs.py",
    "laws/test_every_law.py",
    "sampler/test_paths.py",
    "analysis/staffing/test_staff.py",
    "analysis/planning/test_counts.py",
    "sampler/test_stream_paths.py",
    "analysis/inference/test_hardly_seen.py",
    "analysis/replays/test_overtaking.py",
    "analysis/replays/test_bursts.py",
    "analysis/planning/test_cases.py",
    "sampler/test_strides.py",
    "sampler/test_teeth.py",
    "readers/test_diagnostics.py",
]
"""The files and folders that `make quick` has no time for, roughly the longest first.

They are marked `slow`, and start first so that no worker is left with a long one at the end.
A slow test in a quick file takes `@pytest.mark.slow` itself.
"""
HERE = Path(__file__).parent


def pytest_configure(config):
    if missing := [name for name in SLOW_FILES if not (HERE / name).exists()]:
        raise pytest.UsageError(f"SLOW_FILES in tests/conftest.py names what is gone: {missing}")
    config.option.loadscopereorder = False  # Or xdist starts with the files of the most tests.


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects by the marks.
def pytest_collection_modifyitems(items):
    places = {file: place_of(file) for file in {item.path for item in items}}
    items.sort(key=lambda item: places[item.path])
    for item in items:
        if places[item.path] < len(SLOW_FILES):
            item.add_marker(pytest.mark.slow)
        if places[item.path] < len(LONG_FILES):
            item.add_marker(pytest.mark.long)


def place_of(file):
    """The index of the first entry of `SLOW_FILES` that holds the file; the rest come after."""
    holding = (k for k, name in enumerate(SLOW_FILES) if file.is_relative_to(HERE / name))
    return next(holding, len(SLOW_FILES))


def pytest_collection_finish():
    """Keep the garbage collector from going through the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(50_000)
