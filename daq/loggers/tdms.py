"""National Instruments TDMS, through npTDMS."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from daq.loggers.base import listed, quoted
from daq.loggers.channels import ChannelTable, StoredChannel, choose_group
from daq.loggers.labels import split_label
from daq.loggers.options import FileError, ReadOptions
from daq.table import Column


def read_tdms(path: Path, options: ReadOptions) -> ChannelTable:
    """The channels of an NI TDMS file."""
    with _opened(path) as file:
        groups = _groups(file)
        title, others = choose_group({t: [len(c) for c in group] for t, group in groups.items()}, options.sheet)
        chosen = [channel for channel in groups[title] if channel.dtype.kind in "fiubM"]
        if not chosen:
            raise FileError(f'the group "{title}" holds no numbers. Choose another with --sheet.')
        first_time = float(chosen[0].properties.get("wf_start_offset", 0.0))
        table = _TdmsTable(path, "ni-tdms", [_describe(channel) for channel in chosen], first_time)
        table.keys = [(channel.group_name, channel.name) for channel in chosen]
        table.warn("groups", others)
        if words := [quoted(channel.name) for channel in groups[title] if channel.dtype.kind not in "fiubM"]:
            table.warn("text", f"Left out channels that hold no plain numbers: {listed(words)}.")
        if file.file_status.incomplete_final_segment:
            table.warn("cut", "The file was not closed properly or is cut off: its last readings may be lost.")
    return table


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    log_manager.set_level(logging.ERROR)  # the table has warnings of its own
    try:
        with path.open("rb") as stream, TdmsFile.open(stream) as file:  # a stream, so that no stale index file is used
            yield file
    except (FileError, OSError):
        raise
    except Exception as error:  # npTDMS raises all kinds, plain Exception too
        raise FileError(f"this TDMS file is damaged ({error}). Export it again from the logger's software.") from None


def _groups(file: Any) -> dict[str, list[Any]]:
    """Channels that share a group and a rate."""
    groups: dict[str, list[Any]] = {}
    for group in file.groups():
        channels = [channel for channel in group.channels() if len(channel)]
        several = len({_interval(channel) for channel in channels} - {None}) > 1
        for channel in channels:
            interval = _interval(channel)
            groups.setdefault(
                f"{group.name} at {1 / interval:g} Hz" if several and interval else group.name, []
            ).append(channel)
    return groups


def _interval(channel: Any) -> float | None:
    interval = channel.properties.get("wf_increment")
    return float(interval) if isinstance(interval, int | float) and interval > 0 else None


def _describe(channel: Any) -> StoredChannel:
    properties = channel.properties
    unit = properties.get("unit_string") or properties.get("NI_UnitDescription") or properties.get("Unit")
    start = properties.get("wf_start_time")
    if channel.dtype.kind == "M":
        unit, start = "s", channel[0]
    moment = start.astype("datetime64[us]").item() if isinstance(start, np.datetime64) else None
    # LabVIEW's time zero, 1904, stands for "not set".
    began = moment.replace(tzinfo=UTC) if isinstance(moment, datetime) and moment.year > 1904 else None
    column = Column(channel.name, str(unit or split_label(channel.name)[1]).strip())
    return StoredChannel(column, len(channel), _interval(channel), began)


class _TdmsTable(ChannelTable):
    keys: Sequence[tuple[str, str]] = ()

    def _slices(self, indices: Sequence[int], spans: Sequence[range]) -> Iterator[list[np.ndarray]]:
        with _opened(self.path) as file:
            channels = [file[self.keys[index][0]][self.keys[index][1]] for index in indices]
            for span in spans:
                yield [_values(channel, span) for channel in channels]


def _values(channel: Any, span: range) -> np.ndarray:
    if span.start >= len(channel):
        return np.empty(0)
    values = channel.read_data(span.start, len(span))
    return (values - channel[0]) / np.timedelta64(1, "s") if values.dtype.kind == "M" else values
