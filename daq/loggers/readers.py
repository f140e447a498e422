"""How each column of a text or workbook table is read: as numbers, as dates and times, or not at all."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.loggers import stamps
from daq.loggers.cells import NUMBER, SPOILT, STAMP, TEXT, Row, take_apart
from daq.loggers.labels import plain

_FRACTION_NAME = re.compile(r"(?:日時\()?(ms|msec|[μu]s)\)?")


def column_kinds(rows: Sequence[Row], width: int) -> str:
    """NUMBER, STAMP or TEXT for each column. An empty one may hold numbers further on."""
    shapes = Counter(row.kinds for row in rows)
    kinds = ""
    for index in range(width):
        counts: Counter[str] = Counter()
        for shape, count in shapes.items():
            counts[shape[index : index + 1]] += count
        if counts[STAMP] > counts[NUMBER]:
            kinds += STAMP
        else:
            kinds += TEXT if counts[TEXT] + counts[SPOILT] and not counts[NUMBER] else NUMBER
    return kinds


def unit_beside_numbers(rows: Sequence[Row], index: int) -> str:
    """The unit of a column written as "12.5 kN"."""
    written = [take_apart(row.text(index)) for row in rows[:20]]
    units = Counter(number.unit for number in written if number)
    return units.most_common(1)[0][0] if units else ""


@dataclass(frozen=True)
class Calendar:
    """A column of dates or times, with the columns that complete it."""

    index: int
    date_index: int | None  # the date, where the column holds only the time of day
    fraction: tuple[int, float] | None  # a column of milli- or microseconds, and its unit in seconds
    order: str
    start: datetime | None
    doubt: str | None
    origin: float  # of its first cell, in seconds since 1970 or since midnight

    @property
    def sources(self) -> list[int]:
        return [self.index] if self.date_index is None else [self.date_index, self.index]


def find_calendar(rows: Sequence[Row], index: int, kinds: str, names: Sequence[str], dates: str | None) -> Calendar:
    """How to read a column of dates or times, from its first rows and its neighbours."""
    first = next(row for row in rows if row.kinds[index : index + 1] == STAMP)
    beside = [i for i in (index - 1, index + 1) if i >= 0 and kinds[i : i + 1] == STAMP]
    undated = not stamps.has_date(first.text(index))
    date_index = next((i for i in beside if undated and not stamps.has_clock(first.text(i))), None)
    sources = [index] if date_index is None else [date_index, index]
    cells = [" ".join(row.text(i) for i in sources) for row in (first, *rows)]
    orders = stamps.possible_orders(cells, dates)
    start, doubt = stamps.as_datetime(cells[0], orders[0]), None
    if len(orders) > 1:
        start, doubt = None, _date_doubt(cells, orders)
    elif re.fullmatch(r"\d+:\d+", cells[0]):
        doubt = f'"{cells[0]}" was read as hours and minutes. If it is minutes and seconds, divide the times by 60.'
    fraction = None
    if kinds[index + 1 : index + 2] == NUMBER and (match := _FRACTION_NAME.fullmatch(plain(names[index + 1]))):
        fraction = (index + 1, 1e-3 if match[1].startswith("m") else 1e-6)
        if start and first.text(index + 1).isdecimal() and len(first.text(index + 1)) <= 6:
            start += timedelta(seconds=int(first.text(index + 1)) * fraction[1])
    origin = stamps.read_instants(cells[:1], orders[0])
    return Calendar(index, date_index, fraction, orders[0], start, doubt, float(origin.whole[0] + origin.fraction[0]))


def _date_doubt(cells: Sequence[str], orders: Sequence[str]) -> str:
    spans = {np.nansum(np.abs(np.diff(stamps.read_instants(cells, order).whole))) for order in orders}
    effect = (
        "The times between rows are the same either way"
        if len(spans) == 1
        else f"Times were worked out as {orders[0]}, which gives the shortest test"
    )
    options = " or ".join(f"--dates {order}" for order in orders)
    return f'"{cells[0]}" does not show the order of day and month, so the start is unknown. {effect}. Give {options}.'


class Stopwatch:
    """Turns a calendar's cells into seconds since the first of them, chunk after chunk."""

    def __init__(self, calendar: Calendar) -> None:
        self._calendar = calendar
        self._origin: tuple[float, float] | None = None
        self._last = np.nan
        self._days = 0

    def seconds(self, cells: dict[int, Any], fraction: NDArray[np.float64] | None) -> NDArray[np.float64]:
        """`cells` holds a list or an Arrow array of text for each of the calendar's sources."""
        import pyarrow as pa
        import pyarrow.compute as pc

        joined = pc.binary_join_element_wise(
            *(pa.array(cells[index], pa.string()) for index in self._calendar.sources), " "
        )
        instants = stamps.read_instants(joined, self._calendar.order)
        whole, parts = instants.whole, instants.fraction
        if self._calendar.fraction and fraction is not None:
            parts = parts + fraction * self._calendar.fraction[1]
        parts = np.where(np.isinf(parts), np.nan, parts)
        valid = np.flatnonzero(~np.isnan(whole + parts))
        if not len(valid):
            return whole + parts
        # A time of day without a date starts again at midnight.
        times = whole[valid]
        midnights = np.cumsum(
            (np.diff(times, prepend=self._last) < -stamps.DAY / 2) & (times < stamps.DAY) & (times >= 0)
        )
        whole[valid] += (self._days + midnights) * stamps.DAY
        self._last, self._days = times[-1], self._days + int(midnights[-1])
        self._origin = self._origin or (whole[valid[0]], parts[valid[0]])
        return np.round((whole - self._origin[0]) + (parts - self._origin[1]), 9)
