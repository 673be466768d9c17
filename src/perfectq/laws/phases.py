"""Laws of the time a Markov chain spends in exponential phases."""

import math
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from perfectq.arrays import Floats
from perfectq.laws.base import Law, Sampler
from perfectq.laws.numerics import LEAST_LOG1P_ARGUMENT, log_mean_exp
from perfectq.laws.parameters import (
    finite_array,
    positive,
    probability_vector,
    relative_spread,
    require_all,
)
from perfectq.laws.variates import Picker, gamma_variates, weighted

# exp(−x) is 0 in floating point from x = 746. Times are capped here, so no 0 × ∞ can occur.
_UNDERFLOW_EXPONENT = 800
# Like `LEAST_LOG1P_ARGUMENT`, but it gives up two digits, since the alternative is slow quadrature.
_LEAST_BOUNDED_EXCESS = -0.99
# About two rounding errors. A row sum within this of 0, relative to the diagonal, counts as 0.
_ROUNDING_PER_ENTRY = 4e-16
# For a matrix of norm at most 1, the first omitted term of exp is below 1 / 21! = 2e-20.
_TAYLOR_DEGREE = 20


class Hyperexponential(Law, name="hyperexponential"):
    """The hyperexponential law: an exponential duration whose rate is chosen at random.

    It models a mix of short and long durations. Give `probabilities` and `rates`, or `mean` with
    `sd` or `cv`.

    Parameters
    ----------
    probabilities, rates : array_like of float, optional
        The probability of each rate, adding up to 1, and the positive rates.
    mean, sd, cv : float, optional
        The mean, the standard deviation, and the coefficient of variation sd / mean, which must be
        at least 1. This gives two rates that each contribute half of the mean ("balanced means").

    See Also
    --------
    Erlang : Exponential phases for a coefficient of variation below 1.
    PhaseType : Any network of exponential phases.
    Mixture : A random choice among any laws.

    Notes
    -----
    P(V > x) = Σ probabilities[i] exp(−rates[i] x). Kendall's notation writes Hₖ for k rates.

    Examples
    --------
    Three customers in four take 2 minutes on average, and the others take 10:

    >>> import perfectq as pq
    >>> pq.Hyperexponential(probabilities=[0.75, 0.25], rates=[1 / 2, 1 / 10]).mean
    4.0
    """

    _forms = (("probabilities", "rates"), ("mean", "cv"), ("mean", "sd"))

    def __init__(
        self,
        *,
        probabilities: ArrayLike | None = None,
        rates: ArrayLike | None = None,
        mean: float | None = None,
        cv: float | None = None,
        sd: float | None = None,
    ) -> None:
        self._check_form(probabilities=probabilities, rates=rates, mean=mean, cv=cv, sd=sd)
        if mean is not None:
            probabilities = _balanced_means_probabilities(relative_spread(mean, cv, sd))
            rates = 2 * probabilities / positive("mean", mean)
        self.rates = finite_array("rates", rates)
        require_all("rates", self.rates, self.rates > 0, "be positive")
        self.probabilities = probability_vector(
            "probabilities", probabilities, len(self.rates), "rates"
        )
        possible = self.probabilities > 0
        self._rates = self.rates[possible]
        self._weights = self.probabilities[possible] / self.probabilities.sum()
        self._check_mean()
        self._pick = Picker(self._weights)
        self._pick_length_biased = Picker(self._weights / self._rates)

    @property
    def mean(self) -> float:
        return float((self._weights / self._rates).sum())

    @property
    def variance(self) -> float:
        return float(2 * (self._weights / self._rates**2).sum() - self.mean**2)

    def _sf(self, x: Floats) -> Floats:
        return (np.exp(-np.outer(x, self._rates)) * self._weights).sum(axis=1)

    def _cdf(self, x: Floats) -> Floats:
        return (-np.expm1(-np.outer(x, self._rates)) * self._weights).sum(axis=1)

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        x = rng.standard_exponential(n)
        x /= self._rates.take(self._pick(rng, n))
        return x

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        """Choose a phase in proportion to its part of the mean; its time is then gamma(2)."""
        x = gamma_variates(rng, n, 2, 1)
        x /= self._rates.take(self._pick_length_biased(rng, n))
        return x

    def _tail_mean(self, bound: float) -> float:
        """An exponential law of rate r has E[V; V > b] = exp(−rb) (b + 1 / r)."""
        start = min(max(bound, 0), _UNDERFLOW_EXPONENT / self._tilt_limit)
        beyond = self._weights * np.exp(-self._rates * start)
        return float((beyond * (start + 1 / self._rates)).sum())

    @property
    def _tilt_limit(self) -> float:
        return float(self._rates.min())

    def _log_mgf(self, t: float, bound: float = np.inf) -> float:
        if bound < math.inf or t >= self._tilt_limit:
            return super()._log_mgf(t, bound)
        return log_mean_exp(-np.log1p(-t / self._rates), self._weights)

    def _tilted(self, t: float, bound: float = np.inf) -> Sampler:
        """Tilting turns a rate r into r − t, and multiplies its weight by r / (r − t)."""
        if bound < math.inf or t >= self._tilt_limit:
            return super()._tilted(t, bound)
        means = weighted(1 / (self._rates - t), self._weights * self._rates / (self._rates - t))
        return lambda rng, n: means(rng, n) * rng.standard_exponential(n)


