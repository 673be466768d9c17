"""One-call plots of results, beside exact theory where a queue has any."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.arrays import Floats
from perfectq.laws import interface
from perfectq.output import display
from perfectq.queue import AnyQueue, arrivals_of, station_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from perfectq.theory import SteadyState


BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#555555"
"""For results, theory and targets. Colour-blind readers can tell this blue from this orange."""
GREEN = "#009E73"
"""For a third curve."""
_CLASS_COLOURS = (ORANGE, BLUE, GREEN, "#CC79A7", "#E69F00", GREY)
"""From Okabe and Ito's palette for colour-blind readers."""
_PALE_BLUE, PALE_GREY = "#8FC1E3", "#CCCCCC"
_THEORY = "exact theory"

# These choose what is legible, and change no number.
_BARS, _BAR_WIDTH = 40, 0.85
"""The bars of a histogram of waits (one of counts has up to twice as many), and the share of its
cell that a bar fills."""
_POINTS = 400
"""Along a curve."""
_COUNTS_SHOWN, _WAITS_LEFT_OUT = 0.999, 1 / 200
"""Histograms stop short of the largest values, which would squeeze the rest into a few bars."""
_FEWEST_BEYOND = 10
"""A tail is drawn as far as this many customers lie beyond it."""
_LEAST_FALL, _MOST_FALL = 10, 1000
"""But it always falls by a factor between these."""


class WaitCurve(NamedTuple):
    """The share of so many customers who waited longer than each time; the times rise from 0."""

    times: Floats
    beyond: Floats
    customers: int
    customer_class: str | None = None
    """Their class, if they are all of one."""

    @classmethod
    def of(cls, waits: Floats) -> "WaitCurve":
        """The curve of a sample of waits."""
        ordered = np.sort(waits)
        times = np.unique(np.append(0.0, ordered))
        return cls(times, 1 - np.searchsorted(ordered, times, "right") / len(waits), len(waits))

    def position(self, times: Floats) -> NDArray[np.intp]:
        """Where the curve's value at each time is kept."""
        return np.searchsorted(self.times, times, "right") - 1

    def reach(self, share: float) -> float:
        """The least time beyond which at most this share of customers waited."""
        return float(self.times[np.argmax(self.beyond <= share)])


def check_kind(kind: str, kinds: Sequence[str]) -> None:
    """Refuse an unknown kind of plot before any figure is opened."""
    if kind not in kinds:
        raise ValueError(f"kind must be one of {', '.join(map(repr, kinds))}, not {kind!r}")


