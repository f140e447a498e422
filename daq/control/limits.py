"""Limits, checked on every reading in the thread that read it, before anything else is done with it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.calibration import ROWS_AT_ONCE, Converter
from daq.config.rig import Limit, Rig
from daq.control.events import Alarm

OnAlarm = Callable[[Alarm], None]

_MANY_ROWS = 256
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

    def check(self, values: NDArray[np.float64]) -> Alarm | None:
        if len(values) == 1 and self.low <= values.item() <= self.high:  # spares a fast device four array operations
            self.streak = 0
            return None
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

    def rearm_if_within(self, value: float, now: float) -> bool:
        margin = _HYSTERESIS * self._size
        within = self.limit.low + margin <= value <= self.limit.high - margin
        self._within_since = min(self._within_since, now) if within else math.inf
        if now - self._within_since < _CALM:
            return False
        self.low, self.high, self.alarm = self.limit.low, self.limit.high, None
        return True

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
        self._own_sources = [name for name in rig.sources(needed) if name in self._columns]
        self._other_sources = [name for name in rig.sources(needed) if name not in self._columns]
        self._source_columns = tuple(self._columns[name] for name in self._own_sources)
        self._derived = [derived for name, derived in rig.derived.items() if name in rig.ancestry(needed)]
        self._latest = latest
        self._counting: set[int] = set()
        self.refresh()

    def refresh(self) -> None:
        self._bounds = (
            np.array([[max((armed.low for armed in own), default=-math.inf) for own in self._by_column]]),
            np.array([[min((armed.high for armed in own), default=math.inf) for own in self._by_column]]),
        )

    def check(self, raw: NDArray[np.float64], convert: Converter, on_alarm: OnAlarm) -> NDArray[np.float64]:
        """Returns the last row, calibrated."""
        if len(raw) > _MANY_ROWS and not self._counting:
            # A calibration only rises or only falls, so if a channel's extremes are within its limits, all of it is.
            low, high = self._bounds
            ends = convert(np.array([np.fmin.reduce(raw), np.fmax.reduce(raw), raw[-1]]))
            if ((ends >= low) & (ends <= high)).all():
                if self._on_derived:
                    self._check_derived(convert.only(self._source_columns, raw).T, on_alarm)
                return ends[-1]
        for start in range(0, len(raw), ROWS_AT_ONCE):
            values = convert(raw[start : start + ROWS_AT_ONCE])
            self._check_measured(values, on_alarm)
            if self._on_derived:
                own = values[0].tolist() if len(values) == 1 else values.T  # numbers are quicker than arrays of one
                self._check_derived([own[column] for column in self._source_columns], on_alarm)
        return values[-1]

    def _check_measured(self, values: NDArray[np.float64], on_alarm: OnAlarm) -> None:
        low, high = self._bounds
        outside = (values > high) | (values < low)
        if self._counting or np.count_nonzero(outside):
            for alarm in self._tripped(values, outside):
                on_alarm(alarm)
            self.refresh()

    def _tripped(self, values: NDArray[np.float64], outside: NDArray[np.bool_]) -> Iterator[Alarm]:
        columns, self._counting = self._counting.union(np.flatnonzero(outside.any(axis=0)).tolist()), set()
        for column in columns:
            for armed in self._by_column[column]:
                if alarm := armed.check(values[:, column]):
                    yield alarm
                if armed.streak:
                    self._counting.add(column)

    def _check_derived(self, own: Iterable[Any], on_alarm: OnAlarm) -> None:
        rows: dict[str, Any] = dict(zip(self._own_sources, own, strict=True))
        for name in self._other_sources:
            rows[name] = self._latest(name)
        for derived in self._derived:
            rows[derived.name] = derived.compute(rows)
        for armed in self._on_derived:
            if tripped := armed.check(rows[armed.limit.channel].ravel()):
                on_alarm(tripped)
