"""Any continuous SciPy distribution, with its whole tail: nothing is truncated."""

import math

import numpy as np
from scipy import stats

from perfectq.arrays import Floats
from perfectq.laws.numerics import LEAST_LOG1P_ARGUMENT, WORST_ERROR, Function, least_below
from perfectq.laws.scipy_adapters.inverse import Inverse
from perfectq.laws.scipy_adapters.panels import Panels
from perfectq.laws.scipy_adapters.view import View
from perfectq.laws.scipy_adapters.wrapped import DISAGREEMENT, Wrapped

# Panel edges over nearly the whole range of floats, since the law's scale is not known in advance.
_POWERS_OF_TWO = np.ldexp(1.0, np.arange(-1000, 1001))
# P(V > x) at the quantiles that also serve as panel edges.
_TAIL_PROBABILITIES = np.array([0.999, 0.98, 0.9, 0.75, 0.5, 0.25, 0.1, 0.02, 0.001])
# Variates that locate the law and test its sampler: about four lie beyond each outer quantile.
_PILOT_SIZE = 4096
# Level of the Kolmogorov-Smirnov test of that sampler. It is tiny, so no valid law is refused.
_SAMPLER_TEST_LEVEL = 1e-9
# If the density's integral is further from 1 than this, the law's own sf is the better source.
_MASS_TOLERANCE = 1e-11
# The absolute error assumed of a law's own sf, which may be computed as 1 − cdf.
_SF_ROUNDING = 1e-15
# Edges approach an end of the support by halving, until floats can come no closer.
_MANTISSA_BITS = 52


class WrappedContinuous(Wrapped):
    """A continuous SciPy distribution. All its numbers derive from one survival function.

    That is the integral of the density wherever possible, since many laws compute their own as
    1 − cdf, which is only noise in the far tail.
    """

    def __init__(self, view: View) -> None:
        self._view = view
        pilot = np.sort(view.draw(np.random.default_rng(0), _PILOT_SIZE)) if view.draw else None
        self._survival, edges, noise = _survival_function(view, _some_quantiles(view, pilot))
        median = float(least_below(self._sf, 0.5, edges[-1])[0])
        edges = np.union1d(edges, _POWERS_OF_TWO[: _POWERS_OF_TWO.searchsorted(edges[-1])])
        # The 60 doublings below the median are enough: sf is at most 1 on what is left.
        edges = np.append(0, edges[edges > median * 2.0**-60])
        self._area = Panels(self._sf, edges, noise=noise)
        self._set_checked_mean(self._area.total, self._area.edges)
        self._inverse = Inverse(self._sf, self._area.edges, self.mean, noise)
        if (
            pilot is not None
            and not stats.kstest(self._cdf(pilot), "uniform").pvalue > _SAMPLER_TEST_LEVEL
        ):
            raise ValueError(
                f"the functions of {self!r} disagree: its sampler does not draw from its law"
            )

    @property
    def _top(self) -> float:
        return self._view.high

    @property
    def variance(self) -> float:
        """Var V, as twice the integral of |x − mean| times the probability of the tail beyond x."""
        if not self._has_moment(2):
            return math.inf
        x, weights, sf = self._area.rule(self.mean)
        below = ((self.mean - x) * (1 - sf) * weights).sum()
        x, weights, sf = self._area.rule(start=self.mean)
        return float(2 * (below + ((x - self.mean) * sf * weights).sum()))

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._survival(x), 1)

    def _tail_mean(self, bound: float) -> float:
        start = np.clip([bound], 0, self._area.edges[-1])
        return float((start * self._sf(start) + self._area.beyond(start))[0])

    def _log_mgf_by_parts(self, t: float, bound: float) -> float:
        """The same integral as for any law, but on nodes at which sf is already known."""
        x, weights, sf = self._area.rule(bound)
        beyond = float(self.sf(bound))
        excess = (
            t * (np.exp(t * x) * (sf - beyond).clip(0, 1 - beyond) * weights).sum() / (1 - beyond)
        )
        if excess > LEAST_LOG1P_ARGUMENT:
            return math.log1p(excess)
        below = -t * (np.exp(t * x) * (1 - sf) * weights).sum() / (1 - beyond)
        return float(np.log(math.exp(t * min(bound, self._area.edges[-1])) + below))

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return (self._view.draw or self._inverse.draw)(rng, n)

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        return self._inverse.draw_length_biased(rng, n)


