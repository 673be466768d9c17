"""The starting bound that rests on spare capacity: Lemma 8 of docs/method.md. It needs ρ < 1.

The work in a queue falls at the full rate c(t) only while every server is busy. One long service
can keep much work waiting on one server, so long services get extra weight: a service time V has
the *weighted work* f(V). Then the weighted work falls at least at the rate c(t) whenever it is
above b c(t), like that of one fast server, and random walks can bound it.

f(r) = r up to a threshold b. From there its slope grows by a constant factor at knots spaced so
that f(r) ≤ b f′(r), until the slope reaches the largest number of servers.

Any b and any k between E f(V) and its largest value give exact draws. They are chosen to make the
bound small.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.laws.variates import Sampler, above, by_rejection
from perfectq.queue import AnyQueue, arrivals_of, most_servers, station_of
from perfectq.sampler.engine.clock import Clock
from perfectq.sampler.engine.setup import Split
from perfectq.sampler.envelope.kernel.starting_bound import Weights
from perfectq.sampler.envelope.starting_bound import (
    MOST_LONG,
    OFF_ATOMS,
    Bound,
    fluid_backlog,
    gap_variability,
    mean_gap,
    patience_of,
)
from perfectq.sampler.kernel import supplies
from perfectq.sampler.vacation.horizon import variability
from perfectq.sampler.vacation.tilts import (
    STRONGEST_BOUNDED,
    STRONGEST_DOWNWARD,
    long_services,
    short_services,
    strongest_tilt,
)

_SLOPE_RATIO = 1.25
"""Between neighbouring pieces of f. Nearer to 1, f is lighter but has more knots to evaluate."""
_THRESHOLD_RATIO = 1.25
_MOST_THRESHOLDS = 100
"""The candidates for b rise by that ratio, so these reach beyond a billion times the first."""
_SHARES_OF_SPARE = (1.0, 0.8, 0.6, 0.4, 0.25, 0.15, 0.08, 0.04)
"""The candidates for k − E V, as shares of its largest value. A smaller k leaves the walks less
drift, but is exceeded in fewer periods, which makes the fluid backlog smaller. The same shares of
the busiest period's spare capacity are tried too, since they leave no backlog at all."""
_LEAST_VARIANCE = 0.01
"""In squared mean service times. Even a walk with constant steps needs some drift."""
_FLOORS_IN_UPPER_STATE = 3
"""The upper state starts with about this many times b c of work: one while earlier customers may
wait, and two in their remaining services."""


@dataclass(frozen=True, kw_only=True)
class BoundByWork(Bound):
    """`short_allowance` is what the walk of the short service times sets aside for each one."""

    short_allowance: float
    spare: float
    """The server-time that is left over for each customer."""

    def weights(self) -> Weights:
        return weights_for(self.split.bound, most_servers(self.queue))

    def residuals(self) -> Floats:
        """If the slopes of those in service add up to less than c, the jth is below c / j."""
        knots, _, slopes = self.weights()
        servers = most_servers(self.queue)
        too_steep = servers / np.arange(1, servers + 1)
        return np.where(too_steep > 1, knots[np.searchsorted(slopes, too_steep)], 0.0)

    def short_tilt(self) -> tuple[float, float]:
        """η and log φ = log E[exp(ηV) | V ≤ b], with log φ ≤ η × `short_allowance`."""
        log_phi = partial(interface.log_mgf, self.queue.service, bound=self.split.bound)
        cap = min(STRONGEST_DOWNWARD / self.short_allowance, STRONGEST_BOUNDED / self.split.bound)
        eta = strongest_tilt(lambda t: log_phi(t) - t * self.short_allowance, cap)
        return eta, log_phi(eta)

    def samplers(self, clock: Clock) -> dict[np.integer, Sampler]:
        service, patience, bound = self.queue.service, patience_of(self.queue), self.split.bound
        tilted = interface.tilted(service, self.short_tilt()[0], bound)
        samplers: dict[np.integer, Sampler] = {
            supplies.SERVICE: clock.in_ticks(short_services(service, bound)),
            supplies.TILTED_SERVICE: clock.in_ticks(tilted),
        }
        if patience is not None:
            samplers[supplies.PATIENCE] = clock.patience_in_ticks(patience.draw)
        if self.split.probability > 0:
            weights = self.weights()

            def jobs(services: Sampler) -> Sampler:
                return lambda rng, n: clock.ticks * weighted(weights, services(rng, n))

            samplers[supplies.LONG] = jobs(long_services(service, self.split))
            samplers[supplies.COVERING_LONG] = jobs(biased_by_weight(service, weights))
        return samplers

    def work_beyond(self, customers: float) -> float:
        """The upper state works a job off with the spare capacity; f(V) is at most c V."""
        servers = most_servers(self.queue)
        return servers * interface.mean_excess(self.queue.service, customers * self.spare / servers)

    def why_far(self) -> str:
        return (
            f"with ρ = {self.queue.utilisation:.6g}, {most_servers(self.queue):,} as the largest "
            f"number of servers, and services as long as {self.split.bound:.3g}, the work that "
            "earlier customers may have left lasts"
        )


def weights_for(threshold: float, servers: int) -> Weights:
    """The pieces of f beyond b. Each ends where f has grown to b times its slope."""
    pieces = max(math.ceil(math.log(servers, _SLOPE_RATIO)), 1)
    slopes = _SLOPE_RATIO ** np.arange(1.0, pieces + 1)
    slopes[-1] = servers
    at_knots = threshold * np.append(1.0, slopes[:-1])
    knots = threshold + np.append(0.0, np.cumsum(np.diff(at_knots) / slopes[:-1]))
    return Weights(knots, at_knots, slopes)


