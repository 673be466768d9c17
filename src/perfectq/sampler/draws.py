"""The result of `sample`."""

import math
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from perfectq.messages import Message, unique
from perfectq.output import display, plotting, storage
from perfectq.output.queue_messages import about_constants, from_readers
from perfectq.queue import Queue

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_SUMMARISED = {
    "in_system": "in_system (at a random time)",
    "in_queue": "in_queue (at a random time)",
    "age": "age (at a random time)",
    "wait": "wait (of an arrival)",
    "offered_wait": "offered_wait (had it stayed)",
    "abandoned": "abandoned (it gave up)",
    "found": "found (by an arrival)",
    "renewals": "renewals (cost of a draw)",
}
_TIMES = ("age", "wait", "offered_wait")
_COLUMNS = (*_SUMMARISED, "inspection_index", "inspection_renewals")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draws(display.Summarised):
    """Independent exact draws from a queue's steady state, one row per draw.

    Attributes
    ----------
    in_system, in_queue
        Customers present, and customers waiting, at a random time. Those who will give up count
        until they do.
    age
        Time since the last arrival, at that random time.
    residuals
        Remaining service times then, ascending, 0 for an idle server. None without `vectors`.
    wait, found
        The time that a typical arrival waits, until it is served or gives up, and the customers
        that it finds present.
    offered_wait, abandoned
        The time that it would wait if it stayed, and whether it gives up. Without patience, they
        are `wait` and all False.
    workload
        The Kiefer-Wolfowitz vector that arrival sees. None without `vectors`.
    renewals
        The cost: every interval drawn, discarded proposals included.
    inspection_index, inspection_renewals
        At the first inspection whose bounds agreed at the random time: how many arrivals back it
        started, and the intervals drawn until then. These are the paper's measures of cost. With
        patience, they are those of the inspection that gave the draw.
    queue, method, seed, version
        What made the draws. `seed` holds the arguments of the root `numpy.random.SeedSequence`.
    """

    in_system: NDArray[np.int64]
    in_queue: NDArray[np.int64]
    age: NDArray[np.float64]
    residuals: NDArray[np.float64] | None
    wait: NDArray[np.float64]
    found: NDArray[np.int64]
    workload: NDArray[np.float64] | None
    renewals: NDArray[np.int64]
    inspection_index: NDArray[np.int64]
    inspection_renewals: NDArray[np.int64]
    queue: Queue
    method: str
    seed: dict[str, Any]
    version: str
    _offered_wait: NDArray[np.float64] | None = None

    @property
    def offered_wait(self) -> NDArray[np.float64]:
        """The typical arrival's wait, if it stayed until it was served."""
        return self.wait if self._offered_wait is None else self._offered_wait

    @property
    def abandoned(self) -> NDArray[np.bool_]:
        """Whether the typical arrival gives up."""
        return self.wait < self.offered_wait

    @property
    def messages(self) -> tuple[Message, ...]:
        """The warnings and notes about the queue's laws. A reader's are not kept by `save`."""
        return unique([*about_constants(self.queue), *from_readers(self.queue)])

    def __len__(self) -> int:
        return len(self.wait)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the draws, and what made them, to one file that `perfectq.load` reads."""
        storage.write(vars(self) | arrays_of(self), path)

    def to_frame(self) -> "DataFrame":
        """Return a pandas DataFrame with one row per draw.

        Vectors take a column per server: `residuals_1`, …, `workload_1`, ….
        """
        arrays = arrays_of(self)
        columns = {name: arrays[name] for name in _COLUMNS if name in arrays}
        for name, vectors in (("residuals", self.residuals), ("workload", self.workload)):
            if vectors is not None:
                columns |= {f"{name}_{i}": column for i, column in enumerate(vectors.T, 1)}
        return display.optional("pandas").DataFrame(columns).rename_axis("draw")

    def plot(self, kind: str = "in_system", *, ax: Any = None) -> "Axes":
        """Plot the draws, with exact theory where the queue has any.

        Parameters
        ----------
        kind
            "in_system" or "found" for a histogram of that count, "histogram" for one of the
            wait, "offered" for one of the offered wait, or "tail" for P(wait > t).
        ax
            The Matplotlib axes to draw on; by default, those of a new figure.
        """
        plotting.check_kind(kind, ("in_system", "found", "histogram", "offered", "tail"))
        if kind in ("in_system", "found"):
            counts = getattr(self, kind)
            return plotting.count_histogram(ax, self.queue, counts, found=kind == "found")
        if kind == "offered":
            curve = plotting.WaitCurve.of(self.offered_wait)
            return plotting.wait_histogram(ax, self.queue, curve, "exact draws", offered=True)
        draw = plotting.wait_tail if kind == "tail" else plotting.wait_histogram
        return draw(ax, self.queue, plotting.WaitCurve.of(self.wait), "exact draws")

    def _summary(self) -> display.Summary:
        arrays = arrays_of(self)
        units = dict.fromkeys(_TIMES, display.unit_of(self.queue))
        load = "utilisation" if self.queue.patience is None else "offered load per server"
        return display.Summary(
            heading=[
                f"{display.count(len(self), 'exact draw')} by the {self.method} method",
                f"{display.describe(self.queue)}, {load} {self.queue.utilisation:.6g}",
            ],
            columns=["", "mean", "std. error", "share > 0", "median", "95%", "largest"],
            rows=[
                [display.label_with_unit(label, units.get(name)), *_statistics(arrays[name])]
                for name, label in _SUMMARISED.items()
                if name in arrays
            ],
            messages=self.messages,
        )


def arrays_of(draws: Draws) -> dict[str, NDArray[Any]]:
    """The fields that tables and files show."""
    fields = {name: value for name, value in vars(draws).items() if name[0] != "_"}
    if draws.queue.patience is not None:
        fields |= {"offered_wait": draws.offered_wait, "abandoned": draws.abandoned}
    return {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}


def load(path: str | os.PathLike[str]) -> Draws:
    """Read draws that `Draws.save` wrote. Nothing in the file is executed.

    Raises
    ------
    ValueError
        If the file is damaged, is of another kind, or is in a newer format.
    OSError
        If it cannot be opened.
    """
    fields = storage.read(path)
    fields.pop("abandoned", None)
    return Draws(_offered_wait=fields.pop("offered_wait", None), **fields)


def _statistics(values: NDArray[Any]) -> list[str]:
    n = len(values)
    if values.dtype.kind == "b":
        values = values.astype(np.int64)
    ranked = np.quantile(values, [0.5, 0.95, 1.0], method="inverted_cdf")
    show = "{:,}".format if values.dtype.kind == "i" else display.number
    return [
        display.number(values.mean()),
        display.number(values.std(ddof=1) / math.sqrt(n), 2) if n > 1 else "",
        f"{np.mean(values > 0):.4f}",
        *map(show, ranked),
    ]
