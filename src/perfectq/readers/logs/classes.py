"""Read each customer's class from a column, in the order of priority that the user gives."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from perfectq.arrays import Ints
from perfectq.messages import argument
from perfectq.output.display import count
from perfectq.readers.logs.selection import typed_texts, value_key
from perfectq.readers.tables.cells import first_few, quoted
from perfectq.readers.tables.column import Column

Classes = str | Sequence[str | int | float]
"""As the user writes them."""

_BLANK = "blank"
"""The word that stands for an empty cell among the classes."""
_MOST_SHOWN = 20


def class_names(classes: Any) -> list[str]:
    """The names as text, highest priority first. Without classes there are none."""
    if classes is None:
        return []
    if not isinstance(classes, str | list | tuple | range | np.ndarray):
        raise TypeError(
            'classes must be a list such as ["urgent", "routine"], highest priority first, not '
            f"{classes!r:.60}; the log gives their shares"
        )
    texts = classes.split(",") if isinstance(classes, str) else typed_texts(list(classes))
    if not all(names := [text.strip() for text in texts]):
        raise ValueError(
            f"{argument('classes')} has an empty name; for empty cells, write {_BLANK}"
        )
    return names


def read_classes(main: Column, names: list[str]) -> tuple[dict[str, float] | None, Ints | None]:
    """The share of each class that has rows, and each row's class as an index into those."""
    if (index := main.table.index("customer_class")) is None:
        return None, None
    column = main.beside(index)
    different, codes = column.distinct()
    texts = different.cells.to_list()
    keys = [value_key(text) or _BLANK for text in texts]
    if not names:
        found = [text for _, text in sorted(dict(zip(keys, texts, strict=True)).items())]
        found = found[:_MOST_SHOWN]
        raise ValueError(
            f"column {column.label} has {first_few([quoted(x or _BLANK) for x in found])}: list "
            f"the classes, highest priority first, as {argument('classes', placeholder='A,B,C')}"
        )
    ranks = _ranks(names, keys)
    rank = np.array([ranks.get(key, -1) for key in keys])[codes]
    if (lost := rank < 0).any():
        strays = [text for text, key in zip(texts, keys, strict=True) if key not in ranks]
        raise _in_no_class(column, names, strays, int(lost.argmax()), int(lost.sum()))
    rows = np.bincount(rank, minlength=len(names))
    if empty := [quoted(name) for name, size in zip(names, rows, strict=True) if not size]:
        main.note("empty_class", f"Left out the classes with no rows: {first_few(empty)}.")
    shares = {name: int(size) / len(rank) for name, size in zip(names, rows, strict=True) if size}
    return shares, (np.cumsum(rows > 0) - 1)[rank]


def _ranks(names: list[str], keys: list[str]) -> dict[str, int]:
    """The class of each value. "1+2" joins two, unless the column has that very value."""
    ranks: dict[str, int] = {}
    for rank, name in enumerate(names):
        is_whole = value_key(name) in keys or name.endswith("+")
        for value in [name] if is_whole else name.split("+"):
            if ranks.setdefault(value_key(value), rank) != rank:
                raise ValueError(f"{argument('classes')} names {quoted(value.strip())} twice")
    return ranks


def _in_no_class(
    column: Column, names: list[str], strays: list[str], first: int, rows: int
) -> ValueError:
    shown = first_few([*dict.fromkeys(quoted(x or _BLANK) for x in strays[:_MOST_SHOWN])])
    table, stray = column.table, strays[0]
    unwanted = f"{table.names[column.index] or column.index + 1}!={stray}"
    return ValueError(
        f"{table.grid.place(column.rows[first])}: column {column.label} has values in no class "
        f"({shown}, in {count(rows, 'row')}). Add them to {argument('classes')}, alone or joined "
        f"to a class as in {quoted(f'{names[-1]}+{stray or _BLANK}')}. If they are not customers "
        f"of these servers, leave them out, as with {argument('where', unwanted)}"
    )
