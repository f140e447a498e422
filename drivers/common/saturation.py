"""Which input of an amplifier is at its rail, when one flag in each frame speaks for all of them.

An input with no stored zero is there when it reads near its range. A stored zero moves the rail, by an amount of
which only a bound may be known. Such an input is at its rail if it stands perfectly still, at a value that it has
never had while sound. That takes the next frame to tell, so the last frame may be held back.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

NEAR_RANGE = 0.98

Values = NDArray[np.float64]


class Judged(NamedTuple):
    """Frames with ±inf for an input at its rail, and NaN for one that may be."""

    times: Values
    values: Values
    trouble: str | None


class Saturation:
    """Each input has its range and offset, in the unit of its readings, and the most that its zero may be."""

    def __init__(self, ranges: Values, offsets: Values, largest_zeros: Values) -> None:
        self._offsets, self._tared = offsets, largest_zeros > 0
        self._nearest_rails = np.abs(ranges) * (NEAR_RANGE - largest_zeros)
        self._lowest, self._highest = np.full(len(ranges), np.inf), np.full(len(ranges), -np.inf)
        self._before = np.full(len(ranges), np.nan)
        self._held: tuple[Values, Values] | None = None

    def judge(self, times: Values, values: Values, flags: NDArray[np.bool_]) -> Judged:
        """The frames that can be judged by now."""
        if self._held is not None:
            times, values = np.concatenate([self._held[0], times]), np.concatenate([self._held[1], values])
            flags, self._held = np.concatenate([[True], flags]), None
        self._learn(values[~flags])
        judged, count = values.copy(), len(times)
        for row in np.flatnonzero(flags).tolist():
            suspects = self._suspects(values[row])
            if row == count - 1 and (suspects & self._tared & (values[row] != self._before)).any():
                self._held, count = (times[row:], values[row:]), row
            else:
                judged[row] = self._judge(values[row], suspects, values[row + 1 : row + 2])
        return Judged(times[:count], judged[:count], _trouble(judged[:count][flags[:count]]))

    def _suspects(self, frame: Values) -> NDArray[np.bool_]:
        known_sound = self._tared & (self._lowest <= frame) & (frame <= self._highest)
        return (np.abs(frame - self._offsets) >= self._nearest_rails) & ~known_sound

    def _judge(self, frame: Values, suspects: NDArray[np.bool_], after: Values) -> Values:
        still = (frame == self._before) | (frame == after).any(axis=0)
        at_rail, self._before = suspects & (still | ~self._tared), frame
        if not at_rail.any():
            return np.where(suspects | ~suspects.any(), np.nan, frame)
        self._learn(np.where(at_rail, np.nan, frame)[None])
        return np.where(at_rail, np.copysign(np.inf, frame - self._offsets), frame)

    def _learn(self, sound: Values) -> None:
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(sound, initial=np.inf))
        self._highest = np.fmax(self._highest, np.fmax.reduce(sound, initial=-np.inf))


def _trouble(flagged: Values) -> str | None:
    def inputs(marked: NDArray[np.bool_]) -> str:
        return ", ".join(str(index + 1) for index in np.flatnonzero(marked.any(axis=0)))

    if np.isnan(flagged).any():
        return f"an input is saturated, but which is not known, so these are not trusted: {inputs(np.isnan(flagged))}"
    return f"saturated or open: input {inputs(np.isinf(flagged))}" if len(flagged) else None