def weighted(weights: Weights, long: Floats) -> Floats:
    """f of service times above b."""
    piece = np.maximum(np.searchsorted(weights.knots, long) - 1, 0)
    return weights.at_knots[piece] + weights.slopes[piece] * (long - weights.knots[piece])


def biased_by_weight(service: Law, weights: Weights) -> Sampler:
    """Sampler of f(x) P(V ∈ dx) on x > b: a length-biased x is kept with chance f(x) / (c x)."""
    threshold, steepest = weights.knots[0], weights.slopes[-1]
    share = interface.tail_mean(service, threshold) / service.mean
    propose = above(interface.length_biased(service), threshold, share)

    def survivors(rng: np.random.Generator, n: int) -> Floats:
        x = propose(rng, n)
        return x.compress(rng.random(n) * steepest * x < weighted(weights, x))

    return partial(by_rejection, survivors)


def bound_by_work(queue: AnyQueue) -> BoundByWork | None:
    """The candidate whose start is forecast to be nearest. None without spare capacity."""
    best = _best_candidate(queue)
    return best and replace(best, queue=queue)  # Equal queues can differ in units and messages.


@lru_cache(maxsize=32)
def _best_candidate(queue: AnyQueue) -> BoundByWork | None:
    best = None
    if queue.utilisation < 1:
        threshold = interface.upper_quantile(queue.service, MOST_LONG) or queue.service.mean
        threshold = max(threshold, queue.service.mean) * OFF_ATOMS
        for _ in range(_MOST_THRESHOLDS):
            floor = _FLOORS_IN_UPPER_STATE * threshold * most_servers(queue)
            if best is not None and floor > best.nearest_start * best.spare:
                break
            found = [*_candidates(queue, threshold), *([best] if best else [])]
            best = min(found, key=lambda bound: bound.nearest_start, default=None)
            threshold *= _THRESHOLD_RATIO
    return best


def _candidates(queue: AnyQueue, threshold: float) -> Iterator[BoundByWork]:
    """The valid bounds with this b, one for each k."""
    service = queue.service
    capacity = np.array(station_of(queue).servers, float)
    # A lone server that is not working at full rate is idle, so no work at all is left.
    floors = np.where(capacity > 1, threshold * capacity, 0.0)
    spare = service.mean * (1 / queue.utilisation - 1)
    chance = float(service.sf(threshold))
    slot_rate = -math.log1p(-chance)  # A slot is long if a Poisson stream has a point in it.
    long_mean, long_square = long_moments(service, weights_for(threshold, most_servers(queue)))
    long_work = slot_rate * long_mean / chance if chance > 0 else 0.0
    short_mean = (service.mean - interface.tail_mean(service, threshold)) / (1 - chance)
    short_variance = min(variability(service) * service.mean**2, threshold * short_mean)
    variances = np.array([gap_variability(queue) * service.mean**2, short_variance])
    variances = np.maximum(variances, _LEAST_VARIANCE * service.mean**2)
    least_long = _LEAST_VARIANCE * service.mean**2 if chance > 0 else 0.0
    deviations = np.sqrt(np.append(variances, max(long_square, least_long)))
    for per_gap, per_customer in _server_times(queue, spare):
        drift = per_customer - short_mean - long_work
        if drift <= 0:
            return
        # A walk's mean maximum is about its variance over twice its drift (Kingman's bound). The
        # sum of the three is least if they share the drift as their standard deviations.
        for_gaps, for_short, for_long = drift * deviations / deviations.sum()
        maxima = deviations.sum() ** 2 / (2 * drift)
        speed, split = long_work + for_long, Split(threshold)
        if chance > 0:
            split = Split(threshold, chance, slot_rate, speed, long_work / speed)
        backlog = fluid_backlog(queue, capacity, floors, per_gap)
        waiting = np.mean(backlog["first"] - floors)
        work = _FLOORS_IN_UPPER_STATE * threshold * capacity.max() + waiting + maxima
        yield BoundByWork(
            queue=queue,
            split=split,
            capacity=capacity,
            floors=floors,
            per_gap=per_gap,
            allowance=per_customer - for_gaps,
            nearest_start=float(work / spare),
            short_allowance=short_mean + for_short,
            spare=spare,
        )


def _server_times(queue: AnyQueue, spare: float) -> list[tuple[float, float]]:
    """The candidates for k, largest first, each with the server-time k E G for a customer.

    A fixed station has no fluid backlog to keep small, so it takes the largest, which is c.
    """
    mean, station = queue.service.mean, station_of(queue)
    if station.cycle is None:
        return [(float(station.most_servers), mean + spare)]
    periods = zip(station.servers, arrivals_of(queue).rates, strict=True)
    at_peak = min((servers / rate for servers, rate in periods if servers and rate), default=0.0)
    spares = {spare, min(at_peak - mean, spare)}
    times = [mean + share * each for share in _SHARES_OF_SPARE for each in spares]
    gap = mean_gap(queue)
    return [(time / gap, time) for time in sorted(times, reverse=True)]


def long_moments(service: Law, weights: Weights) -> tuple[float, float]:
    """E[f(V); V > b] exactly, and roughly E[f(V)²; V > b] without the far tail.

    Both are integrals of f′ P(V > x), times 1 and times 2f. Over a piece, the integral of P(V > x)
    is a difference of stop-loss transforms.
    """
    knots, at_knots, slopes = weights
    excess = np.array([interface.mean_excess(service, float(knot)) for knot in knots])
    pieces = slopes * -np.diff(excess, append=0.0)
    at_threshold = knots[0] * float(service.sf(knots[0]))
    middles = (at_knots + np.append(at_knots[1:], 3 * at_knots[-1])) / 2
    return at_threshold + float(pieces.sum()), knots[0] * at_threshold + 2 * float(middles @ pieces)
