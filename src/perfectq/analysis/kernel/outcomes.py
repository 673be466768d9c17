"""What one customer adds to the measures. These are the only definitions of the outcomes."""

from typing import Any

from perfectq.sampler.kernel.compiling import shared

WAIT, LATE, WAITED, GAVE_UP, BLOCKED, DELAYED, OUTCOMES = range(7)
"""The *outcomes*, and their number.

WAIT is the time spent waiting. The others are 1 or 0, for a customer who was not served within the
deadline, found no server free, gave up, found the waiting room full, or waited longer than 0.
"""


@shared
def outcome(which: int, wait: Any, offered: Any, blocked: Any, deadline: float) -> Any:
    """An outcome of one customer, or of arrays of them. The arguments are those of `Visits`."""
    if which == WAIT:
        return wait
    if which == LATE:
        return (offered > wait) | (offered > deadline)
    if which == WAITED:
        return offered > 0
    if which == GAVE_UP:
        return (offered > wait) & ~blocked
    if which == BLOCKED:
        return blocked
    return wait > 0


@shared
def service_received(wait: Any, offered: Any, service: Any) -> Any:
    """The time in service, which is 0 for one who waited less than it was offered."""
    return service * (offered <= wait)
