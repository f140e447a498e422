"""A table made of channels that are stored one by one, as in catman and TDMS files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from daq.loggers.base import CHUNK_VALUES, FileTable, choose
from daq.loggers.options import FileError
from daq.table import Column, Rows


@dataclass(frozen=True)
class StoredChannel:
    """One channel of a binary file, with its own length and pace."""

    column: Column
    length: int
    interval: float | None  # seconds
    start: datetime | None


def choose_group(groups: dict[str, list[int]], wanted: str | None) -> tuple[str, str | None]:
    """`groups` gives the lengths of each group's channels. Returns the title to read, and a warning."""
    if not groups:
        raise FileError("it holds no channel with readings.")
    sizes = [sum(lengths) for lengths in groups.values()]
    index, warning = choose(list(groups), sizes.index(max(sizes)), wanted, "group")
    return list(groups)[index], warning


class ChannelTable(FileTable):
    """Channels of one rate. Short ones are padded with invalid readings; a missing time column is added."""

    def __init__(self, path: Path, format: str, channels: Sequence[StoredChannel], first_time: float = 0.0) -> None:
        super().__init__(path, format, [channel.column for channel in channels])
        self._length = max(channel.length for channel in channels)
        self._first_time, self._interval = first_time, channels[0].interval
        self.started_at = channels[0].start
        if self.time_column is None and self._interval and all(column.name != "time" for column in self.columns):
            self.columns.append(Column("time", "s"))
            self.time_column = "time"
            self.added.add("time")

    def _slices(self, indices: Sequence[int], spans: Sequence[range]) -> Iterator[list[np.ndarray]]:
        """For each span of rows, the values that each of these channels has in it."""
        raise NotImplementedError

    def _read(self, names: Sequence[str]) -> Iterator[Rows]:
        stored = {c.name: i for i, c in enumerate(self.columns) if c.name in names and c.name not in self.added}
        step = max(1, CHUNK_VALUES // max(len(names), 4))
        spans = [range(start, min(start + step, self._length)) for start in range(0, self._length, step)]
        for span, parts in zip(spans, self._slices(list(stored.values()), spans), strict=True):
            rows = {name: np.full(len(span), np.nan) for name in names}
            for name, part in zip(stored, parts, strict=True):
                with np.errstate(invalid="ignore"):
                    rows[name][: len(part)] = part
            for name in self.added.intersection(names):
                rows[name] = self._first_time + np.arange(span.start, span.stop) * (self._interval or 0.0)
            yield rows