def _balanced_means_probabilities(cv: float) -> Floats:
    """The probabilities of two phases that each contribute half of the mean, for this cv.

    Matching the second moment gives p (1 − p) = 1 / (2 (cv² + 1)). The smaller root is written in a
    form that does not cancel for a large cv.
    """
    if cv < 1:
        raise ValueError(
            f"a hyperexponential law has sd / mean = cv of at least 1, not {cv:g}; try Gamma"
        )
    spread = 2 / (cv * cv + 1)
    rare = spread / (2 + 2 * math.sqrt(1 - spread))
    return np.array([1 - rare, rare])


class _AbsorbingChain:
    """Simulates many copies of an absorbing Markov chain at once, a jump at a time."""

    def __init__(self, initial: Floats, moves: Floats, exits: Floats) -> None:
        rates = np.column_stack([moves, exits])
        self._absorbed = len(exits)
        self._start = Picker(initial)
        self._mean_holding_times = 1 / rates.sum(axis=1)
        most_targets = np.count_nonzero(rates, axis=1).max()
        self._targets = np.argsort(-rates, axis=1, kind="stable")[:, :most_targets].copy()
        cumulative = np.take_along_axis(rates, self._targets, axis=1).cumsum(axis=1)
        self._thresholds = (cumulative[:, :-1] / cumulative[:, -1:]).T.copy()

    def __call__(self, rng: np.random.Generator, n: int) -> Floats:
        total = np.zeros(n)
        running, phase = np.arange(n), self._start(rng, n)
        while len(running):
            total[running] += rng.standard_exponential(len(phase)) * self._mean_holding_times.take(
                phase
            )
            phase = self._jump(rng, phase)
            left = np.flatnonzero(phase != self._absorbed)
            running, phase = running.take(left), phase.take(left)
        return total

    def _jump(self, rng: np.random.Generator, phase: NDArray[np.intp]) -> NDArray[np.intp]:
        index = phase * self._targets.shape[1]
        if len(self._thresholds):
            u = rng.random(len(phase))
            for threshold in self._thresholds:
                index += u >= threshold.take(phase)
        return self._targets.take(index)


