"""The shape in which runs and logger files alike reach analysis, export, reports and replay."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Readings = tuple[NDArray[np.float64], NDArray[np.float64]]
"""Times (rows,) and raw values (rows, channels)."""

Rows = dict[str, NDArray[np.float64]]
"""Equally long columns by name. An invalid reading is NaN."""

_ROWS_AT_ONCE = 1024  # more would leave the processor's cache as they are turned into columns


def joined(pieces: Sequence[Readings]) -> Readings:
    """The pieces as one, stored column by column, which is how the journal and the estimators read it."""
    times = np.concatenate([times for times, _ in pieces], dtype=np.float64)
    first = pieces[0][1]
    if len(first) == len(times) and first.flags.f_contiguous and first.dtype == np.float64:
        return times, first
    parts = [
        values[start : start + _ROWS_AT_ONCE] for _, values in pieces for start in range(0, len(values), _ROWS_AT_ONCE)
    ]
    return times, np.concatenate(parts, out=np.empty((len(times), first.shape[1]), order="F"))


@dataclass(frozen=True)
class Column:
    """A table's column."""

    name: str
    unit: str  # as the source spells it; empty when it gives none


class Table(Protocol):
    """Columns of numbers that are read in chunks."""

    @property
    def format(self) -> str: ...

    @property
    def columns(self) -> Sequence[Column]: ...

    @property
    def time_column(self) -> str | None:
        """The column that holds time, if there is one."""

    @property
    def started_at(self) -> datetime | None: ...

    @property
    def warnings(self) -> Sequence[str]:
        """What the user should know about the data. It may grow until `chunks` has been read to its end."""

    def chunks(self, names: Sequence[str] | None = None) -> Iterator[Rows]:
        """The named columns (default: all) in order, a bounded number of rows at a time."""
