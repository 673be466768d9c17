"""A model of demand: Poisson arrivals, on days that are like the data's own."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from perfectq.analysis.planning.profiles import Profiles
from perfectq.analysis.timetables.clock import DAY
from perfectq.arrays import Bools, Floats, Ints
from perfectq.laws import Law

_WARM_UP_SERVICES = 10
"""A judgement: after ten mean services an empty start is forgotten (e⁻¹⁰, if exponential)."""
_WARM_UP_RELAXATIONS = 2
"""A judgement: the mean backlog is then within a few percent of its steady state."""
_LONGEST_WARM_UP = 3650
"""In days. It only bounds the work where a mean service time is absurd."""
_LARGEST_SQUARED_CV = 9.0
"""Caps the lag for a heavy tail, whose variance says little about most services."""


class Cycle(NamedTuple):
    """The open days of a week, or of a dated plan: each one's number from 0, and its group."""

    day: Ints
    group: Ints
    length: int
    """In days, the closed ones included."""
    dated: bool = False
    """If so the days happen once, and the last does not lead into the first."""


@dataclass(frozen=True, kw_only=True)
class DemandModel:
    """Each day takes one of the `profiles`, which multiplies the `rates` and the `service_means`.

    A slot's arrivals are Poisson, and their mean has a further gamma factor of mean 1. A service
    time is a draw from `shape`, scaled to the mean of the slot in which the customer came. Arrays
    have a row for each group and a column for each period of the day.
    """

    cycle: Cycle
    every: int
    """Seconds in a period."""
    unit_seconds: int
    """Seconds in the unit of the laws."""
    staffed: Bools
    rates: Floats
    service_means: Floats
    profiles: Profiles
    correlation: float
    """Of the work of successive days."""
    shape: Law
    patience: Law | None
    relaxation_days: float = 0
    """How long the queue takes to forget a backlog, with the servers that are to be judged."""

    @property
    def period_numbers(self) -> Ints:
        """The place of each staffed period in an array of servers."""
        return self.staffed.cumsum().reshape(self.staffed.shape) - 1

    @property
    def work(self) -> Floats:
        """The mean seconds of service that each period's arrivals need."""
        return self.rates * self.service_means * self.unit_seconds

    @property
    def squared_cv(self) -> float:
        """That of the service times, or less for a heavy tail."""
        return min(self.shape.variance / self.shape.mean**2, _LARGEST_SQUARED_CV)

    @property
    def warm_up_days(self) -> int:
        """How many days to run before counting, so that services and any backlog have built up.

        Dates happen once, and inherit no backlog from an endless past.
        """
        longest = self.service_means[self.staffed].max() * self.unit_seconds
        backlog = 0 if self.cycle.dated else _WARM_UP_RELAXATIONS * self.relaxation_days
        return min(math.ceil(max(_WARM_UP_SERVICES * longest / DAY, backlog)), _LONGEST_WARM_UP)

    def factors(self, group: Ints, profile: Ints) -> tuple[Floats, Floats]:
        """For days of these groups and profiles, the factors on each column's rate and service.

        They are scaled so that `rates` and `service_means` remain the means of all customers.
        """
        _, arrivals, length, chances, _ = self.profiles
        mean, work = chances @ arrivals, (chances * length) @ arrivals
        return arrivals[profile] / mean[group], length[profile, None] * (mean / work)[group]

    @cached_property
    def variances(self) -> tuple[Floats, Floats]:
        """What days that differ add to the variance of the work: of each period, and each group.

        The work is the sum of the service times, in seconds.
        """
        _, arrivals, length, chances, slot_variance = self.profiles
        work, factors = self.work, arrivals * length[:, None]
        scaled = work / (chances @ factors)
        by_period = scaled**2 * (chances @ factors**2) - work**2
        by_group = np.sum(chances * (scaled @ factors.T) ** 2, axis=1) - work.sum(axis=1) ** 2
        slots = slot_variance * work**2
        return np.maximum(by_period, 0) + slots, np.maximum(by_group, 0) + slots.sum(axis=1)

    def days(self, cycles: int) -> tuple[Ints, Ints, Bools]:
        """The number and group of each open day of so many cycles, and which are not warm-up."""
        day, group, length, dated = self.cycle
        lead = self.warm_up_days
        if dated:  # Each cycle is led in by copies of its first day.
            day = np.append(np.arange(lead), day + lead)
            group, length = np.append(np.full(lead, group[0]), group), length + lead
            counted = np.tile(day >= lead, cycles)
        else:
            warm_up = math.ceil(lead / length)
            cycles += warm_up
            counted = np.repeat(np.arange(cycles) >= warm_up, len(day))
        numbers = np.add.outer(length * np.arange(cycles), day).ravel()
        return numbers, np.tile(group, cycles), counted

    @cached_property
    def offered_load(self) -> Floats:
        """For each staffed period, about the mean number in service if servers were unlimited.

        It lags the arriving work by E[V²] / 2E[V] on average, which is the mean remaining time of a
        service V under way. Here that time is taken as exponential, which is exact for exponential
        services, and near enough otherwise to start a search.
        """
        work = self.work / self.every
        lag = work.sum() / self.rates.sum() * (1 + self.squared_cv) / 2  # In periods.
        numbers, group, counted = self.days(1)
        arriving = np.zeros((numbers[-1] + 1, work.shape[1]))
        arriving[numbers] = work[group]
        decay = math.exp(-1 / lag)
        at_start = scipy.signal.lfilter([0, 1 - decay], [1, -decay], arriving.ravel())
        mean = arriving + (at_start.reshape(arriving.shape) - arriving) * (1 - decay) * lag
        load = np.zeros_like(work)
        np.add.at(load, group[counted], mean[numbers[counted]])
        return (load / np.bincount(group[counted])[:, None])[self.staffed]

    @property
    def load_deviation(self) -> Floats:
        """About that number's standard deviation, and at least 1.

        A Poisson number whose mean m has a factor of variance v has the variance m + vm².
        """
        load = self.offered_load
        variance = self.variances[0][self.staffed] / self.work[self.staffed] ** 2
        return np.sqrt(np.maximum(load + variance * load**2, 1))