class PhaseType(Law, name="phase_type"):
    """A phase-type law: the time until a continuous-time Markov chain is absorbed.

    Parameters
    ----------
    initial : array_like of float, shape (n,)
        The probability of starting in each of the n phases, adding up to 1.
    generator : array_like of float, shape (n, n)
        The sub-generator. Entry (i, j) is the rate of moving from phase i to phase j, and entry (i,
        i) is minus the total rate of leaving phase i. Minus the sum of a row is the rate of
        finishing from that phase. The chain must be able to finish from every phase that it can
        reach.

    See Also
    --------
    Erlang, Hyperexponential : Special cases, which are simpler to give.
    perfectq.theory.phphc : The exact steady state of a queue with phase-type laws.

    Notes
    -----
    With α = `initial`, T = `generator` and 1 a column of ones, P(V > x) = α exp(Tx) 1 and E[V] = α
    (−T)⁻¹ 1.

    Examples
    --------
    A first phase of mean 1, which half of the time leads to a second of mean 4:

    >>> import perfectq as pq
    >>> pq.PhaseType(initial=[1, 0], generator=[[-1, 0.5], [0, -0.25]]).mean
    3.0
    """

    _forms = (("initial", "generator"),)

    def __init__(self, *, initial: ArrayLike, generator: ArrayLike) -> None:
        self.generator = finite_array("generator", generator, ndim=2)
        moves, exits = _rates_of(self.generator)
        self.initial = probability_vector("initial", initial, len(exits), "phases")
        reach = np.isfinite(scipy.sparse.csgraph.shortest_path(moves > 0))
        used = reach[self.initial > 0].any(axis=0)
        if (stuck := used & ~reach[:, exits > 0].any(axis=1)).any():
            raise ValueError(
                f"the chain never finishes from phase {stuck.argmax()}, so the mean is infinite"
            )
        block = np.ix_(used, used)
        self._start = self.initial[used] / self.initial.sum()
        self._moves, self._exits, self._classes = (
            moves[block],
            exits[used],
            (reach & reach.T)[block],
        )
        self._matrix = self._moves - np.diag(self._moves.sum(axis=1) + self._exits)
        self._mean_remaining = self._solve(0, np.ones(len(self._exits)))
        self._check_mean()
        self._chain = _AbsorbingChain(self._start, self._moves, self._exits)

    def _solve(self, t: float, vector: Floats) -> Floats:
        """(−T − tI)⁻¹ vector, for the sub-generator T: the integral of exp(tx) exp(Tx) vector."""
        return np.linalg.solve(-self._matrix - t * np.eye(len(vector)), vector).astype(np.float64)

    @property
    def mean(self) -> float:
        return float(self._start @ self._mean_remaining)

    @property
    def variance(self) -> float:
        return float(2 * self._start @ self._solve(0, self._mean_remaining) - self.mean**2)

    def _occupancy(self, x: Floats) -> Floats:
        """For each x, a row: the probability of each phase at time x, then that of absorption."""
        whole = np.vstack([np.column_stack([self._matrix, self._exits]), np.zeros(self._size + 1)])
        # Phases in series delay the decay by a polynomial factor, so allow more for each.
        x = np.minimum(x, (_UNDERFLOW_EXPONENT + 10 * self._size) / self._tilt_limit)
        return np.append(self._start, 0) @ _matrix_exponentials(whole, x)

    @property
    def _size(self) -> int:
        return len(self._exits)

    def _sf(self, x: Floats) -> Floats:
        return self._occupancy(x)[:, :-1].sum(axis=1).clip(0, 1)

    def _cdf(self, x: Floats) -> Floats:
        return self._occupancy(x)[:, -1].clip(0, 1)

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        return self._chain(rng, n)

    @cached_property
    def _length_biased_chain(self) -> _AbsorbingChain:
        """A chain with two copies of the phases, whose absorption time is length-biased.

        Length-biasing is the same as marking a uniform instant of the path. Before the mark, the
        rates are reweighted by h, the mean remaining time from each phase (Doob's h-transform). The
        mark comes at the rate 1 / h, and after it the original chain runs.
        """
        h, zeros = self._mean_remaining, np.zeros(self._size)
        before = [self._moves * h / h[:, None], np.diag(1 / h)]
        moves = np.block([before, [np.diag(zeros), self._moves]])
        return _AbsorbingChain(
            np.append(self._start * h, zeros), moves, np.append(zeros, self._exits)
        )

    def _draw_length_biased(self, rng: np.random.Generator, n: int) -> Floats:
        return self._length_biased_chain(rng, n)

    def _tail_mean(self, bound: float) -> float:
        """E[V; V > b] = Σ P(phase i at time b) (b + the mean remaining time from phase i)."""
        start = min(max(bound, 0), 1e300)
        return float(self._occupancy(np.array([start]))[0, :-1] @ (start + self._mean_remaining))

    @cached_property
    def _decay_rate(self) -> float:
        """The exponential rate at which P(V > x) falls: minus the leading eigenvalue of T.

        It is computed for each class of communicating phases. There the leading eigenvalue is
        simple (Perron-Frobenius), so rounding hardly moves it.
        """
        blocks = (self._matrix[np.ix_(row, row)] for row in np.unique(self._classes, axis=0))
        return min(float(-np.linalg.eigvals(block).real.max()) for block in blocks)

    @property
    def _tilt_limit(self) -> float:
        return self._decay_rate

    def _log_mgf(self, t: float, bound: float = np.inf) -> float:
        """E exp(tV) = α (−T − tI)⁻¹ exits = 1 + t α (−T − tI)⁻¹ 1, for t below the decay rate."""
        if bound < math.inf:
            return self._bounded_log_mgf(t, bound)
        if t >= self._tilt_limit:
            return math.inf
        excess = t * self._start @ self._solve(t, np.ones(self._size))
        if excess > LEAST_LOG1P_ARGUMENT:
            return math.log1p(excess)
        with np.errstate(divide="ignore"):
            return float(np.log(self._start @ self._solve(t, self._exits)))

    def _bounded_log_mgf(self, t: float, bound: float) -> float:
        """Integrate exp(tx) − 1 against the density, as one corner of a matrix exponential."""
        size, identity = self._size, np.eye(self._size)
        whole = np.zeros((2 * size + 1, 2 * size + 1))
        whole[:size, :size] = self._matrix + t * identity
        whole[:size, size:-1] = abs(t) * identity
        whole[size:-1, size:] = np.column_stack([self._matrix, self._exits])
        corner = self._start @ _matrix_exponentials(whole, np.array([bound]))[0, :size, -1]
        excess = math.copysign(corner, t) / self._mass_below(bound)
        return math.log1p(excess) if excess > _LEAST_BOUNDED_EXCESS else super()._log_mgf(t, bound)

    def _tilted(self, t: float, bound: float = np.inf) -> Sampler:
        """The tilted law is of phase type: Doob's h-transform, with h = E[exp(tV) | phase]."""
        if bound < math.inf or t >= self._tilt_limit:
            return super()._tilted(t, bound)
        h = self._solve(t, self._exits)
        return _AbsorbingChain(self._start * h, self._moves * h / h[:, None], self._exits / h)


