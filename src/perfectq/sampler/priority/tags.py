"""The starting bound by work for several classes, whose service times carry their class."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.laws.variates import Sampler, by_rejection, mixed
from perfectq.parts import CustomerClass
from perfectq.sampler.engine.clock import Clock
from perfectq.sampler.envelope.bound_by_work import (
    BoundByWork,
    biased_by_weight,
    long_moments,
    weighted,
)
from perfectq.sampler.kernel import supplies

_NEGLIGIBLE = 1e-18
"""A class with less than this share of a supply changes no digit of the others' shares."""


def tag_mask(classes: int) -> int:
    """The last bits of a float that hold its class. Even 100 classes take only 7 of its 53."""
    return (1 << (classes - 1).bit_length()) - 1


@dataclass(frozen=True, kw_only=True)
class TaggedBound(BoundByWork):
    """Each supply of service times is that of the mixture, drawn class first."""

    classes: tuple[CustomerClass, ...]

    def samplers(self, clock: Clock) -> dict[np.integer, Sampler]:
        samplers = super().samplers(clock)
        if len(self.classes) > 1:
            samplers |= self._short(clock)
            if self.split.probability > 0:
                samplers |= self._long(clock)
        return samplers

    def _short(self, clock: Clock) -> dict[np.integer, Sampler]:
        bound, eta = self.split.bound, self.short_tilt()[0]
        chances = self._shares([interface.cdf(each.service, bound) for each in self.classes])
        laws = self._laws(chances)
        tilted_chances = chances.copy()
        for kind, law in laws.items():
            tilted_chances[kind] *= np.exp(interface.log_mgf(law, eta, bound))
        plain = {kind: clock.in_ticks(_at_most(law, bound)) for kind, law in laws.items()}
        tilted = {
            kind: clock.in_ticks(interface.tilted(law, eta, bound)) for kind, law in laws.items()
        }
        return {
            supplies.SERVICE: self._mixed(plain, chances),
            supplies.TILTED_SERVICE: self._mixed(tilted, tilted_chances),
        }

    def _long(self, clock: Clock) -> dict[np.integer, Sampler]:
        bound, weights = self.split.bound, self.weights()
        chances = self._shares([float(each.service.sf(bound)) for each in self.classes])
        work = self._shares([long_moments(each.service, weights)[0] for each in self.classes])

        def jobs(services: Sampler) -> Sampler:
            return lambda rng, n: clock.ticks * weighted(weights, services(rng, n))

        long = {k: jobs(interface.beyond(law, bound)) for k, law in self._laws(chances).items()}
        covering = {k: jobs(biased_by_weight(law, weights)) for k, law in self._laws(work).items()}
        return {
            supplies.LONG: self._mixed(long, chances),
            supplies.COVERING_LONG: self._mixed(covering, work),
        }

    def _shares(self, within_class: list[float]) -> Floats:
        """The classes' parts of a measure on service times, from its mass within each."""
        return np.array([each.share for each in self.classes]) * within_class

    def _laws(self, parts: Floats) -> dict[int, Law]:
        """The service laws of the classes that have any part."""
        kinds = np.flatnonzero(parts > _NEGLIGIBLE * parts.sum()).tolist()
        return {kind: self.classes[kind].service for kind in kinds}

    def _mixed(self, samplers: dict[int, Sampler], parts: Floats) -> Sampler:
        mask = tag_mask(len(self.classes))
        tagged = [partial(_tagged, sampler, kind, mask) for kind, sampler in samplers.items()]
        return mixed(tagged, parts[list(samplers)])


def _at_most(law: Law, bound: float) -> Sampler:
    """Sampler of V given V ≤ bound, which for one class may be rare."""

    def survivors(rng: np.random.Generator, n: int) -> Floats:
        x = law.draw(rng, n)
        return x.compress(x <= bound)

    return partial(by_rejection, survivors)


def _tagged(sampler: Sampler, kind: int, mask: int, rng: np.random.Generator, n: int) -> Floats:
    return (sampler(rng, n).view(np.int64) & ~mask | kind).view(np.float64)
