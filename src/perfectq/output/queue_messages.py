"""The messages that every result for a queue carries, since they depend only on its laws."""

import math
from dataclasses import replace

from perfectq.laws import Constant, interface
from perfectq.messages import MODEL_MISFITS, Message, phrase, warning
from perfectq.output.display import listed
from perfectq.queue import AnyQueue, arrivals_of, customers_of, laws_of


def about_constants(queue: AnyQueue) -> list[Message]:
    """With constant gaps and services no queue builds up, so averages were probably meant."""
    gaps, service = arrivals_of(queue).gap_law, customers_of(queue).service
    if not (isinstance(gaps, Constant) and isinstance(service, Constant)):
        return []
    text = (
        f"A bare number is a constant, not an average: here every gap is exactly {gaps.mean:g} "
        f"and every service exactly {service.mean:g}. If you meant averages, this answer is too "
        f"optimistic: give laws, such as {_exponential('interarrival', gaps.mean)} and "
        f"{_exponential('service', service.mean)}."
    )
    return [warning("constant_times", text)]


def _exponential(name: str, mean: float) -> str:
    law = f"(mean={mean:g})"
    return phrase(python=f"{name}=Exponential{law}", shell=f'--{name} "exponential{law}"')


def about_costs(queue: AnyQueue) -> list[Message]:
    """A draw that may take very long. To stop and retry would favour the draws that end soon."""
    return [
        warning(
            "infinite_variance",
            f"the {name} law has infinite variance: the draws are exact, but their expected "
            "running time may be infinite. Let a slow run finish, since retrying with other seeds "
            "would bias the answer.",
        )
        for name, law in laws_of(queue).items()
        if name != "patience" and math.isinf(law.variance)
    ]


def from_readers(queue: AnyQueue) -> list[Message]:
    """What the readers said of the data behind the laws, with misfits to the model first."""
    laws = laws_of(queue)
    found = [message for law in laws.values() for message in interface.messages(law)]
    found.sort(key=lambda message: message.code not in MODEL_MISFITS)
    if queue.patience is None:  # Then customers who gave up in the data are modelled as staying.
        found = [replace(m, level="warning") if m.code == "patience_unknown" else m for m in found]
    else:
        found = [message for message in found if message.code != "patience_unknown"]
    units = {name: unit for name, law in laws.items() if (unit := interface.unit(law))}
    if len(set(units.values())) > 1:
        each = listed([f"{name} in {unit}" for name, unit in units.items()])
        text = f"The laws have different units: {each}. Read all the files with the same unit."
        found.insert(0, warning("mixed_units", text))
    return found
