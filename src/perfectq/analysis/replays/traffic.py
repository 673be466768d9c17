"""The customers of a replay: what their log shows, and draws for what it does not."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from perfectq.analysis.measures.table import MEASURES
from perfectq.analysis.measures.visits import Visits
from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.laws.record import LogRecord


class Source(NamedTuple):
    """A log's rows, and the laws of its customers' service times and patience.

    A law that is the log's own only fills in what a row does not show. Any other replaces it.
    """

    record: LogRecord
    service: Law
    patience: Law | None
    is_own_service: bool
    is_own_patience: bool

    @property
    def is_exact(self) -> bool:
        """Whether nothing has to be drawn."""
        lacking = np.isnan(self.record.service).any()
        return self.is_own_service and self.patience is None and not lacking

    def services(self, rng: np.random.Generator) -> Floats:
        """Each customer's service time."""
        shown = self.record.service
        drawn = self.service.draw(rng, len(shown))
        return np.where(np.isnan(shown), drawn, shown) if self.is_own_service else drawn

    def patiences(self, rng: np.random.Generator) -> Floats:
        """Who hung up showed their patience. Who was served, only that it outlasted the wait."""
        law, record, n = self.patience, self.record, len(self.record.service)
        if law is None:
            return np.full(n, np.inf)
        if not self.is_own_patience or record.wait is None:
            return law.draw(rng, n)
        waited = np.nan_to_num(record.wait, nan=-1)
        levels = np.maximum(law.sf(waited) * (1 - rng.random(n)), 1e-300)
        drawn = np.maximum(_patience_at(law, levels, waited.max()), waited)
        return np.where(record.abandoned & (waited >= 0), waited, drawn)


def _patience_at(law: Law, levels: Floats, longest: float) -> Floats:
    """The least times that only these shares outlast, under a log's own law of patience.

    That law has atoms up to the longest wait, and then an exponential tail. Using that is some
    fifty times quicker than the bisection of `interface.upper_quantiles`.
    """
    atoms = np.unique(interface.atoms(law))
    times = np.append(atoms, np.inf)[np.searchsorted(-law.sf(atoms), -levels)]
    if (in_tail := np.isinf(times)).any():
        at_end, later = law.sf(np.array([longest, longest + law.mean]))
        mean = law.mean / np.log(at_end / later)
        times[in_tail] = longest + mean * np.log(at_end / levels[in_tail])
    return times


@dataclass(frozen=True)
class Traffic:
    """A log's arrivals, in order, with a row of services and patience for each run of a replay.

    Times are whole ticks held in floats, so that sums and ties are exact. A tick is a microsecond,
    if the log's unit is known.
    """

    arrival: Floats
    service: Floats
    patience: Floats
    ticks: float
    """In the log's unit of time."""

    @classmethod
    def drawn(
        cls, source: Source, arrival: Floats, ticks: float, rng: np.random.Generator, runs: int = 1
    ) -> Self:
        """The customers of a source, who come at these times."""
        rows = np.array([(source.services(rng), source.patiences(rng)) for _ in range(runs)])
        services, patiences = np.round(rows * ticks).transpose(1, 0, 2)
        return cls(arrival, services.copy(), patiences.copy(), ticks)

    @property
    def has_patience(self) -> bool:
        """Whether anyone would give up."""
        return bool(np.isfinite(self.patience).any())

    def shuffled(self, rng: np.random.Generator, *, with_replacement: bool) -> Self:
        """The gaps, services and patience of the first run, each in a random order."""

        def mixed(times: Floats) -> Floats:
            return rng.choice(times, len(times)) if with_replacement else rng.permutation(times)

        arrival = np.append(self.arrival[0], mixed(np.diff(self.arrival))).cumsum()
        patience = mixed(self.patience[0]) if self.has_patience else self.patience[0]
        return type(self)(arrival, mixed(self.service[0])[None], patience[None], self.ticks)

    def outcomes(self, offered: Floats, measure: str, within: float | None) -> Floats:
        """What each customer adds to a measure, as a mean of the runs and in the log's unit."""
        entry, limit = MEASURES[measure], None if within is None else round(within * self.ticks)
        means = entry.of_each(Visits.of(offered, self.service, self.patience), limit).mean(axis=0)
        return means / self.ticks if entry.unit == "time" else means
