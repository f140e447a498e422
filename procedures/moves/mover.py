"""Moving the jacks until something happens: the one loop beneath every step of a procedure."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from daq.control.alarm_monitor import AlarmMonitor
from daq.control.bench import Bench, typical
from daq.control.handle import ProcedureHandle
from daq.control.jacks import Jack, Jacks
from procedures.moves.conditions import Condition, Snapshot

_SLOWING_TIME = 0.8  # s; the jacks go no faster than would reach the end in this time
_SLOWEST = 0.15  # of the rate


class Mover:
    """Moves, waits and measures on behalf of one procedure."""

    def __init__(
        self,
        handle: ProcedureHandle,
        bench: Bench,
        jacks: Jacks,
        monitor: AlarmMonitor,
        results: Callable[[], dict[str, Any]],
    ) -> None:
        self.handle, self.bench, self.jacks, self.monitor, self.results = handle, bench, jacks, monitor, results

    def now(self, sign: int) -> Snapshot:
        jacks = self.jacks
        return Snapshot(self.bench.values(), self.results(), sign, self._stroke_when_read, jacks.tolerance, jacks.lead)

    def move(
        self, sign: int, rate: float, until: Condition, goal: float | None = None, group: Sequence[Jack] | None = None
    ) -> str | None:
        """Returns the condition's reason, or None at the `goal` stroke. The jacks are halted afterwards."""
        group, goal = group or self.jacks.in_use, math.inf if goal is None else sign * goal
        self.monitor.health.require(until.channels)
        start = math.nan
        while (reason := until.met(self.now(sign))) is None:
            hindmost = min(sign * jack.position for jack in group)
            if all(sign * jack.position >= goal - jack.tolerance for jack in group):
                break
            ceiling, remaining = until.outlook()
            slowed = max(remaining / _SLOWING_TIME, _SLOWEST * rate)
            self.handle.steer(group, sign * min(goal, ceiling), rate, sign, slowed)
            start = hindmost if math.isnan(start) else start
            self._show_progress(hindmost - start, min(remaining, goal - hindmost))
            self.handle.tick()
        self.handle.rest()
        return reason

    def wait(self, seconds: float) -> None:
        until = self.bench.clock.now() + seconds
        while self.bench.clock.now() < until:
            self.handle.tick()

    def await_scan(self) -> None:
        """Until every device that matters has been read since now."""
        since = self.bench.clock.now()
        device_readings = {self.bench.place(name)[0] for name in self.monitor.health.essential}
        while any(
            readings.seen_at <= since and f"device:{readings.device}" not in self.monitor.waived
            for readings in device_readings
        ):
            self.handle.tick()

    def measure(self, seconds: float) -> dict[str, float]:
        """Each measured channel's typical raw reading over the next `seconds`."""
        return {name: typical(raw) for name, raw in self.bench.sample(seconds, self.handle.tick).items()}

    def calibrated(self, raw: dict[str, float], name: str) -> float:
        channel = self.bench.rig.channels[name]
        return float(channel.calibration.value(raw[name], self.bench.zeros.get(name, channel.zero)))

    def _stroke_when_read(self, channels: Sequence[str]) -> float:
        device_readings = {self.bench.place(name)[0] for name in self.bench.rig.sources(channels)}
        live = [
            readings.steady_at for readings in device_readings if f"device:{readings.device}" not in self.monitor.waived
        ]
        time = min(live, default=math.inf)
        return sum(jack.position_at(time) for jack in self.jacks.in_use) / len(self.jacks.in_use)

    def _show_progress(self, done: float, remaining: float) -> None:
        if math.isfinite(done + remaining) and done + remaining > 0:
            self.handle.progress = min(max(done / (done + remaining), 0.0), 1.0)
