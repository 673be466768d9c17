"""The messages that only a schedule's result has."""

from perfectq.analysis.statistics.periodic.measures import CycleMeasures
from perfectq.analysis.statistics.tail import WELL_SEEN
from perfectq.messages import Message, note, warning
from perfectq.output import display

_CARRY_OVER_TO_WARN_OF = 0.25
"""As a share of the mean wait's estimate. A judgement: the allowance leans far to the wide side."""


def about_periods(measures: CycleMeasures) -> list[Message]:
    """That waits carried over a drop in the servers, or arrivals in some period, were too rare."""
    messages = []
    if measures.carry_over_allowance > _CARRY_OVER_TO_WARN_OF * measures["mean_wait"].estimate > 0:
        text = (
            "Few replications saw a customer still waiting when the servers close or their number "
            "drops. Such waits are long, so the mean wait may be well above its estimate. The "
            "intervals are widened for them, roughly. Simulate more customers, or rely on the "
            "service level."
        )
        messages.append(warning("rare_carry_over", text))
    if sparse := sum(period.is_sparse for period in measures.periods):
        text = (
            f"In {display.count(sparse, 'period')}, fewer than {WELL_SEEN} replications saw an "
            "arrival, so the measures are rough, or nan. More customers would narrow them."
        )
        messages.append(note("sparse_periods", text))
    return messages
