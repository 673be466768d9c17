"""The result of `estimate`."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from perfectq.analysis.statistics.intervals import Interval
from perfectq.analysis.statistics.tally import Tail
from perfectq.output import display, plotting
from perfectq.queue import Queue

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates(display.Summarised):
    """Steady-state measures of a queue, each with `estimate`, `low` and `high`.

    Attributes
    ----------
    mean_wait, p_wait
        The mean wait before service, and the probability of waiting at all.
    service_level
        P(wait ≤ within). None if `within` was not given.
    wait_quantiles
        Quantiles of the wait, by level. Each is also an attribute: `wait_q90`, `wait_q99_9`.
    mean_queue_length
        The time average of the number waiting, by Little's law.
    utilisation
        The share of time that a server is busy. It is known exactly, so `low` equals `high`.
    customers, replications
        The run behind the estimates, without any pilot.
    precision_reached
        Whether the requested precision was reached. None if none was requested.
    notes
        What a reader should know about these estimates, in sentences.
    queue, within, confidence
        What was asked.
    """

    mean_wait: Interval
    p_wait: Interval
    service_level: Interval | None
    wait_quantiles: dict[float, Interval]
    mean_queue_length: Interval
    utilisation: Interval
    customers: int
    replications: int
    precision_reached: bool | None
    notes: tuple[str, ...]
    queue: Queue
    within: float | None
    confidence: float
    _tail: Tail

    def __getattr__(self, name: str) -> Interval:
        for level, interval in vars(self).get("wait_quantiles", {}).items():
            if name == _quantile_name(level):
                return interval
        raise AttributeError(f"'Estimates' object has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *map(_quantile_name, self.wait_quantiles)]

    def to_dict(self) -> dict[str, dict[str, float]]:
        """Map the name of each measure to its `estimate`, `low` and `high`."""
        return {name: asdict(interval) for name, _, interval in self._measures()}

    def to_frame(self) -> "DataFrame":
        """Return a pandas DataFrame with one row per measure."""
        frame = display.optional("pandas").DataFrame.from_dict(self.to_dict(), orient="index")
        return frame.rename_axis("measure")

    def plot(self, kind: str = "tail", *, ax: Any = None) -> "Axes":
        """Plot the law of the wait, with exact theory where the queue has any.

        Parameters
        ----------
        kind
            "tail" for P(wait > t) with its intervals, or "histogram".
        ax
            The Matplotlib axes to draw on; by default, those of a new figure.
        """
        plotting.check_kind(kind, ("tail", "histogram"))
        curve = plotting.WaitCurve(self._tail.last, self._tail.share, self.customers)
        if kind == "histogram":
            return plotting.wait_histogram(ax, self.queue, curve, "estimate")
        band = (self._tail.low, self._tail.high, f"{display.percent(self.confidence)} interval")
        return plotting.wait_tail(ax, self.queue, curve, "estimate", band)

    def _measures(self) -> list[tuple[str, str, Interval]]:
        """Each measure's name, label and interval."""
        rows = [("mean_wait", "mean wait", self.mean_wait), ("p_wait", "P(wait > 0)", self.p_wait)]
        if self.service_level is not None:
            rows.append(("service_level", f"P(wait <= {self.within:g})", self.service_level))
        for level, interval in self.wait_quantiles.items():
            label = f"{display.percent(level)} quantile of wait"
            rows.append((_quantile_name(level), label, interval))
        rows.append(("mean_queue_length", "mean queue length", self.mean_queue_length))
        rows.append(("utilisation", "utilisation (exact)", self.utilisation))
        return rows

    def _summary(self) -> display.Summary:
        level = display.percent(self.confidence)
        return display.Summary(
            heading=[
                f"Steady state of {display.describe(self.queue)}",
                f"{self.customers:,} customers in {self.replications:,} replications, "
                "each started from an exact draw",
            ],
            columns=["", "estimate", f"{level} low", f"{level} high"],
            rows=[
                [label, *display.numbers(interval.estimate, interval.low, interval.high)]
                for _, label, interval in self._measures()
            ],
            notes=self.notes,
        )


def _quantile_name(level: float) -> str:
    return f"wait_q{100 * level:.10g}".replace(".", "_")
