"""The running integral of a function, kept as a table of panels so that it is cheap to query.

SciPy's integrators return one number. Inverting a distribution function needs the partition too.
"""

import numpy as np
import scipy

from perfectq.arrays import Floats
from perfectq.laws.numerics import NEGLIGIBLE, TOLERANCE, WORST_ERROR, Function

# Gauss nodes per panel. Both quadrature rules are then exact for polynomials of degree 23.
_ORDER = 12
# Values this small are near the least float, 1e-308, and may have lost digits.
_UNDERFLOW = 1e-290
# If this many more panels than at first need splitting at once, f is taken to be noisy, and the
# tolerance is relaxed. A judgement: it is meant to be far more than a smooth f needs.
_MANY_PANELS = 4_000
# A limit on time and memory: a noisy f is not refined beyond it.
_MOST_PANELS = 400_000
# The relative error allowed in the position of a node: about ten rounding errors.
_NODE_ROUNDING = 2e-15
# Points evaluated at once. It limits memory, and changes no result.
_BATCH = 8192


def _gauss() -> tuple[Floats, Floats]:
    """The nodes and weights of the Gauss-Legendre rule on [0, 1]."""
    nodes, weights = scipy.special.roots_legendre(_ORDER)
    return (nodes + 1) / 2, weights / 2


def _lobatto() -> tuple[Floats, Floats]:
    """The Gauss-Lobatto rule. It includes the ends, so it detects a jump next to an end."""
    nodes = np.concatenate([[-1], scipy.special.roots_jacobi(_ORDER - 1, 1, 1)[0], [1]])
    weights = 1 / (_ORDER * (_ORDER + 1) * scipy.special.eval_legendre(_ORDER, nodes) ** 2)
    return (nodes + 1) / 2, weights


_NODES, _WEIGHTS = _gauss()
_CHECK_NODES, _CHECK_WEIGHTS = _lobatto()


class Panels:
    """The integral of f ≥ 0 from the first edge to the last.

    Panels are halved until Gauss's and Lobatto's rules agree to the relative `tolerance`, or to
    what rounding allows. `noise` is the absolute error of f.
    """

    def __init__(
        self, f: Function, edges: Floats, tolerance: float = TOLERANCE, noise: float = 0
    ) -> None:
        self._f = f
        starts, values = self._refine(edges[:-1], edges[1:], tolerance, noise)
        order = np.argsort(starts)
        used = np.flatnonzero(values[order].any(axis=1)).max(initial=0) + 1
        self.edges = np.append(starts[order], edges[-1])[: used + 1]
        self._values = values[order][:used]
        areas = (self._values * _WEIGHTS).sum(axis=1) * np.diff(self.edges)
        self._beyond = np.append(np.cumsum(areas[::-1])[::-1], 0)
        self.total = float(self._beyond[0])

    def _at(self, starts: Floats, ends: Floats, nodes: Floats) -> Floats:
        """f at the nodes of each panel, a row to a panel. It is never evaluated at an edge."""
        x = starts[:, None] + (ends - starts)[:, None] * nodes
        x = x.clip(np.nextafter(starts, ends)[:, None], np.nextafter(ends, starts)[:, None])
        return self._f(x.ravel()).reshape(x.shape)

    def _refine(
        self, starts: Floats, ends: Floats, tolerance: float, noise: float
    ) -> tuple[Floats, Floats]:
        """Halve panels until they are accurate. Return their starts, and f at their nodes."""
        done_starts: list[Floats] = []
        done_values: list[Floats] = []
        most_splits = len(starts) + _MANY_PANELS
        while len(starts):
            widths = ends - starts
            values, checks = self._at(starts, ends, _NODES), self._at(starts, ends, _CHECK_NODES)
            areas = (values * _WEIGHTS).sum(axis=1) * widths
            error = np.abs(areas - (checks * _CHECK_WEIGHTS).sum(axis=1) * widths)
            with np.errstate(all="ignore"):
                if not done_starts:
                    total, moment = areas.sum(), (areas * ends).sum()
                # Far out, an error matters in proportion to x, because of length-biasing.
                negligible = NEGLIGIBLE * np.fmin(total, moment / ends)
                rounding = (
                    _NODE_ROUNDING * ends * np.ptp(values, axis=1) + _UNDERFLOW * ends * widths
                )
            allowed = tolerance * areas + noise * widths + rounding + negligible
            split = (error > allowed) & (widths > 8 * np.spacing(ends))
            if split.sum() > most_splits:  # f itself is noisy
                tolerance = min(10 * tolerance, WORST_ERROR)
                split &= sum(map(len, done_starts)) + 2 * len(starts) < _MOST_PANELS
            done_starts.append(starts[~split])
            done_values.append(values[~split])
            middles = (starts + widths / 2)[split]
            starts, ends = np.append(starts[split], middles), np.append(middles, ends[split])
        return np.concatenate(done_starts), np.concatenate(done_values)

    def beyond(self, x: Floats) -> Floats:
        """The integral from each x to the last edge."""
        x = x.clip(self.edges[0], self.edges[-1])
        following = self.edges.searchsorted(x)
        result = self._beyond[following]
        inside = np.flatnonzero(x < self.edges[following])
        for first in range(0, len(inside), _BATCH):
            batch = inside[first : first + _BATCH]
            starts, ends = x[batch], self.edges[following[batch]]
            values = self._at(starts, ends, _NODES)
            result[batch] += (values * _WEIGHTS).sum(axis=1) * (ends - starts)
        return result

    def rule(self, end: float = np.inf, start: float = 0) -> tuple[Floats, Floats, Floats]:
        """Nodes, weights and values of f, for integrating f times a smooth function."""
        edges = self.edges.clip(start, end)
        used = np.flatnonzero(np.diff(edges) > 0)
        starts, ends, values = edges[used], edges[used + 1], self._values[used]
        cut = (starts > self.edges[used]) | (ends < self.edges[used + 1])
        if cut.any():
            values[cut] = self._at(starts[cut], ends[cut], _NODES)
        widths = (ends - starts)[:, None]
        nodes = starts[:, None] + widths * _NODES
        return nodes.ravel(), (widths * _WEIGHTS).ravel(), values.ravel()
