"""The path of one device's readings: limits, then in batches to the journal and the estimators."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from daq.calibration import Converter
from daq.config.channels import Channel
from daq.control.events import Alarm, Log
from daq.control.limits import DeviceLimits
from daq.table import Readings, joined
from drivers.base import Block

Sink = Callable[[str, Readings], bool]
"""Takes a device's raw readings. False if it had to drop them."""

_BATCH_SECONDS = 0.015
_FLOOD_BYTES, _FLOOD_SECONDS = 1_000_000, 0.04  # after a batch so large, the next is given longer, which saves work
_BATCH_BLOCKS, _BATCH_BYTES = 256, 15_000_000
_SMOOTHED_UP_TO = 0.2  # s between readings; a median would make a slower device's news too old
_NOTE_REPEAT = 60.0


class _Calibrated:
    """A row that is worked out when it is first asked for, from any thread, and kept until its readings change."""

    def __init__(self, work_out: Callable[[NDArray[np.float64], Converter], NDArray[np.float64]]) -> None:
        self._work_out = work_out
        self._kept: tuple[object, object, NDArray[np.float64]] = None, None, np.empty(0)

    def of(self, raw: NDArray[np.float64], convert: Converter | None) -> NDArray[np.float64]:
        kept = self._kept
        if kept[0] is not raw or kept[1] is not convert:
            row = np.full(raw.shape[1], np.nan) if convert is None else self._work_out(raw, convert)
            kept = self._kept = raw, convert, row
        return kept[2]


def _last_row(raw: NDArray[np.float64], convert: Converter) -> NDArray[np.float64]:
    return convert(raw[-1:])[0]


