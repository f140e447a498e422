"""A table made of channels that are stored one by one, as in catman, TDMS and MATLAB files."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from daq.loggers.base import CHUNK_VALUES, FileTable, choose, listed, quoted
from daq.loggers.options import FileError
from daq.table import Column, Rows

ALL_GROUPS = "all"
_SAME_MOMENT = 0.02  # of an interval

ReadSpan = Callable[[int, range], np.ndarray]
"""The values that the channel with this index has in a span of its own samples."""


@dataclass(frozen=True)
class StoredChannel:
    """One channel of a binary file, with its own length and pace."""

    column: Column
    length: int
    interval: float | None  # seconds
    start: datetime | None
    first_time: float = 0.0  # in seconds on the file's common axis


def choose_groups(groups: dict[str, list[StoredChannel]], wanted: str | None) -> tuple[list[str], str | None]:
    """The titles of the groups to read, and a warning."""
    if not groups:
        raise FileError("it holds no channel with readings.")
    timed = all(channel.interval for group in groups.values() for channel in group)
    if wanted == ALL_GROUPS and wanted not in groups:
        if not timed and len(groups) > 1:
            raise FileError("not every channel states its sample interval, so the groups cannot be paired by time.")
        return list(groups), None
    sizes = [sum(channel.length for channel in group) for group in groups.values()]
    index, warning = choose(list(groups), sizes.index(max(sizes)), wanted, "group")
    if warning and timed:
        warning += f" --sheet {ALL_GROUPS} pairs them by time, at the slowest rate."
    return [list(groups)[index]], warning


class ChannelTable(FileTable):
    """Channels on one time axis, that of the slowest. A channel is invalid before its start and after its end."""

    def __init__(self, path: Path, format: str, channels: Sequence[StoredChannel]) -> None:
        super().__init__(path, format, [channel.column for channel in channels])
        slowest = max(channels, key=lambda channel: (float(f"{channel.interval or 0:g}"), -channel.first_time))
        self._interval = slowest.interval or 0.0
        earliest = min(channel.first_time for channel in channels)
        lead = math.floor((slowest.first_time - earliest) / self._interval + _SAME_MOMENT) if self._interval else 0
        self._first_time = slowest.first_time - lead * self._interval
        self._places = [self._place(channel) for channel in channels]
        self._length = max(self.rows_covered(index, channel.length) for index, channel in enumerate(channels))
        self.started_at = min((channel.start for channel in channels if channel.start), default=None)
        names = [quoted(column.name) for column in self.columns]
        if moved := [name for name, place in zip(names, self._places, strict=True) if place != (0, 1)]:
            self.warn(
                "times", f"These start at another time or have another rate, and were paired by time: {listed(moved)}."
            )
        if not self._interval and len({channel.length for channel in channels}) > 1:
            self.warn("times", "The channels differ in length and state no times. They are taken to start together.")
        if self.time_column is None and self._interval and all(column.name != "time" for column in self.columns):
            self.columns.append(Column("time", "s"))
            self.time_column = "time"
            self.added.add("time")

    def _place(self, channel: StoredChannel) -> tuple[float, float]:
        """The channel's sample number at the table's first row, and its samples to a row."""
        if not channel.interval:
            return 0, 1
        first, step = (self._first_time - channel.first_time) / channel.interval, self._interval / channel.interval
        # An interval may be stored in single precision.
        whole_step = math.isclose(step, round(step), rel_tol=1e-6)
        return round(first) if abs(first - round(first)) < _SAME_MOMENT else first, round(step) if whole_step else step

    def rows_covered(self, index: int, length: int) -> int:
        """How many of the table's rows lie before the end of a channel of this length."""
        first, step = self._places[index]
        return max(0, math.floor((length - 1 - first) / step + 1e-9) + 1)

    def first_sample(self, index: int, row: int) -> int:
        """The first of a channel's samples that this row needs."""
        first, step = self._places[index]
        return max(0, math.floor(first + row * step))

    def rows_in(self, span: range, names: Sequence[str], read: ReadSpan) -> Rows:
        """Some of the table's rows."""
        numbers, rows = np.arange(span.start, span.stop), {}
        indices = {column.name: index for index, column in enumerate(self.columns)}
        for name in names:
            if name in self.added:
                rows[name] = self._first_time + numbers * self._interval
                continue
            first, step = self._places[index := indices[name]]
            own = range(self.first_sample(index, span.start), self.first_sample(index, span.stop - 1) + 2)
            with np.errstate(invalid="ignore"):
                values = self.without_overloads(name, np.asarray(read(index, own), dtype=np.float64))
            at = np.round(first + numbers * step, 6) - own.start
            rows[name] = np.interp(at, np.arange(len(values)), values, np.nan, np.nan) if len(values) else at * np.nan
        return rows

    def _reader(self) -> AbstractContextManager[ReadSpan]:
        raise NotImplementedError

    def _read(self, names: Sequence[str]) -> Iterator[Rows]:
        step = max(1, int(CHUNK_VALUES / max(len(names), 4) / max(step for _, step in self._places)))
        with self._reader() as read:
            for start in range(0, self._length, step):
                yield self.rows_in(range(start, min(start + step, self._length)), names, read)
