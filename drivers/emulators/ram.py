"""A hydraulic ram that follows its set point with a first-order lag."""

import math
import threading


class LaggingRam:
    """Its position is worked out when it is asked for."""

    def __init__(self, position: float = 0.0, lag: float = 0.05) -> None:
        self.fault = False
        self._stuck = False
        self._lock = threading.Lock()  # each wire has a thread, and several look at one ram
        self._lag = lag
        self._time = 0.0
        self._position = self._set_point = self._target = position
        self._speed = 0.0

    def position(self, now: float) -> float:
        with self._lock:
            return self._state(now)[0]

    def set_point(self, now: float) -> float:
        with self._lock:
            return self._state(now)[1]

    def drive(self, now: float, target: float, speed: float) -> None:
        self._advance(now)
        self._target, self._speed = target, speed

    def stop(self, now: float) -> None:
        self._advance(now)
        self._target = self._set_point

    def stick(self, now: float, stuck: bool = True) -> None:
        """Seize the ram: the set point goes on without it."""
        self._advance(now)
        self._stuck = stuck

    def _advance(self, now: float) -> None:
        with self._lock:
            self._position, self._set_point = self._state(now)
            self._time = max(now, self._time)

    def _state(self, now: float) -> tuple[float, float]:
        elapsed = max(now - self._time, 0.0)
        distance = self._target - self._set_point
        moving = min(elapsed, abs(distance) / self._speed) if self._speed > 0 else 0.0
        velocity = math.copysign(self._speed, distance)
        set_point = self._set_point + velocity * moving
        if self._stuck:
            return self._position, set_point
        steady_error = velocity * self._lag
        error = steady_error + (self._set_point - self._position - steady_error) * math.exp(-moving / self._lag)
        return set_point - error * math.exp(-(elapsed - moving) / self._lag), set_point
