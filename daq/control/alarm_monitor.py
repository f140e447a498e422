"""The round of checks that the controller makes many times a second, and the alarms that stand."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from daq.control.bench import Bench
from daq.control.events import Alarm
from daq.control.health import Health
from daq.control.jack_watch import JackWatch

_CLOCK_JUMP = 2.0  # s


@dataclass
class Supervision:
    """What is known of the people, the supervising process and the computer."""

    says_yes: bool = False  # starts the test, and takes the first choice of each prompt
    attended: bool = False  # someone is at a terminal, or at the dashboard with its token
    supervisor_seen_at: float = math.inf
    wall_clock: Callable[[], float] = time.time


class AlarmMonitor:
    """Keeps the alarms that stand, and those that the operator has waived."""

    def __init__(self, bench: Bench, health: Health, watch: JackWatch, supervision: Supervision) -> None:
        self.health, self.watch, self.supervision = health, watch, supervision
        self.active: dict[str, Alarm] = {}
        self.waived: frozenset[str] = frozenset()
        self._bench = bench
        self._waived_for_good = False
        self._wall_offset = self._offset_of_wall_clock()

    def new_alarms(self) -> list[Alarm]:
        """Limits and controller faults are not among them: a device's own thread raises those, sooner."""
        now = self._bench.clock.now()
        found = {alarm.key: alarm for alarm in (*self.watch.alarms(now), *self.health.alarms(now))}
        new = [a for key, a in found.items() if key not in self.active and (key not in self.waived or a.pins_jacks)]
        found |= {
            alarm.key: alarm for readings in self._bench.device_readings.values() if (alarm := readings.fault_alarm())
        }
        found |= self._tripped_limits()
        cleared = self.active.keys() - found.keys()
        for key in cleared:
            if not self.active[key].momentary:
                self._bench.log("cleared", f"No longer so: {self.active[key].text}", key=key)
        if not self._waived_for_good:
            self.waived -= cleared
        self.active = found
        self._check_wall_clock()
        return new

    @property
    def supervisor_is_lost(self) -> bool:
        clock = self._bench.clock
        return clock.now() - self.supervision.supervisor_seen_at > self._bench.rig.safety.watchdog * clock.speed

    def trusted_until(self) -> float:
        return min(self.health.trusted_until(self.waived), self.supervision.supervisor_seen_at)

    def obstacle(self, unloading: bool) -> Alarm | None:
        """The alarm that forbids motion, if any. Most do not forbid taking the load off."""
        for alarm in self.active.values():
            if alarm.pins_jacks or not (unloading or alarm.action == "warn" or alarm.key in self.waived):
                return alarm
        return None

    def waive(self, key: str) -> str | None:
        """Returns why not, if it cannot be waived."""
        if key not in self.active or not self.active[key].waivable:
            allowed = [alarm.key for alarm in self.active.values() if alarm.waivable]
            return f"the alarms that can be waived are: {', '.join(allowed) or 'none'}"
        self.waived |= {key}
        for armed in self._bench.limits:
            if armed.key == key:
                armed.disarm()
        self._refresh_limits()
        return None

    def waive_to_unload(self) -> None:
        self._waived_for_good = True
        self.waived |= {key for key, alarm in self.active.items() if not alarm.momentary and not alarm.pins_jacks}

    def _tripped_limits(self) -> dict[str, Alarm]:
        if not (tripped := [armed for armed in self._bench.limits if armed.alarm]):
            return {}
        values = self._bench.values()
        if [armed for armed in tripped if armed.rearm_if_within(values[armed.limit.channel], self._bench.clock.now())]:
            self._refresh_limits()
        return {alarm.key: alarm for armed in tripped if (alarm := armed.alarm)}

    def _refresh_limits(self) -> None:
        for readings in self._bench.device_readings.values():
            readings.limits.refresh()

    def _check_wall_clock(self) -> None:
        if abs(jump := self._offset_of_wall_clock() - self._wall_offset) > _CLOCK_JUMP:
            self._wall_offset += jump
            text = f"The computer's clock jumped by {jump:+.0f} s. The record's own time is not affected."
            self._bench.log("clock", text, "warning", jump=jump)

    def _offset_of_wall_clock(self) -> float:
        return self.supervision.wall_clock() - self._bench.clock.now() / self._bench.clock.speed
