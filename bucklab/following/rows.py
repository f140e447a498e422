"""A growing file's new rows, under the same choices and mapping as the finished file."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bucklab.choices import among
from bucklab.opening import Source
from daq import units
from daq.config.rig import TIME
from daq.loggers.base import FileTable
from daq.mapping import MappedTable
from daq.table import Rows


class _NewRows:
    """Stands for the file beneath a mapping, and holds only the rows that have just come."""

    def __init__(self, file: FileTable) -> None:
        self.format, self.columns, self.time_column = file.format, file.columns, file.time_column
        self.started_at, self.warnings = file.started_at, file.warnings
        self.asked: list[str] = []
        self.rows: Rows = {}

    def chunks(self, names: Sequence[str] | None = None) -> Iterator[Rows]:
        self.asked = list(names or ())
        if self.rows:
            yield {name: self.rows[name] for name in self.asked}


class GrowingSource:
    """Turns a file's raw rows into the channels that its choices describe."""

    def __init__(self, source: Source, file: FileTable) -> None:
        self.source, self.layout, self._new = source, list(file.columns), _NewRows(file)
        self._table = replace(source.table, source=self._new) if isinstance(source.table, MappedTable) else self._new
        self._clock, subject = source.table.time_column, source.subject
        self.subject = replace(subject, units={name: subject.units[name] for name in subject.roles.names()})
        self._names = list(dict.fromkeys([*self.subject.units, *filter(None, [self._clock])]))
        unit = subject.units.get(self._clock or "", "")
        self._seconds = units.factor(unit, "s") if unit and units.convertible(unit, "s") else 1.0
        list(self._table.chunks(self._names))
        self.columns = self._new.asked  # of the file
        self.restart()

    def restart(self) -> None:
        self.count, self.elapsed, self._stamp = 0, 0.0, math.nan

    def carry_on(self, earlier: "GrowingSource") -> None:
        self.count, self.elapsed, self._stamp = earlier.count, earlier.elapsed, earlier._stamp

    def channels(self, raw: Rows) -> Rows:
        """With a time that never falls. Rows without a time count one second each."""
        self._new.rows = raw
        rows = next(self._table.chunks(self._names))
        steps = np.ones(len(rows[self._names[0]]))
        if self._clock is not None:
            valid, steps = np.flatnonzero(np.isfinite(stamps := rows[self._clock])), 0 * steps
            steps[valid] = self._seconds * np.fmax(np.diff(stamps[valid], prepend=self._stamp), 0.0)
            self._stamp = stamps[valid[-1]] if len(valid) else self._stamp
        left_out = among(self.source.leave_out, self.count + 1 + np.arange(len(steps)))
        times = self.elapsed + np.cumsum(steps)
        self.count, self.elapsed = self.count + len(steps), float(times[-1])
        return {TIME: times} | {name: np.where(left_out, np.nan, rows[name]) for name in self.subject.units}
