"""The days of the week, which are numbered from Monday as 0."""

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def weekday_named(text: str) -> int:
    """The number of a weekday from its first letters, or -1."""
    key, names = text.lower().rstrip("."), map(str.lower, WEEKDAYS)
    return next((i for i, name in enumerate(names) if key[1:] and name.startswith(key)), -1)
