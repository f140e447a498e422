"""When a move ends. Conditions join with `|` (either) and `&` (both)."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Snapshot:
    """What a condition may look at."""

    values: dict[str, float]
    results: dict[str, Any]
    sign: int  # of the move
    stroke_when_read: Callable[[Sequence[str]], float]  # where the jacks were when these channels were last read
    tolerance: float  # the jacks' smallest move, mm
    lead: float


class Condition:
    """What ends a move."""

    channels: tuple[str, ...] = ()  # losing one of these holds the test
    needs_results = False

    def met(self, now: Snapshot) -> str | None:
        """The reason for ending, if it is time."""
        raise NotImplementedError

    def outlook(self) -> tuple[float, float]:
        """The stroke (along the move) that must not be passed yet, and how far off the end seems, in mm."""
        return math.inf, math.inf

    def __or__(self, other: "Condition") -> "Condition":
        return Joined([self, other], needs_all=False)

    def __and__(self, other: "Condition") -> "Condition":
        return Joined([self, other], needs_all=True)

    def __bool__(self) -> bool:
        raise TypeError("a condition is given to until=, and joined with | or &; it has no truth value of its own")


class Joined(Condition):
    """Any of several conditions, or all of them."""

    def __init__(self, parts: Sequence[Condition], needs_all: bool = False) -> None:
        if not all(isinstance(part, Condition) for part in parts):
            raise TypeError("until= takes conditions such as test.reaches(...); wrap a function in test.when(...)")
        self.channels = tuple(name for part in parts for name in part.channels)
        self.needs_results = any(part.needs_results for part in parts)
        self._parts, self._needs_all = parts, needs_all
        self._pending = list(parts)

    def met(self, now: Snapshot) -> str | None:
        reasons = [part.met(now) for part in self._parts]
        self._pending = [part for part, reason in zip(self._parts, reasons, strict=True) if reason is None]
        return None if self._needs_all and self._pending else next(filter(None, reasons), None)

    def outlook(self) -> tuple[float, float]:
        outlooks = [part.outlook() for part in self._pending] or [super().outlook()]
        return max(outlooks) if self._needs_all else (min(o[0] for o in outlooks), min(o[1] for o in outlooks))


class When(Condition):
    """Met when a function says so."""

    def __init__(self, holds: Callable[[Snapshot], bool], reason: str, channels: tuple[str, ...] = ()) -> None:
        self._holds, self._reason, self.channels = holds, reason, channels

    def met(self, now: Snapshot) -> str | None:
        return self._reason if self._holds(now) else None


class Reversed(Condition):
    """The strain reversal has been flagged on one of these gauges."""

    needs_results = True

    def __init__(self, gauges: tuple[str, ...]) -> None:
        self.channels = gauges

    def met(self, now: Snapshot) -> str | None:
        return "reversal" if now.results.get("reversal", {}).get("status") == "found" else None


class Approach(Condition):
    """Some channel's magnitude reaches a level. It learns how fast they near it, so that the jacks can slow down.

    With `short_of` it ends before the level, by at least that share of it. With `falling`, the signed value
    comes down to the level.
    """

    def __init__(
        self, channels: Sequence[str], level: float, reason: str, *, short_of: float = 0.0, falling: bool = False
    ) -> None:
        self.channels = tuple(channels)
        self._level, self._reason, self._short_of, self._falling = level, reason, short_of, falling
        self._mark: tuple[float, Any] | None = None  # stroke and gaps when the slopes were last taken
        self._slopes: Any = None
        self._stretches: deque[tuple[float, Any]] = deque(maxlen=2)  # the travel, and how far the gaps closed in it
        self._sign = 0
        self._outlook = super().outlook()

    def met(self, now: Snapshot) -> str | None:
        values = np.array([now.values[name] for name in self.channels])
        gaps = values - self._level if self._falling else self._level - np.abs(values)
        stroke = now.sign * now.stroke_when_read(self.channels)
        baseline = max(0.25 * now.lead, 2 * now.tolerance)
        self._learn(now, stroke, gaps, baseline)
        if self._slopes is None:
            remaining, reach = math.inf, 2 * baseline
        else:
            remaining = _travel_to_close(gaps, self._slopes)
            reach = max(0.4 * remaining, 1.5 * now.tolerance)
        self._outlook = stroke + reach, remaining
        too_close = self._short_of > 0 and remaining <= 3 * now.tolerance
        if too_close and remaining > 2 * now.tolerance:  # there is room to doubt a slope that noise may have steepened
            travel, closed = map(sum, zip(*self._stretches, strict=True))
            too_close = _travel_to_close(gaps, closed / travel) <= 3 * now.tolerance
        return self._reason if too_close or (gaps <= self._short_of * self._level).any() else None

    def outlook(self) -> tuple[float, float]:
        return self._outlook

    def _learn(self, now: Snapshot, stroke: float, gaps: Any, baseline: float) -> None:
        if self._mark is None or now.sign != self._sign or stroke < self._mark[0] - baseline:
            self._mark, self._slopes, self._sign = (stroke, gaps), None, now.sign
            self._stretches.clear()
        travel, closed = stroke - self._mark[0], self._mark[1] - gaps
        if travel >= baseline or (travel >= now.tolerance and (closed > 0.2 * np.abs(gaps)).any()):
            self._mark, self._slopes = (stroke, gaps), closed / travel
            self._stretches.append((travel, closed))


def _travel_to_close(gaps: Any, slopes: Any) -> float:
    """Until the first of the gaps has closed."""
    return float(np.fmin.reduce(gaps[slopes > 0] / slopes[slopes > 0], initial=math.inf))


class Remembered(Condition):
    """Once met, it is met again at that stroke. Otherwise a loop of ramps could creep on with the noise."""

    def __init__(self, condition: Condition) -> None:
        self.channels, self._condition = condition.channels, condition
        self._reason: str | None = None
        self._stroke = math.inf

    def met(self, now: Snapshot) -> str | None:
        stroke = now.stroke_when_read(self.channels)
        if reason := self._condition.met(now):
            self._reason, self._stroke = reason, min(self._stroke, stroke)
        return self._reason if reason or stroke >= self._stroke - now.tolerance else None

    def outlook(self) -> tuple[float, float]:
        return self._condition.outlook()


class LoadDrop(Condition):
    """Only a fall under advancing jacks counts: not relaxation in a hold, and not noise near zero."""

    def __init__(self, channel: str, share: float, least_peak: float) -> None:
        self.channels, self._share, self._least_peak = (channel,), share, least_peak
        self._peak, self._stroke_at_peak = 0.0, -math.inf

    def remember_peak(self, load: float, stroke: float) -> None:
        self._peak, self._stroke_at_peak = load, stroke

    def met(self, now: Snapshot) -> str | None:
        load, stroke = abs(now.values[self.channels[0]]), now.stroke_when_read(self.channels)
        if load > self._peak:
            self.remember_peak(load, stroke)
        fallen = self._peak > self._least_peak and load < (1 - self._share) * self._peak
        return "load_drop" if fallen and stroke > self._stroke_at_peak + now.tolerance else None


class Settled(Condition):
    """The critical estimate has kept within `share` of itself while the load rose by its last tenth."""

    _RISE, _LEAST_LOAD = 0.9, 0.6
    needs_results = True

    def __init__(self, share: float) -> None:
        self._share = share
        self._history: deque[tuple[float, float]] = deque(maxlen=500)

    def met(self, now: Snapshot) -> str | None:
        critical, peak = now.results.get("critical", {}), now.results.get("peak")
        if critical.get("status") != "ok" or not peak:
            self._history.clear()
            return None
        value = critical["value"]
        if not self._history or peak > 1.002 * self._history[-1][0]:
            self._history.append((peak, value))
        for earlier_peak, earlier_value in reversed(self._history):
            if abs(earlier_value - value) > self._share * value:
                return None
            if earlier_peak <= self._RISE * peak:
                return "estimate_settled" if peak >= self._LEAST_LOAD * value else None
        return None
