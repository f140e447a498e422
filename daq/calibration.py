"""From a device's raw signal to an engineering value, and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.base import Signal

_TABLE_OVERHANG = 0.02  # noise at the end of a table is not over range
ROWS_AT_ONCE = 1024  # more would leave the processor's cache, and take twice as long

Curve = tuple[NDArray[np.float64], NDArray[np.float64], float, float]
"""What `np.interp` takes: raw points, their values, and the values below and above them."""


@dataclass(frozen=True)
class Calibration:
    """value = gain·x / (1 − bend·x) with x = raw − zero, which covers every bridge; or a table."""

    signal: Signal
    unit: str
    gain: float = 1.0
    bend: float = 0.0
    table: tuple[tuple[float, float], ...] = ()  # (raw, value), raw rising; the gain multiplies it

    def value(self, raw: Any, zero: float | None = None) -> Any:
        if self.table:
            return self.gain * (self._look_up(raw) - (0.0 if zero is None else self._look_up(zero)))
        change = raw - (zero or 0.0)
        return self.gain * change / (1 - self.bend * change)

    def raw(self, value: float, zero: float = 0.0) -> float:
        if self.table:
            raws, values = np.array(sorted(self.table, key=lambda point: point[1])).T
            return float(np.interp(value / self.gain + self._look_up(zero), values, raws, left=-np.inf, right=np.inf))
        return zero + value / (self.gain + self.bend * value)

    def _look_up(self, raw: Any) -> Any:
        return np.interp(raw, *self._curve)

    @cached_property
    def _curve(self) -> Curve:
        raws, values = np.array(self.table).T
        overhang = _TABLE_OVERHANG * (raws[-1] - raws[0])
        slopes = np.diff(values) / np.diff(raws)
        raws = np.r_[raws[0] - overhang, raws, raws[-1] + overhang]
        values = np.r_[values[0] - overhang * slopes[0], values, values[-1] + overhang * slopes[-1]]
        beyond = math.copysign(math.inf, slopes[0])
        return raws, values, -beyond, beyond

    def zeroed_curve(self, zero: float | None) -> Curve:
        """The table with its gain and zero worked in."""
        raws, values, below, above = self._curve
        offset = 0.0 if zero is None else float(self._look_up(zero))
        return raws, self.gain * (values - offset), self.gain * (below - offset), self.gain * (above - offset)


class Converter:
    """Calibrates all of one device's channels in a few array operations."""

    def __init__(self, calibrations: Sequence[Calibration], zeros: Sequence[float | None]) -> None:
        # Each is a row, since numpy is quickest with a single reading when the shapes are the same.
        self._zero = np.array([[zero or 0.0 for zero in zeros]], dtype=np.float64)
        self._gain = np.array([[calibration.gain for calibration in calibrations]], dtype=np.float64)
        self._bend = np.array([[calibration.bend for calibration in calibrations]], dtype=np.float64)
        self._bent = bool(self._bend.any())
        self._curves = [(i, c.zeroed_curve(zeros[i])) for i, c in enumerate(calibrations) if c.table]

    def __call__(self, raw: NDArray[np.float64]) -> NDArray[np.float64]:
        """Over range (±inf) stays infinite, or becomes NaN on a non-linear bridge: invalid either way."""
        values = raw - self._zero
        if self._bent:
            with np.errstate(invalid="ignore", divide="ignore"):
                divisor = self._bend * values
                values /= np.subtract(1.0, divisor, out=divisor)
        values *= self._gain
        for column, curve in self._curves:
            values[:, column] = np.interp(raw[:, column], *curve)
        return values
