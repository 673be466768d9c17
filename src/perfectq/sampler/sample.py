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
from perfectq.sampler.engine.budget import ADDRESSABLE, DEFAULT_MAX_MEMORY, check_forecast
from perfectq.sampler.engine.setup import Setup
from perfectq.sampler.engine.threads import progress_bar, run_tasks
from perfectq.sampler.envelope.feasibility import set_up_if_feasible
from perfectq.sampler.envelope.setup import ENVELOPE
from perfectq.sampler.kernel.observation import Output
from perfectq.sampler.vacation.horizon import forecast_renewals
from perfectq.sampler.vacation.setup import METHODS, set_up_vacation

_ORDINARY_RUN = 300
"""The draws to allow for, where a caller only wants to know whether a queue can be drawn."""
_FORECAST_ERROR = 10
"""A forecast from the moments alone may be this many times too high."""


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

    No warm-up is involved: each draw has the stationary law itself, by coupling from the past.
    A queue whose customers all stay is drawn by the algorithm of [1]. One with patience is
    enclosed between two bounds of another kind, the envelope, which docs/method.md proves.

    Parameters
    ----------
    queue : Queue
        The queue.
    n : int
        The number of draws. A shorter run is a prefix of a longer one with the same seed.
    rng : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        The source of randomness. A seed repeats its draws, and a generator moves on with each call.
    method : {"pooled", "paper"}, default "pooled"
        "paper" follows [1] to the letter, with c + 1 random walks: the same law, at a higher cost.
        With patience the default stands for "envelope", the only method there is.
    workers : int, default 1
        The number of cores to use. It does not change the draws.
    vectors : bool, default False
        Whether to return `residuals` and `workload`, each with a column for each server.
    first_inspection : int, optional
        How many arrivals back the bounds are first started. It changes the cost, never the law.
        By default it is chosen from the queue, but "paper" uses the paper's 10.
    max_memory : float, default 2**30
        The bytes that one draw may use, in each worker.
    progress : bool, optional
        Whether to show a progress bar. By default, long runs do in a terminal or a notebook.

    Returns
    -------
    Draws
        An array of length `n` for each field. `in_system` and `in_queue` are the customers present
        and waiting at a random time; `wait` and `found` are what a typical arrival meets.

    Raises
    ------
    ValueError
        If a draw is not expected to fit in `max_memory`, or if the queue has patience and is so
        overloaded or so regular that it has no exact draws. Neither depends on `rng`.
    MemoryError
        If a draw turns out not to fit. A draw is never dropped or redrawn.

    See Also
    --------
    estimate : Means, probabilities and quantiles with intervals, far sooner than from draws alone.
    trace : One draw, with all that went into it.
    load : Read draws that `Draws.save` wrote.

    References
    ----------
    [1] J. Blanchet, J. Dong and Y. Pei, "Perfect Sampling of GI/GI/c Queues", arXiv:1508.02262.

    Examples
    --------
    In this M/M/2 queue, Erlang's C formula says that 9/14 of customers wait.

    >>> import perfectq as pq
    >>> queue = pq.Queue(pq.Exponential(rate=3), pq.Exponential(rate=2), servers=2)
    >>> draws = pq.sample(queue, 20_000, rng=1)
    >>> print(f"{(draws.wait > 0).mean():.1f}")
    0.6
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
    with progress_bar(n, "draw", progress) as shown:
        run_tasks(
            lambda index: Block(setup, root, index, output).fill(max_memory),
            math.ceil(n / block_size(setup)),
            workers,
            shown,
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
        check_forecast(queue, rough / _FORECAST_ERROR, max(max_memory, ADDRESSABLE))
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
