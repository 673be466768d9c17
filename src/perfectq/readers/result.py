"""The messages of a reader's result."""

from dataclasses import dataclass

from perfectq.messages import Message, at_level, texts
from perfectq.output import display


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reading(display.Summarised):
    """What `Log` and `Durations` share. Each adds its own tests of the model to `messages`."""

    _file_messages: tuple[Message, ...]
    """How the file was read."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed."""
        return texts(at_level("note", self._file_messages))

    @property
    def doubts(self) -> tuple[str, ...]:
        """What may have been misread."""
        return texts(at_level("warning", self._file_messages))
