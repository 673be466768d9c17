"""Whether a queue with patience can be drawn exactly, decided before any draw."""


class EnvelopeStaysOpen(ValueError):
    """The envelope of this queue does not close, or not within reach, so it has no exact draws."""
