"""Estimate how long callers will wait, from those who gave up and those who were served."""

import numpy as np

from perfectq.arrays import Bools, Floats
from perfectq.laws import Discrete, Exponential, Law, Mixture, Shifted
from perfectq.messages import note
from perfectq.output.display import with_unit


class Patience(Mixture):
    """The Kaplan-Meier estimate. A caller who was served had at least the patience that it needed.

    The estimate ends at the longest wait. Beyond it, callers give up at the mean rate of the whole
    log: those who did, over all the time waited. It is saved as the mixture that it is.
    """

    _takes_positional = True

    def __init__(self, waits: Floats, abandoned: Bools, unit: str | None = None) -> None:
        from scipy import stats  # Slow to import.

        # Service at once says nothing, not even that the patience is above 0.
        tested = abandoned | (waits > 0)
        times, left = np.unique(waits[abandoned]), np.ones(1)
        if len(times):
            data = stats.CensoredData.right_censored(waits[tested], ~abandoned[tested])
            left = np.append(1, stats.ecdf(data).sf.evaluate(times))
        parts: list[tuple[Law, float]] = []
        messages = []
        if (seen := 1 - left[-1]) > 0:
            parts.append((Discrete(values=times, probabilities=-np.diff(left) / seen), seen))
        if left[-1] > 0:
            # A bootstrap copy may hold nobody who gave up, or even waited.
            tail = Exponential(mean=(waits.sum() or 1) / max(abandoned.sum(), 0.5))
            parts.append((Shifted(law=tail, shift=waits.max()), left[-1]))
            longest, mean = (with_unit(f"{x:.4g}", unit) for x in (waits.max(), tail.mean))
            text = (
                f"The {left[-1]:.0%} who would outlast the longest wait, {longest}, are "
                f"taken to wait a further exponential time of mean {mean}."
            )
            messages.append(note("patience_tail", text))
        super().__init__(laws=[law for law, _ in parts], probabilities=[p for _, p in parts])
        self._rows = waits, abandoned
        vars(self).update(_observations=len(waits), _messages=tuple(messages))

    def _resampled(self, rng: np.random.Generator) -> Law:
        rows = rng.integers(self._observations, size=self._observations)
        return Patience(self._rows[0][rows], self._rows[1][rows])

    def __repr__(self) -> str:
        return f"Patience({self._observations:,} waits, mean {self.mean:.6g})"
