"""From aligned raw readings to the rows that analysis sees: the same steps live and from a record."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.align import Aligned
from daq.calibration import Converter
from daq.config.channels import Channel
from daq.config.rig import TIME, Rig
from daq.table import Rows

Zeros = Mapping[str, float]
"""Raw readings by channel. NaN where the channel was invalid, which keeps it invalid."""


def zeros_of(event: Mapping[str, Any]) -> Zeros:
    """The raw readings that an event holds."""
    return {name: math.nan if raw is None else raw for name, raw in event["raw"].items()}


def converter_for(channels: Sequence[Channel], zeros: Zeros) -> Converter:
    """Calibrates from these zeros, or else from the rig file's."""
    return Converter([c.calibration for c in channels], [zeros.get(c.name, c.zero) for c in channels])


def time_base(rig: Rig, analysed: Iterable[str], periods: Mapping[str, float]) -> str:
    """The slowest device that analysis needs, so that no value is invented between two of its readings."""
    devices = [rig.channels[name].sensor.device for name in rig.sources(analysed) or rig.channels]
    return max(devices, key=lambda device: periods[device])


class RowMaker:
    """`channels` are the columns of each device's readings. With `wanted`, the others are left out."""

    def __init__(
        self, rig: Rig, channels: Mapping[str, Sequence[Channel]], zeros: Zeros, wanted: Collection[str] | None = None
    ) -> None:
        self._rig = rig
        self._converters = {device: converter_for(own, zeros) for device, own in channels.items()}
        self._columns = {
            device: {c.name: column for column, c in enumerate(own) if wanted is None or c.name in wanted}
            for device, own in channels.items()
        }

    def __call__(self, aligned: Aligned) -> Rows:
        times, raw = aligned
        rows = {TIME: times}
        for device, columns in self._columns.items():
            values = self._converters[device].only(tuple(columns.values()), raw[device])
            values[np.isinf(values)] = np.nan
            rows.update(zip(columns, values.T, strict=True))
        for name in self._rig.derived.keys() & self._rig.derive(rows).keys():
            rows[name] = np.where(np.isinf(rows[name]), np.nan, rows[name])
        return rows


class Gate:
    """Which rows count: those since the last zero, less those that a procedure marked as taken on the move."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._open = [False]

    def see(self, event: Mapping[str, Any]) -> None:
        if event["kind"] == "zero":
            self._times, self._open = [event["time"]], [False, True]
        elif event["kind"] == "gate":
            self._times.append(event["time"])
            self._open.append(event["open"])

    def select(self, rows: Rows) -> Rows:
        if not len(rows[TIME]):
            return rows
        stretch = np.searchsorted(self._times, rows[TIME], side="right")
        counted: NDArray[np.bool_] = np.array(self._open)[stretch]
        del self._times[: stretch[0]], self._open[: stretch[0]]
        return rows if counted.all() else {name: column[counted] for name, column in rows.items()}
