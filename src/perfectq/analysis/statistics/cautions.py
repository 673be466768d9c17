"""What an answer must say beside its numbers."""

import math
import warnings
from collections.abc import Iterable
from typing import NamedTuple

from perfectq.analysis.statistics.measures import Measures
from perfectq.analysis.statistics.simulator import Simulator
from perfectq.analysis.statistics.tail import WELL_SEEN
from perfectq.analysis.statistics.tally import LATE, WAITED
from perfectq.laws import interface
from perfectq.output import display
from perfectq.queue import Queue, laws_of
from perfectq.sampler.sample import cost_warnings

TIMES = {"interarrival": "gaps", "service": "service times", "patience": "patience times"}
_NOTICEABLE = 0.02
_WORTH_A_NOTE = 0.1
_TOO_FEW, _FEW = 30, 200  # observations
_SUREST = 0.99


class Caution(NamedTuple):
    """A sentence or two for the result, and the kind of warning to raise with it, if any."""

    text: str
    category: type[Warning] | None = None


def say(cautions: Iterable[Caution]) -> tuple[str, ...]:
    """Raise the warnings at the caller's caller, and return each text once."""
    unique = dict.fromkeys(cautions)
    for text, category in unique:
        if category is not None:
            warnings.warn(text, category, stacklevel=3)
    return tuple(_sentence(caution.text) for caution in unique)


def _sentence(text: str) -> str:
    begins_with_a_word = text.split()[0].isalpha()
    return (text[0].upper() + text[1:] if begins_with_a_word else text).removesuffix(".") + "."


def about_laws(queue: Queue, *, means: bool) -> list[Caution]:
    """Heavy tails, which matter to `means` of the wait and to the cost of a draw."""
    costs = [Caution(text, RuntimeWarning) for text in cost_warnings(queue)]
    capped = queue.patience is not None and interface.has_moment(queue.patience, 2)
    if not means or capped or interface.has_moment(queue.service, 3):
        return costs
    moment, lacks = (
        ("third", "variance")
        if interface.has_moment(queue.service, 2)
        else ("second", "variance or mean")
    )
    heavy = (
        f"Service times are heavy-tailed, with an infinite {moment} moment, so the wait may have "
        f"no finite {lacks} (with one server it has none). Intervals for the mean wait and queue "
        "length can then be far too narrow. Probabilities and quantiles are safer."
    )
    return [Caution(heavy, UserWarning), *costs]


def about_data(queue: Queue, confidence: float, *, data_error: bool) -> list[Caution]:
    """What the readers said of the data behind the laws, and whether their error is counted."""
    laws = laws_of(queue).values()
    said = [text for law in laws for text in law._contradictions]
    said += [text for law in laws for text in law._notes]
    if observed(queue) and not data_error:
        said.append(
            f"The intervals leave out the error of having only {observed(queue)}, which is "
            "usually the larger. Pass data_error=True to see it."
        )
    cautions = [Caution(text) for text in said]
    if data_error and _fewest_observations(queue) < _FEW:
        few = (
            f"Resampling understates the error of as few as {observed(queue)}: below {_FEW} of a "
            "kind, the data may allow more than is shown."
        )
        cautions.append(Caution(few, UserWarning if too_little_data(queue) else None))
    if data_error and observed(queue) and confidence > _SUREST:
        surest = f"Resampling cannot show the data's error with over {_SUREST:.0%} confidence."
        cautions.append(Caution(surest, UserWarning))
    return cautions


def too_little_data(queue: Queue) -> bool:
    """Whether a law rests on so few observations that they say little even of their own error."""
    return _fewest_observations(queue) < _TOO_FEW


def _fewest_observations(queue: Queue) -> float:
    return min(interface.observations(law) or math.inf for law in laws_of(queue).values())


def observed(queue: Queue) -> str:
    """The data behind a queue's laws, in words. Empty if there are none."""
    counts = ((interface.observations(law), TIMES[name]) for name, law in laws_of(queue).items())
    return display.listed([f"{count:,} {times}" for count, times in counts if count])


def about_starts(simulator: Simulator, measures: Measures) -> list[Caution]:
    """That the starts were not exact, and whether the warm-up passed its check."""
    if simulator.warm_up is None:
        return []
    inexact = (
        f"The starts were not exact: with {simulator.queue.servers:,} as the number of servers, "
        "the envelope of this queue does not close. Each replication followed a warm-up of at "
        f"least {simulator.warm_up.length:,} customers, half from an empty queue and half from a "
        "full one."
    )
    if not measures.start_matters:
        return [Caution(f"{inexact} The two halves agree.")]
    regimes = (
        "Runs from the two disagree, so the queue may have several steady states, or forget its "
        "start very slowly. The intervals span both, and other starts may give other answers."
    )
    return [Caution(f"{inexact} {regimes}", UserWarning)]


def about_rare_times(measures: Measures) -> list[Caution]:
    """Which laws have times too rare for the run, and what run would do."""
    unseen, customers, cautions = measures.unseen, measures.run.effort.customers, []
    for name, felt in measures.felt.items():
        if felt <= (_NOTICEABLE if unseen.is_abrupt(name) else _WORTH_A_NOTE):
            continue
        rare = f"{unseen.tails[name].bound:.3g} are too rare"
        if name == "service" and not unseen.tails[name].abrupt and unseen.is_abrupt(name):
            rare = f"{unseen.overlapping:.3g} overlap too rarely"
        text = (
            f"{TIMES[name].capitalize()} over {rare} for a run of this size ({customers:,} "
            "customers), yet weigh on the answer. The intervals allow for them, roughly."
        )
        if not unseen.is_abrupt(name):
            cautions.append(Caution(text))
            continue
        enough = unseen.enough_customers(name, _NOTICEABLE / felt)
        remedy = f"It takes about {enough:,.0f} customers to see enough of them."
        if math.isinf(enough):
            remedy = "No run of a feasible number of customers would see enough of them."
        cautions.append(Caution(f"{text} The estimates may be far off. {remedy}", UserWarning))
    return cautions


def about_rare_waits(measures: Measures, within: float | None) -> list[Caution]:
    """That few replications saw anybody wait, or wait long."""
    waits, late = measures.seen_in(WAITED), measures.seen_in(LATE)
    replications = measures.run.tally.replications
    if waits >= WELL_SEEN:
        if within is None or late >= WELL_SEEN:
            return []
        text = (
            f"Waits over {within:g} were seen in {late} of the {replications:,} "
            "replications, so the lower end of the service level is cautious."
        )
        return [Caution(text)]
    seen = f"Customers waited in only {waits} of the {replications:,} replications"
    text = (
        f"{seen if waits else 'No customer waited'}, so the intervals are cautious, and the upper "
        "ends for the mean wait and queue length are rough. More customers would narrow them."
    )
    return [Caution(text)]
