"""Time stamps for a stream of frames that carry none."""

import math

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock

# In real seconds.
WINDOW = 0.5
JITTER = 0.02
SURE_LOSS = 0.2


class FrameTimes:
    """Counts frames at their nominal rate, and keeps the count true to the host's clock.

    A frame cannot arrive before it is taken, so the least lag within a window is the count's error:
    drift between the two clocks if it is small, lost frames if it is not.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._last = self._window_ends = -math.inf
        self._least_lag = math.inf
        self.restart(1.0)

    def restart(self, period: float) -> None:
        """The stream starts now."""
        self._period = period
        self._last = max(self._last, self._clock.now() - period)
        self._anchored = False
        self._begin_window()

    def stamp(self, count: int, drained_at: float, damaged: bool = False) -> tuple[NDArray[np.float64], int]:
        """Times for the next `count` frames, and how many seem lost before them.

        Everything that had arrived by `drained_at` is among them. `damaged` says that some were surely lost.
        """
        now, speed = self._clock.now(), self._clock.speed
        counted = self._last + count * self._period
        lag = drained_at - counted
        self._least_lag = min(self._least_lag, lag)
        shift = 0.0
        if damaged or not self._anchored or lag > SURE_LOSS * speed + self._period:
            shift = max(round(lag / self._period) * self._period if self._anchored else lag, 0.0)
            self._begin_window()
        elif now >= self._window_ends:
            shift = max(self._least_lag, 0.0)
            self._begin_window()
        lost = round(shift / self._period) if self._anchored and shift > JITTER * speed + self._period / 2 else 0
        end = min(counted + shift, now)
        times = np.linspace(min(self._last + shift, end), end, count + 1)[1:]
        self._last, self._anchored = end, True
        return times, lost

    def _begin_window(self) -> None:
        self._least_lag = math.inf
        self._window_ends = self._clock.now() + max(WINDOW * self._clock.speed, 3 * self._period)
