"""What a viewer who comes late has missed, in a size that does not grow with the test."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from daq.config.rig import TIME
from daq.table import Rows
from procedures.views import ResultValue

_SPANS = 600
_MOST_ESTIMATES = 240
_SAME_LOAD = 0.004  # share of the load


class Envelope:
    """Each channel's lowest and highest value in each of a fixed number of spans of time, so that no peak is lost."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = [name for name in names if name != TIME]
        self._start, self._width = math.nan, 0.01
        self._times = np.full(_SPANS, np.nan)  # of each span's last row
        self._low, self._high = np.full((2, _SPANS, len(self.names)), np.nan)

    def add(self, rows: Rows) -> None:
        if not len(times := rows[TIME]):
            return
        self._start = float(times[0]) if math.isnan(self._start) else self._start
        while times.max() - self._start >= (_SPANS - 1) * self._width:
            self._widen()
        spans = np.maximum((times - self._start) // self._width, 0).astype(int)
        starts = np.flatnonzero(np.diff(spans, prepend=-1))
        touched, values = spans[starts], np.column_stack([rows[name] for name in self.names])
        self._times[touched] = np.fmax.reduceat(times, starts)
        self._low[touched] = np.fmin(self._low[touched], np.fmin.reduceat(values, starts))
        self._high[touched] = np.fmax(self._high[touched], np.fmax.reduceat(values, starts))

    def line(self, name: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Times and values of a line that visits both extremes of each span, the nearer one first."""
        used, column = np.isfinite(self._times), self.names.index(name)
        extremes = np.column_stack([self._low[used, column], self._high[used, column]])
        falling = np.diff(extremes.sum(axis=1), prepend=np.nan) < 0
        extremes[falling] = extremes[falling, ::-1]
        return np.repeat(self._times[used], 2), extremes.ravel()

    def _widen(self) -> None:
        self._width *= 2
        for array, extreme in ((self._times, np.fmax), (self._low, np.fmin), (self._high, np.fmax)):
            array[: _SPANS // 2] = extreme(array[::2], array[1::2])
            array[_SPANS // 2 :] = np.nan


class Convergence:
    """Each estimate with its interval, against the greatest load that had been reached when it was made."""

    def __init__(self) -> None:
        self.symbols: dict[str, str] = {}
        self._loads: list[float] = []
        self._estimates: list[dict[str, tuple[float, ...]]] = []

    def add(self, load: float, figures: Iterable[ResultValue]) -> None:
        given = [(f, (f.value, *f.interval)) for f in figures if f.value is not None and f.interval]
        self.symbols |= {figure.key: figure.symbol for figure, _ in given}
        if not self.symbols or not math.isfinite(load):
            return
        load = max([load, *self._loads[-1:]])
        if len(self._loads) > 1 and load - self._loads[-2] <= _SAME_LOAD * load:
            del self._loads[-1], self._estimates[-1]
        if len(self._loads) >= _MOST_ESTIMATES:
            del self._loads[1::2], self._estimates[1::2]
        self._loads.append(load)
        self._estimates.append({figure.key: numbers for figure, numbers in given})

    def curves(self) -> dict[str, NDArray[np.float64]]:
        """By symbol: rows of load, value, low and high. NaN where the estimate was unreliable."""
        made, unknown = list(zip(self._loads, self._estimates, strict=True)), (math.nan,) * 3
        return {
            symbol: np.array([(load, *estimates.get(key, unknown)) for load, estimates in made]).reshape(-1, 4).T
            for key, symbol in self.symbols.items()
        }
