"""The one analysis that live, replayed and stored rows all go through."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from analysis.buckling import remarks
from analysis.buckling.critical import critical_estimate
from analysis.buckling.cross_checks import cross_checks
from analysis.buckling.fitting import moves, wild_readings, without_outliers
from analysis.buckling.hindsight import whole_record
from analysis.buckling.path import BinnedPath
from analysis.buckling.results import BucklingResult, Hindsight, LeftOutRow, Reversal, Window, ZeroShift
from analysis.buckling.reversal import FEWEST_POINTS, Turn, compression_sign, find_turn, turning_load
from analysis.buckling.roles import Roles
from analysis.buckling.soundness import Screened, contradicting, screened, without
from analysis.buckling.southwell import southwell
from analysis.buckling.stream import Stream
from analysis.buckling.table import TABLE_ROWS, loading_rows, reasons_to_leave_out, responds, table_sums
from analysis.buckling.zeros import find_zeros, load_offset, seating_load
from analysis.errors import AnalysisError

CHUNK_ROWS = 32768
OVERLOAD = 1e30
"""Instruments report an overload as 9.9e37 or the like. Readings below one over this count as zero."""


@dataclass(frozen=True)
class _Reduced:
    """The rows so far, as the estimators see them."""

    sound: Screened
    offset: float  # what the load read at rest
    peak: float | None
    live: Reversal
    with_hindsight: Reversal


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
        self._numbers = np.empty(0, int)  # of the table's rows, counting those without a load
        self._given = 0
        self._stated = np.array([[roles.zeros.get(name, 0.0)] for name in roles.names])
        self._kept: tuple[tuple[float, ...], _Reduced] | None = None
        self._answered: tuple[_Reduced, Window | None, BucklingResult] | None = None

    def add(self, rows: Mapping[str, np.ndarray]) -> None:
        """Take a block of rows, in which NaN marks an invalid reading."""
        columns = self._columns(rows)
        for start in range(0, len(columns[0]), CHUNK_ROWS):
            chunk = np.array([column[start : start + CHUNK_ROWS] for column in columns], dtype=float)
            size = np.abs(chunk)
            chunk[size > OVERLOAD], chunk[size < 1 / OVERLOAD] = np.nan, 0.0
            chunk -= self._stated
            unloaded = np.isnan(chunk[0])
            chunk = chunk[:, ~unloaded] if unloaded.any() else chunk
            room = max(0, TABLE_ROWS - self._rows)
            if room:
                self._numbers = np.r_[self._numbers, self._given + 1 + np.flatnonzero(~unloaded)[:room]]
                self._add_to_table(chunk[:, :room])
            if chunk.shape[1] > room:
                self._add_to_stream(chunk[:, room:])
            self._given += len(unloaded)

    @property
    def peak(self) -> float | None:
        """The greatest load magnitude so far, spikes apart."""
        return self._reduced().peak

    def flagged(self) -> bool:
        """Whether the live flag has risen. It costs nothing to ask."""
        return self._turn is not None

    def reversal(self) -> Reversal:
        """The strain reversal so far, without running the other fits."""
        return self._reduced().live

    def result(self, window: Window | None = None) -> BucklingResult:
        """Run the fits. A `window` given here replaces the constructor's for this answer.

        The reversal is `found` only once it has been flagged. For a finished record, ask the answer for `finished()`.
        """
        window, reduced = _checked(window) or self._window, self._reduced()
        if self._answered is None or self._answered[0] is not reduced or self._answered[1] != window:
            self._answered = reduced, window, self._fitted(reduced, window)
        return self._answered[2]

    def _fitted(self, reduced: _Reduced, window: Window | None) -> BucklingResult:
        sound, roles = reduced.sound, self.roles
        sound.path.zeros = find_zeros(sound.path)
        critical = critical_estimate(sound.path)
        if strays := contradicting(critical.curves, roles.lateral):
            sound = without(sound, strays)
            critical = critical_estimate(sound.path)
        path, seating = sound.path, seating_load(sound.path)
        line = southwell(path, reduced.peak or 0.0, window, critical)
        if seating and critical.low is not None:
            critical = replace(critical, low=critical.low - seating)
        zeros = {name: ZeroShift(value, "stated") for name, value in roles.zeros.items()}
        zeros |= {roles.load: ZeroShift(reduced.offset, "at_rest")} if reduced.offset else {}
        zeros |= {name: zero for name, zero in path.zeros.items() if zero.value}
        offset = tuple(remarks.of_load_offset(roles.load, reduced.offset))
        afterwards = (
            *offset,
            *remarks.of_channels(sound, True),
            *remarks.of_zeros(zeros, seating),
            *remarks.of_shape(critical),
        )
        return BucklingResult(
            reduced.peak,
            reduced.live,
            line,
            critical,
            cross_checks(path, line),
            zeros,
            warnings=(*offset, *remarks.of_channels(sound, False)),
            hindsight=Hindsight(reduced.with_hindsight, afterwards, self._left_out(path)),
        )

    def _reduced(self) -> _Reduced:
        # The path changes only while it is a table, or when the load reaches a new high.
        state = min(self._rows, TABLE_ROWS + 1), self._stream.level, self._stream.peak, self._stream.loaded
        if self._kept is None or self._kept[0] != state:
            self._kept = state, self._reduce()
        return self._kept[1]

    def _reduce(self) -> _Reduced:
        sums, peak = table_sums(self._table) if self._in_table else (self._stream.sums, self._stream.peak)
        if not self._in_table and not self._stream.loaded:
            sums = sums.sum(axis=2, keepdims=True) if sums.size else sums  # the load's noise makes no curve
        path = BinnedPath(self.roles, sums)
        offset = 0.0 if self.roles.load in self.roles.zeros else load_offset(self._table, path)
        sound = screened(BinnedPath(self.roles, sums, offset) if offset else path)
        shift = path.sign * offset
        if self.roles.strain is None or not self._rows:
            waiting = Reversal("no_gauges" if self.roles.strain is None else "not_reached")
            return _Reduced(sound, offset, peak - shift if self._rows else None, waiting, waiting)
        return _Reduced(sound, offset, peak - shift, *self._reversals(sound, peak - shift, shift))

    def _reversals(self, sound: Screened, peak: float, shift: float) -> tuple[Reversal, Reversal]:
        """As the live detector has it, and with hindsight."""
        if self._turn is None:
            return whole_record(sound.path, peak)
        direction = compression_sign([gauge for gauge in sound.path.gauges() if len(gauge) >= 3])
        turn = Turn(self._turn.channel, direction, self._turn.flagged_at - shift)
        value = turning_load(sound.path, turn)
        live = Reversal("found", value, turn.flagged_at, turn.channel)
        # A flag cannot be taken back, but later rows may show that its gauge had failed by then.
        failed = any(fault.channel == turn.channel and (fault.load or 0.0) <= 1.005 * value for fault in sound.faults)
        return live, whole_record(sound.path, peak)[1] if failed else live

    def _left_out(self, path: BinnedPath) -> tuple[LeftOutRow, ...]:
        """Each row of a table that the estimators did not see, and each wild reading."""
        if not self._in_table:
            return ()
        reasons, loads = reasons_to_leave_out(self._table), self._table[0] + self._stated[0]
        found: list[tuple[np.intp, str, str | None]]
        found = [(index, reasons[index], None) for index in np.flatnonzero(reasons != "")]
        for name, values in zip(self.roles.names[1:], self._table[1:], strict=True):
            trace = path.trace(name)
            wild = trace.value[wild_readings(trace)] if moves(without_outliers(trace)) else []
            found += [(index, "a wild reading", name) for index in np.flatnonzero(np.isin(values, wild))]
        rows = [LeftOutRow(int(self._numbers[index]), float(loads[index]), why, name) for index, why, name in found]
        return tuple(sorted(rows, key=lambda one: one.row))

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
        for count in range(max(self._rows + 1, FEWEST_POINTS), self._table.shape[1] + 1):
            if not self._watching:
                break
            so_far = loading_rows(self._table[:, :count], FEWEST_POINTS)
            if any(responds(so_far[0], gauge)[-1] for gauge in so_far[self._gauges]):
                sums, peak = table_sums(so_far)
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

    @property
    def _in_table(self) -> bool:
        return 0 < self._rows <= TABLE_ROWS


def _checked(window: Window | None) -> Window | None:
    """The window as rising magnitudes, so that -900 to -300 does for a load that is negative."""
    if window is None:
        return None
    low, high = sorted(float(edge) for edge in window)
    if not (math.isfinite(low) and math.isfinite(high)) or low == high:
        raise AnalysisError(f"the window {window[0]:g} to {window[1]:g} holds no load. Give two different loads.")
    return (abs(high), -low) if high <= 0 else (max(low, 0.0), high if low >= 0 else max(high, -low))
