"""What must hold for exact draws from a queue with batches or modulated arrivals.

docs/background/validation.md says why.
"""

from contextlib import suppress

import numpy as np
from scipy import linalg
from toolkit.shards import Arrays

from experiments.validation.comparisons import with_mean, with_probability
from experiments.validation.order_checks import OrderChecks
from experiments.validation.shared_checks import Comparisons, expected_excess
from perfectq.queue import is_first_come
from perfectq.theory._arguments import OutOfReachError
from perfectq.theory._streams import markov_stream


class StreamChecks(OrderChecks):
    """The checks of one queue, in any order of service. A law that is unknown is passed over."""

    def _time(self, draws: Arrays) -> Comparisons:
        with suppress(OutOfReachError):
            yield from (self._exact_time if is_first_come(self.queue) else super()._time)(draws)

    def _arrival(self, draws: Arrays) -> Comparisons:
        if not is_first_come(self.queue):
            yield from super()._arrival(draws)
        elif self.exact:
            yield with_probability("waits", draws[self.offered] > 0, 0.0, self.exact.p_wait)
            if not self.far_tail:
                yield with_mean("mean_wait", draws["wait"], 0.0, self.exact.mean_wait)
            with suppress(OutOfReachError):
                yield from self._exact_arrival(draws)

    def _age_tail(self, limit: float) -> float:
        """That of the gaps between batches, or π exp(D₀ x) 1 for the law π of the phase."""
        stream = self.queue.interarrival
        if hasattr(stream, "gaps"):
            return float(expected_excess(stream.gaps, limit) / stream.gaps.mean)
        chain = markov_stream(stream)
        assert chain is not None
        d0 = chain.quiet - np.diag((chain.quiet + chain.arriving).sum(axis=1))
        law = linalg.null_space((d0 + chain.arriving).T)[:, 0]
        return float((law @ linalg.expm(d0 * limit)).sum() / law.sum())
