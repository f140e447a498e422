"""Whether the readings and the record can be trusted, and up to what time."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from daq.config.rig import Action
from daq.control.bench import Bench
from daq.control.events import Alarm
from daq.control.jacks import Jacks
from daq.control.specimen_state import SpecimenScale

_LIVELY_TRAVEL, _QUIET_TRAVEL = 0.6, 5.0  # leads of stroke without a change that make a channel frozen
_SAME_READINGS = 15  # in a row, which a lively channel does not give by chance
_SLOW_DISK = 3.0  # real seconds


class Durability(Protocol):
    """How far the record is safely on disk."""

    durable_until: float
    failure: str | None
    free_bytes: int


class Health:
    """Losing a gauge that guards the elastic limit, a jack's own channel or one under a limit holds the test."""

    def __init__(self, bench: Bench, jacks: Jacks, record: Durability, scale: SpecimenScale) -> None:
        gauges, self._no_load = scale.gauges if scale.stays_elastic else (), scale.no_load
        self._bench, self._jacks, self._record = bench, jacks, record
        self._strokes = {jack.setup.stroke for jack in jacks.in_use}
        self._loads = {jack.setup.load for jack in jacks.in_use}
        self._jack_devices = {jack.setup.device for jack in jacks.in_use}
        self._responsive = [*self._loads, *gauges]
        self._lively: set[str] = set()
        self._started = bench.clock.now()
        self.essential: frozenset[str] = frozenset()
        self.frozen: set[str] = set()
        limited = [armed.limit.channel for armed in bench.limits if armed.limit.action != "warn"]
        self.require([*self._strokes, *self._responsive, *limited])

    def require(self, channels: Collection[str]) -> None:
        self.essential = self.essential.union(self._bench.rig.sources(channels))

    def depend_on(self, loads: Collection[str]) -> None:
        """The load cells of a machine that is only watched."""
        self._loads.update(loads)
        self._responsive += loads
        self.require(loads)

    @np.errstate(invalid="ignore")
    def learn_noise(self, samples: Mapping[str, NDArray[np.float64]]) -> None:
        """A channel that never repeats itself at rest can be called frozen much sooner than a coarse one."""
        self._lively = {
            name for name in self._responsive if len(samples[name]) >= 8 and np.mean(np.diff(samples[name]) != 0) >= 0.8
        }

    def trusted_until(self, waived: Collection[str]) -> float:
        """The last time at which every essential channel was read, valid and alive, and on disk."""
        times = [math.inf if "record" in waived else self._record.durable_until]
        for name in self.essential:
            readings, column = self._bench.place(name)
            if f"channel:{name}" not in waived and f"device:{readings.device}" not in waived:
                times.append(readings.valid_at[column])
                times.append(readings.changed_at[column] if name in self._lively else math.inf)
        return float(min(times))

    def state_of(self, channel: str, now: float) -> str:
        readings, column = self._bench.place(channel)
        if now - readings.seen_at > self._bench.patience(readings.device):
            return "stale"
        if np.isinf(readings.recent_raw[-1, column]) or np.isinf(readings.latest[column]):
            return "over range"
        if np.isnan(readings.latest[column]):
            return "invalid"
        return "frozen" if channel in self.frozen else "ok"

    def alarms(self, now: float) -> Iterator[Alarm]:
        self.frozen = set(self._frozen_channels() if self._jacks.in_use else self._silenced_channels())
        for name in self.frozen:
            yield self._channel_alarm(name, "frozen_data", "has stopped changing")
        for device, readings in self._bench.device_readings.items():
            patience = self._bench.patience(device)
            if now - max(readings.seen_at, self._started) > patience or self._never_reached(device):
                yield self._device_alarm(device)
            elif readings.rows:
                for column in np.flatnonzero(
                    readings.seen_at - np.maximum(readings.valid_at, self._started) > patience / 2
                ):
                    name = readings.channels[int(column)].name
                    cause = "is over range" if self.state_of(name, now) == "over range" else "gives no valid reading"
                    yield self._channel_alarm(name, "lost_channel", f"{cause}: it is open, saturated or unplugged")
        yield from self._record_alarms(now)

    def _never_reached(self, device: str) -> bool:
        return device in self._bench.unreachable and not self._bench.device_readings[device].rows

    def _frozen_channels(self) -> Iterator[str]:
        jack = self._jacks.in_use[0]
        for name in self._responsive:
            readings, column = self._bench.place(name)
            since = float(readings.changed_at[column])
            if readings.seen_at - since < 5 * readings.period or not math.isfinite(readings.latest[column]):
                continue
            travel = abs(jack.position_at(readings.seen_at) - jack.position_at(since)) / jack.lead
            loaded = self._jacks.load > self._no_load
            # The jacks wait for a lively channel, and may stand short of that travel for good.
            awaited = readings.seen_at - since > 3 * self._bench.patience(readings.device)
            if travel >= _LIVELY_TRAVEL or awaited if name in self._lively else loaded and travel >= _QUIET_TRAVEL:
                yield name

    def _silenced_channels(self) -> Iterator[str]:
        """With no jack to say that it should have changed, only a channel that has lost its noise is suspect."""
        for name in self._lively:
            readings, column = self._bench.place(name)
            usual = max(self._bench.patience(readings.device), _SAME_READINGS * readings.period)
            if readings.seen_at - readings.changed_at[column] > usual and math.isfinite(readings.latest[column]):
                yield name

    def _channel_alarm(self, name: str, reason: str, finding: str) -> Alarm:
        action: Action = "hold" if name in self.essential else "warn"
        waivable = name not in self._strokes | self._loads
        return Alarm(f"channel:{name}", action, reason, f"{name} {finding}.", waivable, name in self._strokes)

    def _device_alarm(self, device: str) -> Alarm:
        own = {channel.name for channel in self._bench.device_readings[device].channels}
        steers = device in self._jack_devices or bool(own & self._strokes)
        cause = self._bench.workers[device].failure or "its readings are stale"
        text = f"{device} is silent: {cause.rstrip('.')}."
        if not steers and not own & self.essential:
            return Alarm(f"device:{device}", "warn", "stale_data", text)
        return Alarm(f"device:{device}", "hold", "stale_data", text, not steers and not own & self._loads, steers)

    def _record_alarms(self, now: float) -> Iterator[Alarm]:
        record = self._record
        if record.failure is not None:
            text = f"The record cannot be written ({record.failure}). Readings wait in memory: free some space."
            yield Alarm("record", "stop", "disk", text)
        elif now - record.durable_until > self._bench.allowing(_SLOW_DISK):
            yield Alarm("record", "hold", "disk", "The disk is not keeping up with the readings.")
        if record.free_bytes < self._bench.rig.safety.disk_reserve * 1e6:
            text = f"Only {record.free_bytes / 1e6:.0f} MB are free on the disk. Free some space."
            yield Alarm("disk", "hold", "disk", text, waivable=True)