def axes(ax: Any) -> "Axes":
    """The given axes, or those of a new figure."""
    if ax is None:
        ax = display.optional("matplotlib.pyplot").subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def count_histogram(
    ax: Any, queue: AnyQueue, counts: NDArray[np.int64], *, when: str | None
) -> "Axes":
    """The law of the number in system, at the time that `when` names or as arrivals find it."""
    ax, theory = axes(ax), _theory(queue)
    least, most = int(counts.min()), int(np.quantile(counts, _COUNTS_SHOWN, method="higher"))
    width = (most - least) // (2 * _BARS) + 1
    values = np.arange(least, least + ((most - least) // width + 1) * width).reshape(-1, width)
    shares = np.bincount(counts, minlength=values.max() + 1)[values] / len(counts)
    centres = values.mean(axis=1)
    ax.bar(centres, shares.mean(axis=1), _BAR_WIDTH * width, color=_PALE_BLUE, label="exact draws")
    if theory is not None:
        pmf = (theory.in_system_pmf if when else theory.found_pmf)(values.ravel())
        _dots(ax, centres, np.reshape(pmf, values.shape).mean(axis=1))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    seen = f"in the system {when}" if when else "found by an arrival"
    return finish(ax, f"customers {seen}", "probability")


def wait_histogram(
    ax: Any, queue: AnyQueue, curve: WaitCurve, label: str, *, offered: bool = False
) -> "Axes":
    """The law of the positive waits. The atom at 0 would dwarf it, so the title gives its share."""
    ax, theory = axes(ax), _theory(queue, curve.customer_class)
    edges = _edges(queue, curve)
    centres, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    density = -np.diff(curve.beyond[curve.position(edges)]) / widths
    ax.bar(centres, density, _BAR_WIDTH * widths, color=_PALE_BLUE, label=label)
    title = (
        f"{100 * curve.beyond[0]:.3g}% of customers {'find no server free' if offered else 'wait'}"
    )
    if theory is not None:
        sf = theory.offered_wait_sf if offered else theory.wait_sf
        _dots(ax, centres, -np.diff(sf(edges)) / widths)
        title += f" (theory: {100 * sf(0):.3g}%)"
    ax.set_title(title, fontsize="medium")
    ax.set_ylim(bottom=0)
    wait = "offered wait" if offered else "wait"
    return finish(ax, f"{wait}, where it is not zero", "probability density")


def wait_tail(
    ax: Any,
    queue: AnyQueue,
    curve: WaitCurve,
    label: str,
    band: tuple[Floats, Floats, str] | None = None,
) -> "Axes":
    """P(wait > t) on a log scale, as far out as the sample says anything."""
    ax, theory = axes(ax), _theory(queue, curve.customer_class)
    p_wait, floor, times = curve.beyond[0], _tail_floor(curve), _tail_times(queue, curve)
    at = curve.position(times)
    if band is not None:
        low, high, level = band
        ax.fill_between(times, low[at], high[at], step="post", color=_PALE_BLUE, lw=0, label=level)
    ax.step(times, curve.beyond[at], where="post", color=BLUE, label=label)
    if theory is not None:
        ax.plot(times, theory.wait_sf(times), "--", color=ORANGE, label=_THEORY)
    if floor > 0:
        ax.set_yscale("log")
        ax.set_ylim(floor / 2, min(2 * p_wait, 1.05))
    return finish(ax, display.label_with_unit("t", display.unit_of(queue)), "P(wait > t)")


def wait_tails(
    ax: Any,
    queue: AnyQueue,
    curves: Mapping[str, WaitCurve],
    bands: Mapping[str, tuple[Floats, Floats]] | None = None,
) -> "Axes":
    """P(wait > t) for each of several classes, on one log scale, with the ends of any intervals."""
    ax = axes(ax)
    for place, (name, curve) in enumerate(curves.items()):
        times = _tail_times(queue, curve)
        at, own = curve.position(times), style(place)
        if bands is not None:
            low, high = (end[at] for end in bands[name])
            ax.fill_between(times, low, high, step="post", color=own["color"], alpha=0.25, lw=0)
        ax.step(times, curve.beyond[at], where="post", label=name, **own)
    if waited := [curve for curve in curves.values() if curve.beyond[0] > 0]:
        ax.set_yscale("log")
        ax.set_ylim(min(map(_tail_floor, waited)) / 2, 1.05)
    return finish(ax, display.label_with_unit("t", display.unit_of(queue)), "P(wait > t)")


def style(place: int) -> dict[str, Any]:
    """The colour and the dashes of a class's curve, by its place in the order of priority."""
    dashes, colour = divmod(place, len(_CLASS_COLOURS))
    return {"color": _CLASS_COLOURS[colour], "linestyle": ("-", "--", ":")[dashes % 3]}


def _tail_floor(curve: WaitCurve) -> float:
    """The least share that a tail is drawn down to."""
    p_wait = curve.beyond[0]
    return min(max(_FEWEST_BEYOND / curve.customers, p_wait / _MOST_FALL), p_wait / _LEAST_FALL)


def _tail_times(queue: AnyQueue, curve: WaitCurve) -> Floats:
    end = curve.reach(_tail_floor(curve)) or queue.service.mean
    return np.linspace(0, end, _POINTS, endpoint=False)


def _edges(queue: AnyQueue, curve: WaitCurve) -> Floats:
    """Edges of bars for the positive waits. On a lattice each bar holds equally many points."""
    end = curve.reach(curve.beyond[0] * _WAITS_LEFT_OUT) or queue.service.mean
    times = curve.times[curve.times <= end]
    gaps = arrivals_of(queue).gap_law
    if (
        gaps is not None
        and interface.is_discrete(gaps)
        and interface.is_discrete(queue.service)
        and len(times) > 1
    ):
        step = times[1]
        width = np.ceil(end / _BARS / step) * step
        return step / 2 + width * np.arange(np.ceil(end / width) + 1)
    return np.linspace(0, end, _BARS + 1)


def _theory(queue: AnyQueue, customer_class: str | None = None) -> "SteadyState | None":
    """None on a schedule, where the law depends on the time, and where only means are known."""
    from perfectq.theory import solve

    theory = solve(queue) if station_of(queue).cycle is None else None
    if theory is not None:
        theory = theory if customer_class is None else theory.classes[customer_class]
        try:
            theory.wait_sf(0)
        except ValueError:
            return None
    return theory


def _dots(ax: "Axes", x: Floats, y: Floats) -> None:
    ax.plot(x, y, "o", color=ORANGE, markersize=3.5, label=_THEORY)


def finish(ax: "Axes", xlabel: str, ylabel: str) -> "Axes":
    """Label the axes and add the legend."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.legend(frameon=False)
    return ax
