"""From a device's raw signal to an engineering value, and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.base import Signal

_TABLE_OVERHANG = 0.02  # noise at the end of a table is not over range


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
        raws, values = np.array(self.table).T
        overhang = _TABLE_OVERHANG * (raws[-1] - raws[0])
        slopes = np.diff(values) / np.diff(raws)
        raws = np.r_[raws[0] - overhang, raws, raws[-1] + overhang]
        values = np.r_[values[0] - overhang * slopes[0], values, values[-1] + overhang * slopes[-1]]
        beyond = np.copysign(np.inf, slopes[0])
        return np.interp(raw, raws, values, left=-beyond, right=beyond)


class Converter:
    """Calibrates all of one device's channels in a few array operations."""

    def __init__(self, calibrations: Sequence[Calibration], zeros: Sequence[float | None]) -> None:
        self._zero = np.array([zero or 0.0 for zero in zeros], dtype=np.float64)
        self._gain = np.array([calibration.gain for calibration in calibrations], dtype=np.float64)
        self._bend = np.array([calibration.bend for calibration in calibrations], dtype=np.float64)
        self._bent = bool(self._bend.any())
        self._tables = [(i, c, zero) for i, (c, zero) in enumerate(zip(calibrations, zeros, strict=True)) if c.table]

    def __call__(self, raw: NDArray[np.float64]) -> NDArray[np.float64]:
        """Over range (±inf) stays infinite, or becomes NaN on a non-linear bridge: invalid either way."""
        values = raw - self._zero
        if self._bent:
            with np.errstate(invalid="ignore", divide="ignore"):
                values /= 1 - self._bend * values
        values *= self._gain
        for column, calibration, zero in self._tables:
            values[:, column] = calibration.value(raw[:, column], zero)
        return values
