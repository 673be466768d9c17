"""Exact draws from a queue's steady state."""

import math
import warnings
from typing import Any

from numpy.random import SeedSequence

from perfectq._version import __version__
from perfectq.checks import positive_number, whole_number
from perfectq.queue import Queue
from perfectq.sampler.draws import Draws
from perfectq.sampler.engine import seeds
from perfectq.sampler.engine.blocks import Block, block_size, load_kernel, new_output
from perfectq.sampler.engine.budget import DEFAULT_MAX_MEMORY, check_forecast
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.engine.threads import progress_bar, run_tasks
from perfectq.sampler.envelope.feasibility import set_up_if_feasible
from perfectq.sampler.envelope.setup import ENVELOPE
from perfectq.sampler.kernel.observation import Output
from perfectq.sampler.vacation.horizon import forecast_renewals
from perfectq.sampler.vacation.setup import METHODS, set_up_vacation

_ORDINARY_RUN = 300


def sample(
    queue: Queue,
    n: int,
    *,
    rng: seeds.Seed = None,
    method: str = "pooled",
    workers: int = 1,
    vectors: bool = False,
    first_inspection: int | None = None,
    max_memory: float = DEFAULT_MAX_MEMORY,
    progress: bool | None = None,
) -> Draws:
    """Return independent exact draws from the steady state of a queue.

    The algorithm is the dominated coupling from the past of Blanchet, Dong and Pei,
    "Perfect Sampling of GI/GI/c Queues" (arXiv:1508.02262). A queue with patience is enclosed in
    an envelope instead: see docs/method.md.

    Parameters
    ----------
    queue
        The queue.
    n
        The number of draws. A shorter run is a prefix of a longer one with the same seed.
    rng
        A seed, a `SeedSequence` or a `Generator`.
    method
        "pooled", or "paper" for the paper's c + 1 random walks: the same law, at a higher cost.
        With patience the default stands for "envelope", the only method there is.
    workers
        The number of cores to use. It does not change the draws.
    vectors
        Whether to return `residuals` and `workload`, each n × c.
    first_inspection
        How many arrivals back the bounds are first started. It changes the cost, never the law.
        By default it is chosen from the queue, but "paper" uses the paper's 10.
    max_memory
        The bytes that one draw may use, in each worker.
    progress
        Whether to show a bar. By default, long runs do in a terminal or a notebook.

    Raises
    ------
    ValueError
        If a draw is not expected to fit in `max_memory`, or if the envelope of a queue with
        patience does not close. Neither depends on `rng`.
    MemoryError
        If one turns out not to. A draw is never dropped or redrawn.
    """
    n = whole_number("n", n)
    workers = whole_number("workers", workers)
    root = seeds.root_seed(rng)
    setup = prepare(queue, method, first_inspection, max_memory, n)
    warn_of_costs(queue)
    return draw_with(
        setup, n, root, workers=workers, max_memory=max_memory, vectors=vectors, progress=progress
    )


def draw_with(
    setup: Setup,
    n: int,
    root: SeedSequence,
    *,
    workers: int,
    max_memory: float,
    vectors: bool,
    progress: bool | None,
) -> Draws:
    """Make the draws of a setup, which can serve any number of calls."""
    output = new_output(setup, n, setup.queue.servers if vectors else 0)
    load_kernel(setup)
    with progress_bar(n, "draw", progress) as bar:
        run_tasks(
            lambda index: Block(setup, root, index, output).fill(max_memory),
            math.ceil(n / block_size(setup)),
            workers,
            bar,
        )
    return as_draws(setup, root, output)


def as_draws(setup: Setup, root: SeedSequence, output: Output) -> Draws:
    """Label a filled output with what made it."""
    arrays: dict[str, Any] = {
        name: array if array.size else None for name, array in output._asdict().items()
    }
    arrays["_offered_wait"] = arrays.pop("offered_wait")
    seed = seeds.describe(root)
    return Draws(**arrays, queue=setup.queue, method=setup.method, seed=seed, version=__version__)


def prepare(
    queue: Queue,
    method: str,
    first_inspection: int | None,
    max_memory: float,
    draws: int = _ORDINARY_RUN,
) -> Setup:
    """Check the arguments that every sampler takes, and set up for this many draws."""
    if not isinstance(queue, Queue):
        raise TypeError(f"queue must be a perfectq.Queue, not {type(queue).__name__}")
    _check_method(queue, method)
    if first_inspection is not None:
        first_inspection = whole_number("first_inspection", first_inspection)
    max_memory = positive_number("max_memory", max_memory)
    if queue.patience is None:
        # First from the moments alone, since a hopeless queue may have no tilt in double precision.
        rough = forecast_renewals(queue, method, 1, None)
        check_forecast(queue, rough / 10, max(max_memory, 2**34))
        setup = set_up_vacation(queue, method, first_inspection)
    else:
        setup = set_up_if_feasible(queue, first_inspection, draws, max_memory)
    check_forecast(queue, setup.renewals, max_memory)
    return setup


def cost_warnings(queue: Queue) -> list[str]:
    """What a user should know about the cost of this queue's draws."""
    return [
        f"the {name} law has infinite variance: the draws are exact, "
        "but their expected running time may be infinite"
        for name, law in (("interarrival", queue.interarrival), ("service", queue.service))
        if math.isinf(law.variance)
    ]


def warn_of_costs(queue: Queue) -> None:
    """Raise those warnings at the caller's caller."""
    for text in cost_warnings(queue):
        warnings.warn(text, RuntimeWarning, stacklevel=3)


def _check_method(queue: Queue, method: str) -> None:
    if not (isinstance(method, str) and method in (*METHODS, ENVELOPE)):
        raise ValueError(f"method must be 'pooled' or 'paper', not {method!r}")
    if queue.patience is None and method == ENVELOPE:
        raise ValueError("method must be 'pooled' or 'paper' for a queue without patience")
    if queue.patience is not None and method == "paper":
        raise ValueError(
            "the paper's method cannot draw a queue with patience: its two bounds rely on more "
            "work now leaving more work later, which fails when customers give up. "
            "Use the default method"
        )