def _some_quantiles(view: View, pilot: Floats | None) -> Floats:
    """A few quantiles, if they can be had, so that quadrature cannot miss a narrow peak."""
    if pilot is not None:
        return pilot[((1 - _TAIL_PROBABILITIES) * len(pilot)).astype(int)]
    if view.sf:
        return least_below(view.sf, _TAIL_PROBABILITIES, min(view.high, _POWERS_OF_TWO[-1]))
    return np.empty(0)


def _first_edges(view: View, extra: Floats) -> Floats:
    """Doubling steps away from 0, from both ends and from the middle of the law, and `extra`."""
    low, high = view.low, min(view.high, _POWERS_OF_TWO[-1])
    parts = [np.array([low, high]), _POWERS_OF_TWO, extra]
    if low > 0:
        parts.append(low + low * np.ldexp(1.0, np.arange(-_MANTISSA_BITS, 0)))
    if view.high < math.inf:
        parts.append(high - high * np.ldexp(1.0, np.arange(-_MANTISSA_BITS, 0)))
    if view.breakpoints is not None:
        parts.append(view.breakpoints)
    edges = np.concatenate(parts)
    return np.unique(edges[(edges >= low) & (edges <= high)])


def _survival_function(view: View, quantiles: Floats) -> tuple[Function, Floats, float]:
    """Return P(V > x), edges between which it is smooth, and its absolute error."""
    edges = _first_edges(view, quantiles)
    if len(quantiles):
        # Far below the 0.1% quantile, start with one panel. `Panels` splits it if needed.
        edges = np.union1d(view.low, edges[edges > quantiles[0] * 2.0**-20])
    if view.density:
        mass = Panels(view.density, edges)
        for steps in (64, 2048):  # a peak may have slipped between the nodes
            if mass.total < 1 - WORST_ERROR and not view.sf:
                # Search from 2⁻⁴⁰ to 2⁴⁰ above the lower end, with `steps` edges per doubling.
                finer = view.low + np.exp2(np.arange(-40 * steps, 40 * steps) / steps)
                mass = Panels(view.density, _first_edges(view, finer))
        if view.sf:
            _require_agreement(view, view.sf, mass, quantiles)
        if abs(mass.total - 1) <= (_MASS_TOLERANCE if view.sf else WORST_ERROR):
            return lambda x: mass.beyond(x) / mass.total, mass.edges, 0
        if not view.sf:
            raise ValueError(
                f"the density of {view.description} integrates to {mass.total:.10g}, not 1; if it "
                "is normalised but has a pole or a very narrow peak, give the law a cdf as well"
            )
    if not view.sf:
        raise TypeError(f"{view.description} defines neither a density nor a distribution function")
    _require_valid(view, view.sf, edges)
    return view.sf, edges, _SF_ROUNDING


def _require_agreement(view: View, sf: Function, mass: Panels, quantiles: Floats) -> None:
    """Compare the density with the law's own sf, away from the ends, where a pole may sit."""
    # Stay 0.01% away from each end, and above the range in which floats underflow.
    inner = quantiles[(quantiles > view.low * 1.0001 + 1e-290) & (quantiles < view.high * 0.9999)]
    offsets = sf(inner) - mass.beyond(inner)
    gap = max(np.ptp(offsets) if len(inner) else 0, mass.total - 1)
    if gap > DISAGREEMENT:
        raise ValueError(
            f"the functions of {view.description} disagree: its density and its distribution "
            f"function give probabilities that differ by {gap:.2g}"
        )


def _require_valid(view: View, sf: Function, edges: Floats) -> None:
    levels = sf(edges)
    if np.diff(levels).max() > WORST_ERROR or levels.max() > 1 + WORST_ERROR:
        raise ValueError(
            f"the distribution function of {view.description} does not rise from 0 to 1"
        )
