"""The result of `staff`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from perfectq.analysis.staffing.targets import Evidence, Target
from perfectq.output import display, plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Staffing(display.Summarised):
    """The fewest servers that meet a target, and the evidence.

    Attributes
    ----------
    servers
        The fewest servers shown to meet the target. If the sample was too small to show that of
        any count, the fewest with which no simulated customer counted against it.
    conclusive
        Whether `servers` was shown to meet the target, and one fewer to miss it or be unstable.
    erlang_c_servers
        Erlang C's answer, which takes both laws to be exponential.
    confidence
        The probability that all the intervals hold at once.
    """

    servers: int
    conclusive: bool
    erlang_c_servers: int
    confidence: float
    _target: Target
    _evidence: tuple[Evidence, ...]
    _possible: int
    _caution: str | None

    @property
    def conclusion(self) -> str:
        """The answer in words, with what the sample could not show."""
        servers = display.count(self.servers, "server")
        if self.conclusive:
            return f"Use {servers}: that is the fewest to meet the target."
        advice = "Allow more customers to settle it."
        if any(e.verdict == "undecided" and e.estimate is None for e in self._evidence):
            advice = "A barely stable count needs more customers, and perhaps more max_memory."
        if not any(e.servers == self.servers and e.verdict == "meets" for e in self._evidence):
            return (
                f"The sample cannot show that {servers} would meet the target, although no "
                f"simulated customer counted against it. It takes at least {self._possible}. "
                + advice
            )
        fewer = f"{self._possible}"
        if self._possible < self.servers - 1:
            fewer += f" to {self.servers - 1}"
        return (
            f"The sample cannot separate {fewer} from {servers}: the target is met with "
            f"{self.servers}, and may or may not be with {fewer}. {advice}"
        )

    def rows(self) -> list[dict[str, Any]]:
        """Return the evidence, one flat dict for each number of servers examined.

        The keys are `servers`, `utilisation`, `verdict` ("meets", "misses", "undecided" or
        "unstable"), the target measure's `estimate`, `low`, `high` and `erlang_c`, and the
        `customers` behind the interval. What is not known is None.
        """
        return [evidence._asdict() for evidence in self._evidence]

    def to_dict(self) -> dict[str, Any]:
        """Return the answer, the target and the evidence as plain data."""
        within = {} if self._target.within is None else {"within": self._target.within}
        return {
            "servers": self.servers,
            "conclusive": self.conclusive,
            "conclusion": self.conclusion,
            "erlang_c_servers": self.erlang_c_servers,
            "target": {self._target.measure: self._target.value, **within},
            "confidence": self.confidence,
            "evidence": self.rows(),
        }

    def to_frame(self) -> "DataFrame":
        """Return `rows` as a pandas DataFrame, indexed by the number of servers."""
        return display.optional("pandas").DataFrame(self.rows()).set_index("servers")

    def plot(self, *, ax: Any = None) -> "Axes":
        """Plot the measure against the number of servers, with the target and Erlang C.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default, those of a new figure.
        """
        ax = plotting.axes(ax)
        servers, estimate, low, high, erlang_c = np.array(
            [(e.servers, e.estimate, e.low, e.high, e.erlang_c) for e in self._evidence], float
        ).T
        ax.axhline(self._target.value, color=plotting.GREY, linestyle=":", label="target")
        ax.plot(servers, erlang_c, "s--", color=plotting.ORANGE, mfc="none", label="Erlang C")
        ax.plot(servers, estimate, "o", color=plotting.BLUE, markersize=4, label="this queue")
        bounded = np.isnan(estimate) & ~np.isnan(low)
        ax.plot([servers[~bounded]] * 2, [low[~bounded], high[~bounded]], color=plotting.BLUE)
        if bounded.any():
            best = high if self._target.measure == "service_level" else low
            ax.plot(servers[bounded], best[bounded], "x", color=plotting.BLUE, label="at best")
        if (endless := servers[np.isinf(estimate)]).size:
            top: Any = {
                "transform": ax.get_xaxis_transform(),
                "clip_on": False,
                "label": "infinite",
            }
            ax.plot(endless, np.ones_like(endless), "^", color=plotting.BLUE, **top)
        if self._target.measure == "mean_wait" and np.nanmax(erlang_c) > 20 * self._target.value:
            ax.set_yscale("log")
        ax.locator_params(axis="x", integer=True)
        answer = f"{self.servers}" if self.conclusive else f"{self.servers}, not conclusive"
        title = f"Servers needed: {answer} (Erlang C: {self.erlang_c_servers})"
        ax.set_title(title, fontsize="medium")
        return plotting.finish(ax, "servers", self._target.label)

    def _summary(self) -> display.Summary:
        notes = [
            f"Erlang C, which assumes exponential times, would say {self.erlang_c_servers}.",
            f"All the intervals hold together with {display.percent(self.confidence)} confidence.",
        ]
        if any(e.customers and e.estimate is None for e in self._evidence):
            notes.append("A count with no estimate is barely stable; empty starts give a bound.")
        return display.Summary(
            heading=[self.conclusion, f"Target: {self._target}."],
            columns=[
                *("servers", "utilisation", self._target.label, "low", "high"),
                *("Erlang C", "customers", "verdict"),
            ],
            rows=[_cells(evidence, self._target) for evidence in self._evidence],
            notes=[*notes, self._caution] if self._caution else notes,
        )


def _cells(evidence: Evidence, target: Target) -> list[str]:
    nines = round(-math.log10(1 - target.value)) if target.measure == "service_level" else 0
    digits = max(4, nines + 2)
    measured = (evidence.estimate, evidence.low, evidence.high, evidence.erlang_c)
    return [
        str(evidence.servers),
        display.numbers(round(evidence.utilisation, 10), 1.0)[0],
        *("-" if value is None else display.number(value, digits) for value in measured),
        f"{evidence.customers:,}" if evidence.customers else "-",
        evidence.verdict,
    ]
