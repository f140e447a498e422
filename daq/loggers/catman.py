"""HBM catman's binary format: a header, a description of each channel, then the channels one after another."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from daq.loggers.channels import ChannelTable, ReadSpan, StoredChannel, choose_groups
from daq.loggers.encoding import detect_encoding
from daq.loggers.options import FileError, ReadOptions
from daq.table import Column

_RESERVED_STRINGS = 32
_PRECISION_AT = 140  # in the extended channel header
_SAMPLE_TYPES = {0: "<f8", 1: "<f4", 2: "<u2"}
_SCALED_TOP = 32767  # two-byte samples run from a stored minimum to a stored maximum
_DAMAGED = "its catman header is damaged or cut off. Open it in catman and export it again."


def is_catman(start: bytes) -> bool:
    """Whether a file's first bytes are those of catman's binary format."""
    return len(start) >= 8 and 5009 <= int.from_bytes(start[:2], "little") <= 5020


@dataclass(frozen=True)
class _Stored:
    channel: StoredChannel
    sample: np.dtype
    offset: int
    is_numeric: bool

    @property
    def preamble(self) -> int:
        return 16 if self.sample.itemsize == 2 else 0


def read_catman(path: Path, options: ReadOptions) -> ChannelTable:
    """The channels of a catman .bin file."""
    with path.open("rb") as file:
        every = _Header(file, path.stat().st_size, options.encoding).channels()
    groups: dict[str, list[_Stored]] = {}
    every = [stored for stored in every if stored.channel.length and stored.is_numeric]
    for stored in every:
        length, interval = stored.channel.length, stored.channel.interval
        rates = {f"{c.interval:g}" for other in every if (c := other.channel).length == length and c.interval}
        title = f"{length} rows at {1 / interval:g} Hz" if interval and len(rates) > 1 else f"{length} rows"
        groups.setdefault(title, []).append(stored)
    titles, others = choose_groups({t: [s.channel for s in group] for t, group in groups.items()}, options.sheet)
    chosen = [stored for title in titles for stored in groups[title]]
    table = _CatmanTable(path, "catman-binary", [stored.channel for stored in chosen])
    table.stored = chosen
    table.warn("groups", others)
    if max(s.offset + s.preamble + s.channel.length * s.sample.itemsize for s in table.stored) > path.stat().st_size:
        table.warn("cut", "The file is cut off: its last channels lack some or all of their readings.")
    return table


class _Header:
    def __init__(self, file: BinaryIO, size: int, encoding: str | None) -> None:
        self._file, self._size, self._encoding = file, size, encoding

    def channels(self) -> list[_Stored]:
        _, offset = self._numbers("hi")
        for _ in range(1 + _RESERVED_STRINGS):
            self._counted("h")
        count, _ = self._numbers("hi")
        self._bytes(4 * count + 4)
        found = []
        for _ in range(count):
            stored, size = self._channel()
            found.append(replace(stored, offset=offset))
            offset += size
        if found and not self._file.tell() <= found[0].offset < self._size:
            raise FileError(_DAMAGED)
        return found

    def _channel(self) -> tuple[_Stored, int]:
        """The channel, and the number of bytes that its readings take."""
        _, length = self._numbers("hi")
        name, unit = self._text(), self._text()
        self._counted("h")  # comment
        kind, width, days = self._numbers("hhd")
        extended = self._counted("i")
        self._bytes(8 * self._numbers("BBB")[2] + 2)  # linearisation points, thermocouple type
        self._counted("h")  # formula
        self._counted("i")  # sensor description
        precision = extended[_PRECISION_AT] if len(extended) > _PRECISION_AT else 0
        if precision not in _SAMPLE_TYPES or not 0 <= length <= max(100 * self._size, 10**6):
            raise FileError(_DAMAGED)
        days, milliseconds = struct.unpack_from("<dd", extended) if len(extended) >= 16 else (days, 0.0)
        start = datetime(1899, 12, 30) + timedelta(seconds=round(days * 86400, 3)) if 1 < days < 10**5 else None
        channel = StoredChannel(Column(name, unit), length, milliseconds / 1000 if milliseconds > 0 else None, start)
        stored = _Stored(channel, np.dtype(_SAMPLE_TYPES[precision]), 0, kind == 0)
        size = stored.preamble + length * stored.sample.itemsize if kind == 0 else length * max(width, 0)
        return stored, size if length else 0

    def _bytes(self, count: int) -> bytes:
        if not 0 <= count <= self._size - self._file.tell():
            raise FileError(_DAMAGED)
        return self._file.read(count)

    def _numbers(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(f"<{layout}", self._bytes(struct.calcsize(f"<{layout}")))

    def _counted(self, layout: str) -> bytes:
        return self._bytes(self._numbers(layout)[0])

    def _text(self) -> str:
        data = self._counted("h").rstrip(b"\0")
        return data.decode(detect_encoding(data + b"  ", self._encoding)[0], "replace").strip()


class _CatmanTable(ChannelTable):
    stored: Sequence[_Stored] = ()

    @contextmanager
    def _reader(self) -> Iterator[ReadSpan]:
        with self.path.open("rb") as file:
            yield lambda index, span: _values(file, self.stored[index], span)


def _values(file: BinaryIO, stored: _Stored, span: range) -> np.ndarray:
    file.seek(stored.offset + stored.preamble + span.start * stored.sample.itemsize)
    data = file.read(max(0, min(span.stop, stored.channel.length) - span.start) * stored.sample.itemsize)
    values = np.frombuffer(data, stored.sample, len(data) // stored.sample.itemsize)
    if stored.preamble and len(values):
        file.seek(stored.offset)
        low, high = struct.unpack("<dd", file.read(16))
        return low + values * ((high - low) / _SCALED_TOP)
    return values
