"""How much a jack's stroke reading scatters, so that noise is never taken for movement."""

import math
import statistics
from collections import deque

_SPACING = 0.09  # s; closer readings may share their noise, through a filter
_FEWEST, _MOST = 8, 60  # bends
_LONGEST_WAIT = 12.0  # s, for the fewest
_OUTLIER = 6.0  # times the median: a spike, or a ram that was moved
_BAND_PER_BEND = 6 / math.sqrt(12 / math.pi)  # six standard deviations, from the mean size of a second difference


class StrokeNoise:
    """Measured on the bends of the reading while the jack is at rest. A steady leak has none."""

    def __init__(self) -> None:
        self.band = 0.0  # mm; two readings of one position may differ by this much
        self.is_known = False
        self._bends: deque[float] = deque(maxlen=_MOST)
        self._recent: deque[float] = deque(maxlen=3)
        self._first_at, self._last_at = math.inf, -math.inf

    def see(self, time: float, position: float, at_rest: bool) -> None:
        if not at_rest:
            self._recent.clear()
        elif time - self._last_at >= _SPACING:
            self._first_at, self._last_at = min(self._first_at, time), time
            self._recent.append(position)
            if len(self._recent) == 3:
                self._add(abs(self._recent[0] - 2 * self._recent[1] + self._recent[2]))

    def _add(self, bend: float) -> None:
        self._bends.append(bend)
        most = _OUTLIER * statistics.median(self._bends)
        self.band = _BAND_PER_BEND * statistics.fmean(bend for bend in self._bends if bend <= most)
        self.is_known = len(self._bends) >= _FEWEST or self._last_at - self._first_at >= _LONGEST_WAIT
