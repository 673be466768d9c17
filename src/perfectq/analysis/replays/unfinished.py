"""Services that were still under way when a log was written, such as the stays of today's patients.

They are the long ones, so the finished services alone have too small a mean.
"""

from dataclasses import replace

import numpy as np
import scipy

from perfectq.laws import Law, interface
from perfectq.messages import Message, argument, warning
from perfectq.output.display import count, number, with_unit
from perfectq.readers import Log
from perfectq.readers.logs.patience import Patience

_LEVEL = 1e-3
"""Of the Mann-Whitney test that the rows without a service time came later than the others."""
_NOTICEABLE = 1.01
"""A judgement: a smaller rise of the mean service time changes no plan by much."""


def with_services_finished(
    log: Log, given: Law | None, rng: np.random.Generator
) -> tuple[Log, list[Message]]:
    """If missing service times cluster at the log's end, draw them given how long they had lasted.

    Their law is the Kaplan-Meier estimate, in which they count as censored at the last time that
    the log shows. A law that is `given` replaces all service times, so nothing is drawn then.
    """
    known = ~np.isnan(log.service)
    missing = ~known & ~log.abandoned
    if given is not None or not missing.any() or not known.any():
        return log, []
    began = log.elapsed + (0 if log.wait is None else np.nan_to_num(log.wait))
    lasted = max(began.max(), np.nanmax(began + log.service)) - began
    # A row that is older than the longest known service more likely has a gap in its record.
    unfinished = missing & (lasted <= log.service[known].max())
    later = scipy.stats.mannwhitneyu(began[missing], began[known], alternative="greater")
    if 2 * unfinished.sum() < missing.sum() or later.pvalue > _LEVEL:
        return log, []
    times, used = np.where(known, log.service, lasted), known | unfinished
    law = Patience(times[used], known[used], log.unit)  # It estimates any censored time.
    levels = law.sf(lasted[unfinished]) * (1 - rng.random(unfinished.sum()))
    service = log.service.copy()
    service[unfinished] = np.maximum(
        interface.upper_quantiles(law, np.maximum(levels, 1e-300)), lasted[unfinished]
    )
    before, after = float(np.nanmean(log.service)), float(np.nanmean(service))
    if after < _NOTICEABLE * before:
        return log, []
    text = (
        f"{count(int(unfinished.sum()), 'service time')} are missing near the log's end, and are "
        "taken as not yet finished. The Kaplan-Meier estimate then raises the mean service time "
        f"from {number(before, 3)} to {with_unit(number(after, 3), log.unit)}, with an error that "
        "no interval here includes. Select dates whose services have all ended, or give a law as "
        f"{argument('service', placeholder='LAW')}."
    )
    return replace(log, service=service), [warning("unfinished_services", text)]
