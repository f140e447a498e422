"""A testing machine that runs its own programme: up at the test's rate, a pause, and down again."""

import math
import threading
from collections.abc import Callable

from procedures.kind import Response
from procedures.kinds.common.forecast import Forecast
from procedures.planning.plan import Plan

_OVERSHOOT = 1.03  # its operator stops a little after being advised to
_WAIT, _PAUSE = 1.0, 2.0  # s, before it loads and before it unloads
_UNLOADS_FASTER = 4.0
_LAST_FALL = 0.1  # of the peak load, where nothing else ends the test


class VirtualMachine:
    """It is a `Ram` that obeys no command. Its programme stands still while `may_run` is false."""

    def __init__(self, plan: Plan, response: Response, home: float, may_run: Callable[[float], bool]) -> None:
        self.fault = False
        self.commands = 0  # that it has ignored
        self.top = _OVERSHOOT * _turning_point(plan, response) + plan.virtual.slack + plan.virtual.seating
        self._up = plan.settings.rate
        self._down = plan.settings.unload_rate or _UNLOADS_FASTER * self._up
        self._home, self._may_run = home, may_run
        self._time, self._elapsed = math.inf, 0.0
        self._lock = threading.Lock()

    def start(self, now: float) -> None:
        """Its operator presses Run. Once is enough."""
        self._time = min(self._time, now)

    def stroke(self, now: float) -> float:
        with self._lock:
            if now > self._time:
                self._elapsed += (now - self._time) * self._may_run(now)
                self._time = now
            loading = self._elapsed - _WAIT
        unloading = loading - self.top / self._up - _PAUSE
        return max(min(self._up * loading, self.top, self.top - self._down * unloading), 0.0)

    def position(self, now: float) -> float:
        return self._home + self.stroke(now)

    set_point = position

    def drive(self, now: float, target: float, speed: float) -> None:
        self.commands += 1

    def stop(self, now: float) -> None:
        self.commands += 1

    hold_here = stop


def _turning_point(plan: Plan, response: Response) -> float:
    forecast, end = Forecast(plan, response), plan.settings.end
    twist = forecast.channels.get(plan.subject.roles.motion()[0] or "")
    levels = [f"{max(levels)!r} kN"] if (levels := getattr(plan.settings, "levels", None)) else [end.load]
    return min(
        forecast.last / _OVERSHOOT,
        forecast.guard(),
        forecast.fall(end.load_drop or _LAST_FALL),
        end.stroke or math.inf,
        forecast.first(twist, end.twist) if end.twist and twist is not None else math.inf,
        *(forecast.level(level) for level in levels if level),
    )
