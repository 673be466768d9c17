"""What each measure is called in a table. Where customers may leave, a label says who counts."""

from perfectq.analysis.statistics.names import Name
from perfectq.output import display
from perfectq.queue import AnyQueue, may_lose_customers

_LABELS = {
    "mean_wait": "mean wait",
    "p_wait": "P(wait > 0)",
    "service_level": "P(wait <= {within})",
    "p_abandon": "P(abandon)",
    "wait": "{level} quantile of wait",
    "mean_queue_length": "mean queue length",
    "utilisation": "utilisation (exact)",
    "mean_time_in_system": "mean time in system",
    "mean_in_system": "mean number in system",
    "time_in_system": "{level} quantile of time in system",
}
_IF_SOME_LEAVE = {
    "mean_wait": "mean wait (of all arrivals)",
    "p_wait": "P(offered wait > 0)",
    "service_level": "served within {within} (of all)",
    "utilisation": "utilisation (carried)",
}
_WITH_A_ROOM = {
    "p_wait": "P(no server free)",
    "p_blocked": "P(blocked)",
    "mean_wait_admitted": "mean wait (of those admitted)",
    "wait": "{level} quantile of wait (of all arrivals)",
    "mean_time_in_system": "mean time in system (of all arrivals)",
    "mean_time_in_system_admitted": "mean time in system (of those admitted)",
    "time_in_system": "{level} quantile of time in system (of those admitted)",
}


def label(queue: AnyQueue, name: Name, within: float | None) -> str:
    """A measure's label, with the unit of time where that is known."""
    labels, unit = dict(_LABELS), display.unit_of(queue)
    if may_lose_customers(queue):
        labels |= _IF_SOME_LEAVE
    if queue.waiting_room is not None:
        labels |= _WITH_A_ROOM
    if not isinstance(name, str):
        text = labels[name.of].format(level=display.percent(name.level))
        return display.label_with_unit(text, unit)
    if name.startswith(("mean_wait", "mean_time")):
        return display.label_with_unit(labels[name], unit)
    return labels[name].format(within=display.with_unit(f"{within or 0:g}", unit))
