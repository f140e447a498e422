"""The one analysis that live, replayed and stored rows all go through."""

import math
from collections.abc import Mapping

import numpy as np

from analysis.buckling.critical import critical_estimate
from analysis.buckling.cross_checks import cross_checks
from analysis.buckling.path import BinnedPath
from analysis.buckling.results import BucklingResult, Reversal, Window
from analysis.buckling.reversal import FEWEST_POINTS, Turn, find_turn, turning_load
from analysis.buckling.roles import Roles
from analysis.buckling.southwell import southwell
from analysis.buckling.stream import Stream
from analysis.buckling.table import TABLE_ROWS, loading_rows, responds, table_sums
from analysis.errors import AnalysisError

CHUNK_ROWS = 8192
OVERLOAD = 1e30
"""Instruments report an overload as 9.9e37 or the like. Readings below one over this count as zero."""


class BucklingAnalysis:
    """Takes rows in blocks of any size, and answers from the rows so far. Not for use from two threads at once.

    `window` is the range of load magnitudes for Southwell's line; without it, one is chosen.
    """

    def __init__(self, roles: Roles, window: Window | None = None) -> None:
        self.roles = roles
        self._window = _checked(window)
        self._table = np.empty((len(roles.names), 0))
        self._stream = Stream(len(roles.names))
        self._gauges = [roles.names.index(name) for name in roles.strain or ()]
        self._rows = 0
        self._turn: Turn | None = None
        self._located = ((-1, 0.0), 0.0)

    def add(self, rows: Mapping[str, np.ndarray]) -> None:
        """Take a block of rows, in which NaN marks an invalid reading."""
        columns = self._columns(rows)
        for start in range(0, len(columns[0]), CHUNK_ROWS):
            chunk = np.array([column[start : start + CHUNK_ROWS] for column in columns], dtype=float)
            size = np.abs(chunk)
            chunk[size > OVERLOAD], chunk[size < 1 / OVERLOAD] = np.nan, 0.0
            unloaded = np.isnan(chunk[0])
            chunk = chunk[:, ~unloaded] if unloaded.any() else chunk
            room = max(0, TABLE_ROWS - self._rows)
            if room:
                self._add_to_table(chunk[:, :room])
            if chunk.shape[1] > room:
                self._add_to_stream(chunk[:, room:])

    @property
    def peak(self) -> float | None:
        """The greatest load magnitude so far, spikes apart."""
        if self._rows > TABLE_ROWS:
            return self._stream.peak
        return table_sums(self._table)[1] if self._rows else None

    def flagged(self) -> bool:
        """Whether the live flag has risen. It costs nothing to ask."""
        return self._turn is not None

    def reversal(self) -> Reversal:
        """The strain reversal so far, without running the other fits."""
        if self.roles.strain is None:
            return Reversal("no_gauges")
        if self._turn is None:
            return Reversal("not_reached", self.peak) if self._gauges_read() else Reversal("no_gauges")
        # The path changes only while it is a table, or when the load reaches a new high.
        state = min(self._rows, TABLE_ROWS + 1), self._stream.level
        if self._located[0] != state:
            path = self._path(loading_rows(self._table, FEWEST_POINTS))
            self._located = state, turning_load(path, self._turn)
        return Reversal("found", self._located[1], self._turn.flagged_at, self._turn.channel)

    def result(self, window: Window | None = None) -> BucklingResult:
        """Run the fits. A `window` given here replaces the constructor's for this answer."""
        window, path, peak = _checked(window) or self._window, self._path(self._table), self.peak
        critical = critical_estimate(path)
        line = southwell(path, peak or 0.0, window, critical)
        return BucklingResult(peak, self.reversal(), line, critical, cross_checks(path, line))

    def _columns(self, rows: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        for name in self.roles.names:
            if name not in rows:
                raise AnalysisError(f'there is no channel "{name}". The channels are: {", ".join(rows)}.')
        columns = [np.atleast_1d(rows[name]) for name in self.roles.names]
        if any(column.shape != (len(columns[0]),) for column in columns):
            raise AnalysisError(f"the channels {', '.join(self.roles.names)} must have one value each in every row.")
        return columns

    def _add_to_table(self, rows: np.ndarray) -> None:
        self._table = np.concatenate([self._table, rows], axis=1)
        if self._watching:
            loaded = np.any([responds(self._table[0], gauge) for gauge in self._table[self._gauges]], axis=0)
            for count in range(max(self._rows + 1, FEWEST_POINTS), self._table.shape[1] + 1):
                if self._watching and loaded[count - 1]:
                    sums, peak = table_sums(loading_rows(self._table[:, :count], FEWEST_POINTS))
                    self._turn = find_turn(BinnedPath(self.roles, sums), peak)
        self._rows = self._table.shape[1]

    def _add_to_stream(self, rows: np.ndarray) -> None:
        if self._rows == TABLE_ROWS:
            for _ in self._stream.add(self._table):
                pass
        for load in self._stream.add(rows):
            if self._watching:
                self._turn = find_turn(BinnedPath(self.roles, self._stream.sums), load)
        self._rows += rows.shape[1]

    @property
    def _watching(self) -> bool:
        return self._turn is None and self.roles.strain is not None

    def _gauges_read(self) -> bool:
        """False once loads have come, but no gauge has given one reading with them."""
        if not self._rows:
            return True
        return bool(np.isfinite(self._table[self._gauges]).any() or self._stream.sums[0, self._gauges].any())

    def _path(self, table: np.ndarray) -> BinnedPath:
        in_table = 0 < self._rows <= TABLE_ROWS
        return BinnedPath(self.roles, table_sums(table)[0] if in_table else self._stream.sums)


def _checked(window: Window | None) -> Window | None:
    """The window as rising magnitudes, so that -900 to -300 does for a load that is negative."""
    if window is None:
        return None
    low, high = sorted(float(edge) for edge in window)
    if not (math.isfinite(low) and math.isfinite(high)) or low == high:
        raise AnalysisError(f"the window {window[0]:g} to {window[1]:g} holds no load. Give two different loads.")
    return (abs(high), -low) if high <= 0 else (max(low, 0.0), high if low >= 0 else max(high, -low))
