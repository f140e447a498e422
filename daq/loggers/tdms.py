"""National Instruments TDMS, through npTDMS."""

import logging
import math
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from daq.loggers.base import listed, quoted
from daq.loggers.channels import ChannelTable, ReadSpan, StoredChannel, choose_groups
from daq.loggers.labels import split_label
from daq.loggers.options import FileError, ReadOptions
from daq.table import Column

Key = tuple[str, str]  # group and channel


def read_tdms(path: Path, options: ReadOptions) -> "TdmsTable":
    """The channels of an NI TDMS file. Groups that were recorded together, at one rate, make one table."""
    with _opened(path) as file:
        every = [channel for group in file.groups() for channel in group.channels() if len(channel)]
        described = {(c.group_name, c.name): _describe(c) for c in every if c.dtype.kind in "fiubM"}
        stored = _on_one_axis(described)
        groups = _groups(stored)
        if options.sheet is None and groups:
            groups = _joined(groups, stored)
        titles, others = choose_groups({t: [stored[k] for k in keys] for t, keys in groups.items()}, options.sheet)
        keys = [key for title in titles for key in groups[title]]
        if len(titles) > 1 and not all(_overlap(stored[keys[0]], stored[key]) for key in keys):
            raise FileError("its groups were not recorded at the same time. Choose one with --sheet.")
        table = TdmsTable(path, "ni-tdms", _named(_on_one_axis({key: described[key] for key in keys})))
        table.keys, table.with_data = keys, {(channel.group_name, channel.name) for channel in every}
        table.warn("groups", others)
        read = {group for group, _ in keys}
        if words := [quoted(c.name) for c in every if c.group_name in read and (c.group_name, c.name) not in stored]:
            table.warn("text", f"Left out channels that hold no plain numbers: {listed(words)}.")
        if file.file_status.incomplete_final_segment:
            table.warn("cut", "The file was not closed properly or is cut off: its last readings may be lost.")
    return table


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with tdms_errors(), path.open("rb") as stream, TdmsFile.open(stream) as file:  # a stream: no stale index is used
        yield file


@contextmanager
def tdms_errors() -> Iterator[None]:
    """Turns npTDMS's complaints into a `FileError`."""
    log_manager.set_level(logging.ERROR)  # the table has warnings of its own
    try:
        yield
    except (FileError, OSError):
        raise
    except Exception as error:  # npTDMS raises all kinds, plain Exception too
        raise FileError(f"this TDMS file is damaged ({error}). Export it again from the logger's software.") from None


def _on_one_axis(stored: dict[Key, StoredChannel]) -> dict[Key, StoredChannel]:
    """Times count from the earliest start."""
    origin = min((c.start for c in stored.values() if c.start and c.interval), default=None)
    return {
        key: replace(c, first_time=c.first_time + (c.start - origin).total_seconds())
        if origin and c.start and c.interval
        else c
        for key, c in stored.items()
    }


def _overlap(one: StoredChannel, other: StoredChannel) -> bool:
    ends = [channel.first_time + channel.length * (channel.interval or math.inf) for channel in (one, other)]
    return max(one.first_time, other.first_time) < min(ends)


def _groups(stored: dict[Key, StoredChannel]) -> dict[str, list[Key]]:
    """Channels that share a group, a rate and a stretch of time."""
    rates = Counter(group for group, _ in {(key[0], c.interval) for key, c in stored.items() if c.interval})
    groups: dict[str, list[Key]] = {}
    for key, channel in stored.items():
        title = f"{key[0]} at {1 / channel.interval:g} Hz" if rates[key[0]] > 1 and channel.interval else key[0]
        if title in groups and not _overlap(stored[groups[title][0]], channel):
            title += f" from {channel.first_time:g} s"
        groups.setdefault(title, []).append(key)
    return groups


def _joined(groups: dict[str, list[Key]], stored: dict[Key, StoredChannel]) -> dict[str, list[Key]]:
    """The largest group gains those of its rate whose stated times overlap its own."""
    main = max(groups, key=lambda title: sum(stored[key].length for key in groups[title]))
    first = stored[groups[main][0]]
    joined = dict(groups)
    for title, keys in groups.items():
        other = stored[keys[0]]
        if title != main and first.start and other.start and first.interval and first.interval == other.interval:
            joined[main] = joined[main] + (keys if _overlap(first, other) else [])
    return {main: joined[main]} if len(joined[main]) == len(stored) else joined


def _named(stored: dict[Key, StoredChannel]) -> list[StoredChannel]:
    """A name that an earlier group has used gains its own group's."""
    names = [name for _, name in stored]
    return [
        channel
        if names.index(name) == index
        else replace(channel, column=Column(f"{group}/{name}", channel.column.unit))
        for index, ((group, name), channel) in enumerate(stored.items())
    ]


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
    return StoredChannel(column, len(channel), _interval(channel), began, float(properties.get("wf_start_offset", 0.0)))


class TdmsTable(ChannelTable):
    """The channels of a TDMS file that `keys` name."""

    keys: Sequence[Key] = ()
    with_data: Set[Key] = frozenset()  # in the whole file

    @contextmanager
    def _reader(self) -> Iterator[ReadSpan]:
        with _opened(self.path) as file:
            channels = [file[group][name] for group, name in self.keys]
            yield lambda index, span: _values(channels[index], span)


def _values(channel: Any, span: range) -> np.ndarray:
    if span.start >= len(channel):
        return np.empty(0)
    values = channel.read_data(span.start, len(span))
    return (values - channel[0]) / np.timedelta64(1, "s") if values.dtype.kind == "M" else values
