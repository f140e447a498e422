"""Tables with one channel a row."""

import re
from collections.abc import Sequence

from daq.loggers.cells import NUMBER, Cell, Row, make_row
from daq.loggers.finder import FoundTable
from daq.loggers.labels import is_unit_cell, split_label, unit_in_cell

TURNED = "The table has one channel a row, and was turned. A line number in a message counts its columns."
_CHANNEL = re.compile(r"(E*[TX]+(?:M(?=[NDE]))??)E?(?:[NDME]{3,})T?")


def turned(rows: Sequence[Row]) -> list[Row]:
    """The columns as rows."""
    width = max((len(row.kinds) for row in rows), default=0)
    return [make_row(i + 1, [row.cells[i] if i < len(row.cells) else "" for row in rows]) for i in range(width)]


def is_transposed(table: FoundTable) -> bool:
    """Whether the labels in front of its rows, and not those above its columns, name the channels."""
    labels = [_channel(row)[0] for row in table.rows[:200] if _CHANNEL.fullmatch(row.kinds)]
    if len(labels) < 0.8 * len(table.rows[:200]) or len(set(labels)) < 2:
        return False
    header = table.header
    if any(header.units[1:]) or any(split_label(name)[1] for name in header.names[1:]):
        return False
    with_units = sum(bool(split_label(str(label))[1]) for label in labels)
    counts = len({re.sub(r"\d+", "", name) for name in header.names[2:]}) <= 1  # no names, or "step 1", "step 2"
    return with_units * 2 > len(labels) or (
        counts and len(set(labels)) * 2 > len(labels) and table.profile.count(NUMBER) > len(table.rows)
    )


def channels_as_columns(rows: Sequence[Row]) -> list[Row]:
    """A row of names, and then the readings."""
    channels = [row for row in rows if _CHANNEL.fullmatch(row.kinds)]
    labels = [len(_CHANNEL.fullmatch(row.kinds)[1]) for row in channels]  # type: ignore[index]
    # An empty cell after a name is a missing unit where other rows have one there, and otherwise a missing reading.
    starts = [
        max(labels) if not any(row.cells[own : max(labels)]) else own for row, own in zip(channels, labels, strict=True)
    ]
    return turned([make_row(row.line, _channel(row, start)) for row, start in zip(channels, starts, strict=True)])


def _channel(row: Row, start: int = 0) -> list[Cell]:
    start = start or len(_CHANNEL.fullmatch(row.kinds)[1])  # type: ignore[index]
    words = [text for index in range(start) if (text := row.text(index))]
    if len(words) > 1 and is_unit_cell(words[-1]):
        words[-1] = f"[{unit_in_cell(words[-1])}]"
    return [" ".join(words), *row.cells[start:]]
