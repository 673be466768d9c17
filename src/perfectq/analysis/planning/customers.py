"""What a replay must assume where the log is silent, and the sentences that say so."""

import numpy as np

from perfectq.analysis.planning.days import SECOND, Calendar
from perfectq.analysis.planning.replay import Customers
from perfectq.arrays import Floats
from perfectq.laws import Law, interface
from perfectq.messages import Message, note, warning
from perfectq.output.display import count
from perfectq.readers import Log
from perfectq.readers.options import SECONDS_IN

_ENOUGH_CUSTOMERS, _MOST_RUNS = 50_000, 20


def customers_of(
    log: Log,
    calendar: Calendar,
    service: Law | None,
    patience: Law | None,
    rng: np.random.Generator,
) -> Customers:
    """The log's customers. A law that is given replaces what the log says.

    Where anything is drawn, a short log is run several times, lest the plan fit one set of draws.
    """
    exact = service is None and patience is None and log.patience_law is None
    exact = exact and not np.isnan(log.service).any()
    runs = 1 if exact else int(np.clip(_ENOUGH_CUSTOMERS // len(log), 1, _MOST_RUNS))
    ticks = SECONDS_IN[log.unit] * SECOND
    rows = np.array(
        [(_services(log, service, rng), _patience(log, patience, rng)) for _ in range(runs)]
    )
    services, patiences = np.round(rows[..., calendar.order] * ticks).transpose(1, 0, 2)
    return Customers(calendar.arrival, services.copy(), patiences.copy(), ticks)


def _services(log: Log, given: Law | None, rng: np.random.Generator) -> Floats:
    if given is not None:
        return given.draw(rng, len(log))
    return np.where(np.isnan(log.service), log.service_law.draw(rng, len(log)), log.service)


def _patience(log: Log, given: Law | None, rng: np.random.Generator) -> Floats:
    """Who hung up showed their patience. Who was served showed only that it outlasted the wait."""
    if given is not None:
        return given.draw(rng, len(log))
    law = log.patience_law
    if law is None or log.wait is None:
        return np.full(len(log), np.inf)
    waited = np.nan_to_num(log.wait, nan=-1)
    levels = np.maximum(law.sf(waited) * (1 - rng.random(len(log))), 1e-300)
    drawn = np.maximum(interface.upper_quantiles(law, levels), waited)
    return np.where(log.abandoned & (waited >= 0), waited, drawn)


def assumptions(log: Log, service: Law | None, patience: Law | None) -> list[Message]:
    """What `customers_of` did not take from the log."""
    messages, unknown, gone = [], int(np.isnan(log.service).sum()), int(log.abandoned.sum())
    if service is not None:
        text = "The replay draws every service time from the law that was given."
        messages.append(note("replay_services", text))
    elif unknown:
        who = "all of whom" if gone == unknown else f"{gone:,} of whom"
        text = (
            f"The log has no service time for {count(unknown, 'customer')}"
            + (f", {who} gave up" if gone else "")
            + ". The replay draws theirs from the others' times."
        )
        messages.append(note("replay_services", text))
    if patience is not None:
        text = "The replay draws everyone's patience from the law that was given."
        messages.append(note("replay_patience", text))
    elif log.patience_law is not None:
        text = (
            "In the replay, those who gave up wait as long as they did in the log. The others' "
            "patience is drawn from the estimated law, given that it outlasted their logged wait. "
            "Nobody tries again."
        )
        messages.append(note("replay_patience", text))
    elif gone:
        text = (
            "Patience is unknown, so in the plan nobody gives up, which tends to overstaff. It "
            "takes a log with everyone's wait, or a law as patience=LAW."
        )
        messages.append(warning("nobody_gives_up", text))
    return messages


def coarse_times(calendar: Calendar, service: Law, ticks: float) -> list[Message]:
    """Rounded times of arrival make crowds that were never there."""
    step = np.gcd.reduce(np.diff(calendar.arrival).astype(np.int64))
    if step < max(60 * SECOND, service.mean * ticks / 10):
        return []
    text = (
        f"All arrivals fall on steps of {step / SECOND / 60:g} min. If the log rounded them, the "
        "replay sees crowds that were not there, and may add servers that are not needed: export "
        "the times with their seconds."
    )
    return [warning("rounded_arrivals", text)]
