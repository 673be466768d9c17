"""Draw a histogram's bars, as `erlang.bars_of` gives them, beside theory."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from toolkit.records import Row
from toolkit.style import LIGHT_GREY, METHOD_COLOURS, METHOD_LABELS, METHOD_MARKERS

# As a share of the counts that a bar covers. Chosen by eye.
_BAR_WIDTH = 0.88
# The distance between the methods' markers on one bar, as the same share. Chosen by eye.
_MARKER_SPACING = 0.38


def draw_bars(axes: Axes, bars: Mapping[str, Sequence[Row]], marker_size: float = 3) -> None:
    """Theory as grey bars, and over them each method's frequencies with their intervals."""
    for position, (method, rows) in enumerate(bars.items()):
        first, last, theory, share, low, high = (
            np.array([row[key] for row in rows])
            for key in ("first", "last", "theory", "share", "low", "high")
        )
        middle, width = (first + last) / 2, last + 1 - first
        if position == 0:
            axes.bar(
                middle, theory / width, _BAR_WIDTH * width, color=LIGHT_GREY, label="Exact theory"
            )
        axes.errorbar(
            middle + _MARKER_SPACING * width * (position - (len(bars) - 1) / 2),
            share / width,
            yerr=np.array([share - low, high - share]) / width,
            fmt=METHOD_MARKERS[method],
            color=METHOD_COLOURS[method],
            label=f"{METHOD_LABELS[method]}, 95% interval",
            markersize=marker_size,
            elinewidth=0.8,
            capsize=0,
            clip_on=False,
        )
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.margins(x=0.01)