def _rates_of(generator: Floats) -> tuple[Floats, Floats]:
    """Check a generator, and return its rates of moving between phases and of finishing."""
    if generator.shape[0] != generator.shape[1]:
        raise ValueError(f"generator must be square, but has shape {generator.shape}")
    diagonal = np.eye(len(generator), dtype=bool)
    signs_fit = np.where(diagonal, generator < 0, generator >= 0)
    require_all("generator", generator, signs_fit, "be negative on its diagonal and nowhere else")
    exits = -generator.sum(axis=1)
    exits[np.abs(exits) <= -_ROUNDING_PER_ENTRY * len(exits) * generator.diagonal()] = 0
    if (exits < 0).any():
        row = exits.argmin()
        raise ValueError(f"row {row} of generator adds up to {-exits[row]:g}; the most is 0")
    return np.where(diagonal, 0.0, generator), exits


def _matrix_exponentials(matrix: Floats, times: Floats) -> Floats:
    """exp(matrix × time) for each time, for a matrix with no negative entry off its diagonal.

    It halves each time until the norm is at most 1, sums a Taylor series, and squares the result.
    Uniformisation (adding the fastest rate to the diagonal) keeps every term non-negative. SciPy's
    `expm` treats triangular matrices by a formula that cancels when two rates are nearly equal.
    """
    identity, fastest = np.eye(len(matrix)), -matrix.diagonal().min()
    non_negative = matrix + fastest * identity
    halvings = np.maximum(np.frexp(max(non_negative.sum(axis=1).max(), fastest) * times)[1], 0)
    steps = np.ldexp(times, -halvings)[:, None, None]
    result = identity + steps * non_negative / _TAYLOR_DEGREE
    for order in range(_TAYLOR_DEGREE - 1, 0, -1):
        result = identity + steps / order * (result @ non_negative)
    result *= np.exp(-fastest * steps)
    for done in range(halvings.max(initial=0)):
        more = halvings > done
        result[more] = result[more] @ result[more]
    return result
