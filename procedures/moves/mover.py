"""Moving the jacks until something happens: the one loop beneath every step of a procedure."""

import math
from collections.abc import Sequence
from typing import Any, Protocol

from daq.control.alarm_monitor import AlarmMonitor
from daq.control.bench import Bench, typical
from daq.control.handle import ProcedureHandle
from daq.control.jacks import Jack, Jacks
from procedures.moves.conditions import Condition, Snapshot

_SLOWING_TIME = 0.8  # s; the jacks go no faster than would reach the end in this time
_ANALYSIS_LAG = 0.25  # s
_SLOWEST = 0.15  # of the rate


class LiveResults(Protocol):
    """What the analysis has found, and how far it has come."""

    results: dict[str, Any]
    fitted_until: float  # the time of the last row behind `results`
    awaited: bool  # set while a move waits on them


class Mover:
    """Moves, waits and measures on behalf of one procedure."""

    def __init__(
        self,
        handle: ProcedureHandle,
        bench: Bench,
        jacks: Jacks,
        monitor: AlarmMonitor,
        findings: LiveResults,
    ) -> None:
        self.handle, self.bench, self.jacks, self.monitor, self.findings = handle, bench, jacks, monitor, findings

    def now(self, sign: int) -> Snapshot:
        jacks = self.jacks
        return Snapshot(
            self.bench.values(), self.findings.results, sign, self._stroke_when_read, jacks.tolerance, jacks.lead
        )

    def move(
        self, sign: int, rate: float, until: Condition, goal: float | None = None, group: Sequence[Jack] | None = None
    ) -> str | None:
        """Returns the condition's reason, or None at the `goal` stroke. The jacks are halted afterwards."""
        group, goal = group or self.jacks.in_use, math.inf if goal is None else sign * goal
        self.monitor.health.require(until.channels)
        start, self.findings.awaited = math.nan, until.needs_results
        while (reason := until.met(self.now(sign))) is None:
            hindmost = min(sign * jack.position for jack in group)
            if all(sign * jack.position >= goal - jack.tolerance for jack in group):
                break
            ceiling, remaining = until.outlook()
            slowed = max(remaining / _SLOWING_TIME, _SLOWEST * rate)
            self.handle.steer(group, sign * min(goal, ceiling, self._analysed(until, sign, rate)), rate, sign, slowed)
            start = hindmost if math.isnan(start) else start
            self._show_progress(hindmost - start, min(remaining, goal - hindmost))
            self.handle.tick()
        self.handle.rest()
        self.findings.awaited = False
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

    def _stroke_when_read(self, channels: Sequence[str]) -> float:
        device_readings = {self.bench.place(name)[0] for name in self.bench.rig.sources(channels)}
        live = [
            readings.steady_at for readings in device_readings if f"device:{readings.device}" not in self.monitor.waived
        ]
        time = min(live, default=math.inf)
        return sum(jack.position_at(time) for jack in self.jacks.in_use) / len(self.jacks.in_use)

    def _analysed(self, until: Condition, sign: int, rate: float) -> float:
        """A fast rehearsal must not run further ahead of the analysis than a real test would."""
        if self.bench.clock.speed == 1 or not until.needs_results:
            return math.inf
        stroke = min(sign * jack.position_at(self.findings.fitted_until) for jack in self.jacks.in_use)
        return stroke + max(rate * _ANALYSIS_LAG, 3 * self.jacks.tolerance)

    def _show_progress(self, done: float, remaining: float) -> None:
        if math.isfinite(done + remaining) and done + remaining > 0:
            self.handle.progress = min(max(done / (done + remaining), 0.0), 1.0)
