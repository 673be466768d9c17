"""What each class met in a replay, beside what its log records: the table and the plot."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from perfectq.analysis.replays.log_replay import AVERAGED, Averages
from perfectq.output import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BARS = {"replay": ("replayed", plotting.BLUE), "logged": ("logged", plotting.ORANGE)}
_BAR_WIDTH = 0.38


@dataclass(frozen=True, kw_only=True)
class ClassReplay:
    """One class's `replay`, `logged` and `within`, which `ReplayResult` describes."""

    replay: Averages
    logged: Averages | None
    within: float | None

    def row(self) -> dict[str, Any]:
        """Its customers, any limit, and each measure that has a value, named as for a period."""
        row = {"customers": self.replay.customers, "within": self.within}
        for prefix, averages in (("", self.replay), ("logged_", self.logged)):
            values = {} if averages is None else asdict(averages)
            row |= {prefix + each.name: values.get(each.name) for each in AVERAGED}
        return {name: value for name, value in row.items() if value is not None}


def draw_classes(ax: Any, classes: Mapping[str, ClassReplay], measure: str, ylabel: str) -> "Axes":
    """A pair of bars for each class, or one if the log does not record the measure."""
    ax, places = plotting.axes(ax), np.arange(len(classes))
    values = {
        kind: np.array([getattr(getattr(x, kind), measure, None) for x in classes.values()], float)
        for kind in _BARS
    }
    kinds = [kind for kind in _BARS if not np.isnan(values[kind]).all()]
    for k, kind in enumerate(kinds):
        (label, colour), shift = _BARS[kind], (k - (len(kinds) - 1) / 2) * _BAR_WIDTH
        bars = ax.bar(places + shift, values[kind], _BAR_WIDTH, color=colour, label=label)
        ax.bar_label(bars, fmt="{:.3g}", fontsize="small")
    ax.margins(y=0.25)  # Room for the legend.
    ax.set_xticks(places, [name.replace("$", r"\$") for name in classes])
    return plotting.finish(ax, "class, highest priority first", ylabel)
