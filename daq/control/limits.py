"""Limits, checked on every reading in the thread that read it, before anything else is done with it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.thinning import column_extremes
from daq.calibration import Converter
from daq.config.rig import Limit, Rig
from daq.control.events import Alarm

OnAlarm = Callable[[Alarm], None]

_NO_LIMIT = Limit("", -math.inf, math.inf, "warn")
_WORSE = 0.1  # a tripped limit trips again this share further on, so that it also guards the way back
_HYSTERESIS, _CALM = 0.01, 0.5  # it is armed again after keeping this share inside for so many seconds


class ArmedLimit:
    """A limit with its state: where it trips next, and its alarm if it has tripped."""

    def __init__(self, limit: Limit, number: int, unit: str) -> None:
        self.limit, self.unit = limit, unit
        self.key = f"limit:{number}:{limit.channel}"
        self.low, self.high = limit.low, limit.high  # where it trips next
        self.streak = 0
        self.alarm: Alarm | None = None
        self._within_since = math.inf
        self._size = max(abs(bound) for bound in (limit.low, limit.high) if math.isfinite(bound))

    def check(self, values: NDArray[np.float64] | float) -> Alarm | None:
        if isinstance(values, float):
            self.streak = self.streak + 1 if values > self.high or values < self.low else 0
            return self._trip(values) if self.streak >= self.limit.readings else None
        previous = -1
        for index in np.flatnonzero((values > self.high) | (values < self.low)).tolist():
            self.streak = self.streak + 1 if index == previous + 1 else 1
            previous = index
            if self.streak >= self.limit.readings:
                return self._trip(float(values[index]))
        if previous != len(values) - 1:
            self.streak = 0
        return None

    def disarm(self, for_good: bool = False) -> None:
        """Until the value has come back within the limit, unless it is for good."""
        self.low, self.high = -math.inf, math.inf
        self.alarm = None if for_good else self.alarm

    def rearm_if_within(self, value: float, now: float) -> None:
        margin = _HYSTERESIS * self._size
        within = self.limit.low + margin <= value <= self.limit.high - margin
        self._within_since = min(self._within_since, now) if within else math.inf
        if now - self._within_since >= _CALM:
            self.low, self.high, self.alarm = self.limit.low, self.limit.high, None

    def used(self, value: float) -> float | None:
        """How much of the way from zero to the limit a value has gone."""
        bound = self.limit.high if value >= 0 else self.limit.low
        if not math.isfinite(value) or not self.limit.low < 0 < self.limit.high:
            return None
        return abs(value / bound)

    def _trip(self, value: float) -> Alarm:
        limit, self.streak, self._within_since = self.limit, 0, math.inf
        action = "stop" if self.alarm and limit.action == "unload" else limit.action  # unloading has made it worse
        further = math.inf if limit.action == "warn" else _WORSE * self._size
        if value > limit.high:
            bound, self.high = limit.high, value + further
        else:
            bound, self.low = limit.low, value - further
        reading = f"{value:.5g} {self.unit}" if math.isfinite(value) else "over range"
        text = f"{limit.channel} is {reading}, past its {limit.label} of {bound:.5g} {self.unit}."
        self.alarm = Alarm(self.key, action, "limit", text, waivable=limit.action == "hold")
        return self.alarm


class DeviceLimits:
    """The limits that one device's readings can trip, its derived channels' included."""

    def __init__(self, rig: Rig, device: str, limits: Sequence[ArmedLimit], latest: Callable[[str], float]) -> None:
        self._columns = {channel.name: column for column, channel in enumerate(rig.channels_of(device))}
        self._by_column = [[armed for armed in limits if armed.limit.channel == name] for name in self._columns]
        self._on_derived = [
            armed
            for armed in limits
            if armed.limit.channel in rig.derived and self._columns.keys() & rig.sources([armed.limit.channel])
        ]
        needed = [armed.limit.channel for armed in self._on_derived]
        self._own_sources = [(name, self._columns[name]) for name in rig.sources(needed) if name in self._columns]
        self._other_sources = [name for name in rig.sources(needed) if name not in self._columns]
        self._derived = [derived for name, derived in rig.derived.items() if name in rig.ancestry(needed)]
        self._latest = latest
        self._counting: set[int] = set()  # columns whose last reading was past a limit that waits for more
        self._screened_for: Converter | None = None

    def check(self, raw: NDArray[np.float64], convert: Converter, on_alarm: OnAlarm) -> None:
        """Only a channel whose raw readings come near a limit is calibrated, and looked at row by row."""
        if convert is not self._screened_for:
            self._screen_for(convert)
        lowest, highest = (raw[0], raw[0]) if len(raw) == 1 else column_extremes(raw)
        suspects = ((lowest < self._low) | (highest > self._high)).nonzero()[0]
        if len(suspects) or self._counting:
            self._check_measured(self._counting.union(suspects.tolist()), raw, convert, on_alarm)
        if self._on_derived:
            self._check_derived(raw, convert, on_alarm)

    def _screen_for(self, convert: Converter) -> None:
        """By the limits as they were set, since tripping or waiving one only ever widens it."""
        limits = [[armed.limit for armed in own] or [_NO_LIMIT] for own in self._by_column]
        ranges = [(max(limit.low for limit in own), min(limit.high for limit in own)) for own in limits]
        (self._low, self._high), self._screened_for = convert.raw_ranges(ranges), convert

    def _check_measured(
        self, columns: set[int], raw: NDArray[np.float64], convert: Converter, on_alarm: OnAlarm
    ) -> None:
        self._counting = set()
        for column in columns:
            values = convert.column(column, raw)
            for armed in self._by_column[column]:
                if alarm := armed.check(values):
                    on_alarm(alarm)
                if armed.streak:
                    self._counting.add(column)

    def _check_derived(self, raw: NDArray[np.float64], convert: Converter, on_alarm: OnAlarm) -> None:
        rows: dict[str, Any] = {name: convert.column(column, raw) for name, column in self._own_sources}
        for name in self._other_sources:
            rows[name] = self._latest(name)
        for derived in self._derived:
            rows[derived.name] = derived.compute(rows)
        for armed in self._on_derived:
            if alarm := armed.check(rows[armed.limit.channel]):
                on_alarm(alarm)
