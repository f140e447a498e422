"""A hydraulic ram behind a servo valve or an on/off pump, with the imperfections that real ones have."""

import math
import threading
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

_STEP = 0.01  # s, of the integration


@dataclass(frozen=True)
class Hydraulics:
    """How a ram falls short of its command. The defaults are a perfect one."""

    position_error: float = 0.0  # mm that a servo stands below its set point
    deadband: float = 0.0  # mm of error, either way, that a servo does not correct
    stick_slip: float = 0.0  # mm of further error that it takes to break free
    flow_limit: float = math.inf  # mm/s
    speed_under_load: float = 1.0  # the share of a pump's speed, or of the flow limit, that is left at the test's load
    dead_time: float = 0.0  # s before the valve answers
    leak: float = 0.0  # mm/s that a pump's ram sinks at the test's load; a servo makes it good


class _Ramp(NamedTuple):
    """The set point from one command to the next."""

    since: float
    start: float
    target: float
    speed: float

    def at(self, now: float) -> float:
        travel = self.speed * max(now - self.since, 0.0)
        return min(max(self.target, self.start - travel), self.start + travel)


class LaggingRam:
    """A servo's ram follows its set point with a first-order lag. A pump's only adds up the oil that reaches it."""

    def __init__(
        self, position: float = 0.0, lag: float = 0.05, hydraulics: Hydraulics | None = None, pumped: bool = False
    ) -> None:
        self.fault = False
        self.hydraulics = hydraulics or Hydraulics()
        self.load = 0.0  # as a share of the test's
        self._pumped = pumped
        self._stuck = self._slipping = False
        self._lock = threading.RLock()  # each wire has a thread, and several look at one ram
        self._lag, self._time = lag, 0.0
        self._position = self._oil = position
        at_rest = position + (0.0 if pumped else self.hydraulics.position_error)
        self._ramps = deque([_Ramp(0.0, at_rest, at_rest, 0.0)])

    def position(self, now: float) -> float:
        with self._lock:
            self._advance(now)
            return self._position

    def set_point(self, now: float) -> float:
        return self._ramps[-1].at(now)

    def demand(self, now: float) -> float:
        """Where it would end up if it were free and no further command came."""
        with self._lock:
            self._advance(now)
            last = self._ramps[-1]
            return self._oil + last.target - last.at(now) if self._pumped else last.target

    def drive(self, now: float, target: float, speed: float) -> None:
        self._command(now, self.set_point(now), target, speed)

    def stop(self, now: float) -> None:
        self._command(now, self.set_point(now), self.set_point(now), 0.0)

    def hold_here(self, now: float) -> None:
        self._command(now, here := self.position(now), here, 0.0)

    def stick(self, now: float, stuck: bool = True) -> None:
        """Seize the ram, or take its pressure away: the set point goes on without it."""
        with self._lock:
            self._advance(now)
            self._stuck = stuck

    def _command(self, now: float, start: float, target: float, speed: float) -> None:
        with self._lock:
            self._advance(now)
            self._ramps.append(_Ramp(now, start, target, speed))

    def _advance(self, now: float) -> None:
        while (step := min(now - self._time, _STEP)) > 1e-9:
            before = self._position
            self._position += self._pump(step) if self._pumped else self._servo(step)
            self._time += step
            last = self._ramps[-1]
            if abs(self._position - before) < 1e-9 and last.at(self._time - self.hydraulics.dead_time) == last.target:
                self._time = now if len(self._ramps) == 1 else self._time  # at rest, and will stay so

    def _ramp_at(self, time: float) -> _Ramp:
        while len(self._ramps) > 1 and self._ramps[1].since <= time:
            self._ramps.popleft()
        return self._ramps[0]

    def _speed_left(self) -> float:
        return 1 - (1 - self.hydraulics.speed_under_load) * min(max(self.load, 0.0), 1.0)

    def _servo(self, step: float) -> float:
        hydraulics, heard = self.hydraulics, self._time + step / 2 - self.hydraulics.dead_time
        error = self._ramp_at(heard).at(heard) - hydraulics.position_error - self._position
        size = max(abs(error) - hydraulics.deadband, 0.0)
        self._slipping = size > hydraulics.stick_slip * (0.1 if self._slipping else 1.0)
        if self._stuck or not self._slipping:
            return 0.0
        most = hydraulics.flow_limit * self._speed_left() * step
        return math.copysign(min(size * -math.expm1(-step / self._lag), most), error)

    def _pump(self, step: float) -> float:
        hydraulics, end = self.hydraulics, self._time + step
        pulse = self._ramp_at(self._time)
        oil = pulse.at(end) - pulse.at(min(max(self._time, pulse.since + hydraulics.dead_time), end))
        oil *= self._speed_left() if oil > 0 else 1.0
        self._oil += 0.0 if self._stuck else oil - hydraulics.leak * max(self.load, 0.0) * step
        return (self._oil - self._position) * -math.expm1(-step / self._lag)