class DeviceReadings:
    """Written by the device's own thread only. Others read its latest state."""

    def __init__(
        self,
        device: str,
        channels: Sequence[Channel],
        limits: DeviceLimits,
        on_alarm: Callable[[Alarm], None],
        log: Log,
    ) -> None:
        self.device, self.channels = device, channels
        self.sinks: tuple[Sink, ...] = ()
        self.converter: Converter | None = None  # none until there are zeros
        self.limits = limits
        self.period = self.longest_step = math.inf
        self.fault: str | None = None
        self.rows = 0
        self.seen_at = -math.inf
        self.recent_raw = self._newest_raw = np.full((1, len(channels)), np.nan)
        self._latest, self._steady = _Calibrated(_last_row), _Calibrated(self._without_spike)
        self.valid_at = np.full(len(channels), -math.inf)
        self.changed_at = np.full(len(channels), -math.inf)
        self._on_alarm, self._log = on_alarm, log
        self._batch: list[Block] = []
        self._batch_due = -math.inf
        self._cause_of_gap: str | None = None
        self._dropping = False
        self._noted_at: dict[str, float] = {}

    def accept(self, block: Block) -> None:
        if rows := len(block.times):
            if self.converter is not None:
                self.limits.check(block.values, self.converter, self._on_alarm)
            self._newest_raw = block.values
        if block.fault != self.fault:
            self.fault = block.fault
            if alarm := self.fault_alarm():
                self._on_alarm(alarm)
        if block.notes or block.gap:
            self._report(block)
        if not rows:
            self.flush()
            return
        self._batch.append(block)
        count = len(self._batch)
        if block.times[-1] >= self._batch_due or count >= _BATCH_BLOCKS or count * block.values.nbytes >= _BATCH_BYTES:
            self.flush()

    def fault_alarm(self) -> Alarm | None:
        if (fault := self.fault) is None:
            return None
        text = f"{self.device} reports a fault: {fault.rstrip('.')}."
        return Alarm(f"controller:{self.device}", "stop", "controller_fault", text, pins_jacks=True)

    def carry_on_after(self, time: float, cause: str) -> None:
        """The record has earlier readings, up to `time`, so the next one ends a gap."""
        self.seen_at, self._cause_of_gap = time, cause

    def expect_gap(self, cause: str) -> None:
        """From any thread: the next reading ends a gap, though its time may not show one."""
        self._cause_of_gap = self._cause_of_gap or cause

    def interrupted(self, cause: str) -> None:
        self.flush()
        self._cause_of_gap = self._cause_of_gap or cause

    def close(self, now: float) -> None:
        self.flush()
        if self.seen_at > -math.inf and (self._cause_of_gap or now - self.seen_at > self.longest_step):
            self._log_gap(self.seen_at, now)

    def flush(self) -> None:
        if not self._batch:
            return
        batch, self._batch = self._batch, []
        times, raw = joined([(block.times, block.values) for block in batch])
        self._find_gaps(times)
        self._remember(times, raw)
        delivered = [sink(self.device, (times, raw)) for sink in self.sinks]
        if not all(delivered) and not self._dropping:
            text = f"Readings of {self.device} are being dropped: they cannot be written, and memory is full."
            self._log("gap", text, "fault", device=self.device, start=float(times[0]), end=None)
        self._dropping = not all(delivered)

    @property
    def steady_at(self) -> float:
        """The time that `steady` speaks of."""
        return self.seen_at - (self.period if self.period <= _SMOOTHED_UP_TO else 0.0)

    @property
    def latest(self) -> NDArray[np.float64]:
        """The last reading of each channel, unfiltered."""
        return self._latest.of(self._newest_raw, self.converter)

    def steady(self) -> NDArray[np.float64]:
        """The present values, with a lone spike or drop-out taken out where readings come fast enough."""
        return self._steady.of(self.recent_raw, self.converter)

    def _without_spike(self, raw: NDArray[np.float64], convert: Converter) -> NDArray[np.float64]:
        values = convert(raw if self.period <= _SMOOTHED_UP_TO else raw[-1:])
        values[np.isinf(values)] = np.nan
        if len(values) < 3:
            return values[-1]
        first, second, third = values
        return np.fmax(np.fmin(first, second), np.fmin(np.fmax(first, second), third))

    def _remember(self, times: NDArray[np.float64], raw: NDArray[np.float64]) -> None:
        now, last = float(times[-1]), raw[-1]
        valid = np.isfinite(last if self.converter is None else self.latest)
        self.valid_at = np.where(valid, now, self.valid_at)
        changed = np.where(last != self.recent_raw[-1], times[0], self.changed_at)
        self.changed_at = np.where(last != raw[-2], now, changed) if len(raw) > 1 else changed
        self.recent_raw = np.concatenate([self.recent_raw, raw[-3:]])[-3:]
        self.rows += len(times)
        self.seen_at, self._batch_due = now, now + (_BATCH_SECONDS if raw.nbytes < _FLOOD_BYTES else _FLOOD_SECONDS)

    def _find_gaps(self, times: NDArray[np.float64]) -> None:
        if self.seen_at > -math.inf and (self._cause_of_gap or times[0] - self.seen_at > self.longest_step):
            self._log_gap(self.seen_at, float(times[0]))
        self._cause_of_gap = None
        if times[-1] - times[0] > self.longest_step:
            for index in np.flatnonzero(np.diff(times) > self.longest_step):
                self._log_gap(float(times[index]), float(times[index + 1]))

    def _log_gap(self, start: float, end: float) -> None:
        cause, self._cause_of_gap = self._cause_of_gap or "none arrived", None
        text = f"No readings from {self.device} for {end - start:.2f} s: {cause.rstrip('.')}."
        self._log("gap", text, "warning", device=self.device, start=start, end=end)

    def _report(self, block: Block) -> None:
        if block.gap:
            self.interrupted(block.gap)
        for note in block.notes:
            if self.seen_at - self._noted_at.get(note, -math.inf) >= _NOTE_REPEAT or note not in self._noted_at:
                if len(self._noted_at) > 1000:
                    self._noted_at.clear()
                self._noted_at[note] = self.seen_at
                self._log("device_note", f"{self.device}: {note}", "warning", device=self.device)
