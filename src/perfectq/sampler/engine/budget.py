"""The limit on the memory of a single draw. Meeting it is an error; it never selects draws."""

from perfectq.messages import argument, phrase
from perfectq.queue import AnyQueue, most_servers

DEFAULT_MAX_MEMORY = 2**30
_BYTES_PER_RENEWAL = 64
"""Its variate, its event, its half of a customer, and room to grow."""
_BYTES_PER_VARIATE = 16
"""In its supply, and once more while the supply is filled."""
_BYTES_PER_CUSTOMER = 320
"""Of the envelope: its records and its variates, with room to grow and to overshoot."""
LONG_DRAW = 4
"""A draw this many times as long as a typical one turns up in any sizeable run."""
ADDRESSABLE = 2**34
"""The kernel indexes its arrays with 32 bits, which is ample for this many bytes."""


def _size(nbytes: float) -> str:
    unit, scale = ("GiB", 2**30) if nbytes >= 2**30 else ("MiB", 2**20)
    return f"{nbytes / scale:.3g} {unit}"


def _limit(max_memory: float) -> str:
    if max_memory >= ADDRESSABLE:
        return f"{_size(ADDRESSABLE)}, the most that {argument('max_memory')} can allow"
    setting = phrase(python="max_memory (in bytes)", shell="--max-memory (a size such as 4G)")
    return f"the budget of {_size(max_memory)}; raise {setting} to allow it"


def customers_within(max_memory: float) -> float:
    """How far back a draw of the envelope can go, in this budget or the default one."""
    return min(max(max_memory, DEFAULT_MAX_MEMORY), ADDRESSABLE) / _BYTES_PER_CUSTOMER


def check_forecast(queue: AnyQueue, renewals: float, max_memory: float) -> None:
    """Refuse a queue whose draws cannot be expected to fit."""
    estimate = LONG_DRAW * _BYTES_PER_RENEWAL * renewals
    if estimate > min(max_memory, ADDRESSABLE):
        raise ValueError(
            f"one draw of this queue (ρ = {queue.utilisation:.10g}, c = {most_servers(queue)}) "
            f"may need about {_size(estimate)} of memory, more than {_limit(max_memory)}"
        )


def check_use(workspace_bytes: int, variates: int, max_memory: float) -> None:
    """Stop the run if a draw has outgrown the budget."""
    needed = workspace_bytes + _BYTES_PER_VARIATE * variates
    if needed > min(max_memory, ADDRESSABLE):
        raise MemoryError(
            f"one draw needs {_size(needed)} of memory or more, over {_limit(max_memory)}. "
            "Skipping that draw, or trying other seeds until none does this, would bias the result"
        )
