"""Read only the new segments of a growing TDMS file.

A segment may lean on all those before it, so npTDMS must go through a whole file to read its end. Here the
descriptions are kept from call to call, and npTDMS gets the new data as a small file that stands alone.
"""

import io
import os
import struct
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np
from nptdms import TdmsFile
from nptdms.types import tds_data_types

from daq.loggers.tails import STEP_BYTES, Rewritten, Tail
from daq.loggers.tdms import TdmsTable, tdms_errors
from daq.table import Rows

_TAG, _LEAD_IN = b"TDSm", 28
_HAS_METADATA, _NEW_LIST, _HAS_DATA, _BIG_ENDIAN = 1 << 1, 1 << 2, 1 << 3, 1 << 6
_NO_DATA, _AS_BEFORE, _STRING = 0xFFFFFFFF, 0, 0x20
_SCALER_BYTES = {0x1269: 20, 0x126A: 17}  # the two kinds of raw DAQmx data
_MOST_SEGMENTS = 2000  # in one call
_SEAM = 4096


class _Descriptions:
    """What the segments so far have said of each object, as the bytes that said it."""

    def __init__(self) -> None:
        self.order = "<"
        self._properties: dict[bytes, dict[bytes, bytes]] = {}
        self._indices: dict[bytes, tuple[bytes, int, bool]] = {}  # its bytes, its share of a chunk, and if DAQmx
        self._listed: dict[bytes, bool] = {}  # whether it has data in the current segment

    def update(self, metadata: bytes, new_list: bool) -> None:
        stream = io.BytesIO(metadata)
        self._listed = {} if new_list else self._listed
        for _ in range(self._number(stream)):
            path = self._string(stream)
            start, kind = stream.tell(), self._number(stream)
            if kind not in (_NO_DATA, _AS_BEFORE):
                size = self._chunk_share(stream, kind)
                self._indices[path] = (metadata[start : stream.tell()], size, kind in _SCALER_BYTES)
            self._listed[path] = kind != _NO_DATA
            properties = self._properties.setdefault(path, {})
            for _ in range(self._number(stream)):
                name, code = self._string(stream), self._number(stream)
                value = self._string(stream) if code == _STRING else stream.read(tds_data_types[code].size)
                properties[name] = self._packed(code) + value

    def _chunk_share(self, stream: BinaryIO, kind: int) -> int:
        code, _, count = self._number(stream), self._number(stream), self._number(stream, "Q")
        if kind in _SCALER_BYTES:
            stream.read(self._number(stream) * _SCALER_BYTES[kind])
            return count * sum(self._number(stream) for _ in range(self._number(stream)))
        return self._number(stream, "Q") if code == _STRING else count * tds_data_types[code].size

    def _number(self, stream: BinaryIO, code: str = "I") -> int:
        return struct.unpack(self.order + code, stream.read(struct.calcsize(self.order + code)))[0]

    def _packed(self, number: int) -> bytes:
        return struct.pack(f"{self.order}I", number)

    def _string(self, stream: BinaryIO) -> bytes:
        length = self._number(stream)
        return self._packed(length) + stream.read(length)

    @property
    def chunk_bytes(self) -> int:
        """DAQmx channels share their buffers."""
        shares = [self._indices[path][1:] for path, has_data in self._listed.items() if has_data]
        return sum(size for size, shared in shares if not shared) + max(
            (s for s, shared in shares if shared), default=0
        )

    def of_properties(self) -> bytes:
        """A segment with every object's properties, which hold the scaling."""
        objects = [
            path + self._packed(_NO_DATA) + self._packed(len(own)) + b"".join(map(b"".join, own.items()))
            for path, own in self._properties.items()
        ]
        return self._segment(_BIG_ENDIAN if self.order == ">" else 0, objects, b"")

    def of_data(self, contents: int, data: bytes) -> bytes:
        """A segment of the current layout that leans on no other."""
        objects = [path + self._indices[path][0] + bytes(4) for path, has_data in self._listed.items() if has_data]
        return self._segment(contents, objects, data)

    def _segment(self, contents: int, objects: Sequence[bytes], data: bytes) -> bytes:
        metadata = self._packed(len(objects)) + b"".join(objects)
        sizes = struct.pack(f"{self.order}IQQ", 4713, len(metadata) + len(data), len(metadata))
        return _TAG + struct.pack("<I", contents | _HAS_METADATA | _NEW_LIST) + sizes + metadata + data


class TdmsTail(Tail):
    """Gives a row once every wanted channel has reached it."""

    table: TdmsTable

    def __init__(self, table: TdmsTable, names: Sequence[str]) -> None:
        super().__init__(table, names)
        self._descriptions = _Descriptions()
        self._segment, self._taken, self._described = 0, 0, False  # where it starts, and the data read from it
        self._seam: tuple[int, bytes] = (0, b"")
        wanted = [i for i in range(len(table.keys)) if table.columns[i].name in names] or range(len(table.keys))
        self._samples: dict[int, list[np.ndarray]] = {index: [] for index in wanted}
        self._dropped, self._seen = dict.fromkeys(wanted, 0), dict.fromkeys(wanted, 0)
        self._origins: dict[int, np.datetime64] = {}
        self._rows = 0

    def read(self, changed: bool) -> list[Rows]:
        with tdms_errors(), self.table.path.open("rb") as file:
            file.seek(self._seam[0])
            is_as_read = file.read(len(self._seam[1])) == self._seam[1]
            segments = list(self._new_segments(file)) if is_as_read else []
            news = (
                TdmsFile.read(io.BytesIO(b"".join([self._descriptions.of_properties(), *segments])))
                if segments
                else None
            )
            channels = [channel for group in (news.groups() if news else ()) for channel in group.channels()]
            samples = {(channel.group_name, channel.name): channel[:] for channel in channels if len(channel)}
        if not is_as_read or samples.keys() - self.table.with_data:
            raise Rewritten
        for index in self._samples:
            if (values := samples.get(self.table.keys[index])) is not None:
                if values.dtype.kind == "M":
                    values = (values - self._origins.setdefault(index, values[0])) / np.timedelta64(1, "s")
                self._samples[index].append(values)
                self._seen[index] += len(values)
        return self._whole_rows()

    def _new_segments(self, file: BinaryIO) -> Iterator[bytes]:
        size, room, self.more = os.fstat(file.fileno()).st_size, STEP_BYTES, False
        for _ in range(_MOST_SEGMENTS):
            file.seek(self._segment)
            if len(lead_in := file.read(_LEAD_IN)) < _LEAD_IN:
                return
            contents = int.from_bytes(lead_in[4:8], "little")
            self._descriptions.order = ">" if contents & _BIG_ENDIAN else "<"
            length, metadata = struct.unpack(f"{self._descriptions.order}QQ", lead_in[12:])
            start, end = self._segment + _LEAD_IN + metadata, self._segment + _LEAD_IN + length
            if start > size:
                return
            if contents & _HAS_METADATA and not self._described:
                self._descriptions.update(file.read(metadata), bool(contents & _NEW_LIST))
            self._described = True
            # A writer may lengthen its last segment, so only the next one's tag shows that it has ended.
            file.seek(min(end, size))
            ended = end < size and file.read(4) == _TAG
            chunk, count = self._descriptions.chunk_bytes, min(end, size) - start - self._taken
            if chunk and contents & _HAS_DATA:
                too_much = count > max(room, chunk)
                count = max(room, chunk) // chunk * chunk if too_much else count if ended else count // chunk * chunk
                if count > 0:
                    file.seek(start + self._taken)
                    data = file.read(count)
                    self._taken, room = self._taken + count, room - count
                    self._seam = (start + self._taken - len(data[-_SEAM:]), data[-_SEAM:])
                    yield self._descriptions.of_data(contents, data)
                if too_much:
                    break
            if not ended:
                return
            self._segment, self._taken, self._described = end, 0, False
        self.more = True

    def _whole_rows(self) -> list[Rows]:
        span = range(self._rows, min(self.table.rows_covered(index, seen) for index, seen in self._seen.items()))
        if not span:
            return []
        kept = {index: np.concatenate(parts or [np.empty(0)]) for index, parts in self._samples.items()}

        def read(index: int, own: range) -> np.ndarray:
            return kept[index][own.start - self._dropped[index] : own.stop - self._dropped[index]]

        rows, self._rows = self.table.rows_in(span, self.names, read), span.stop
        for index, values in kept.items():
            needed = min(self.table.first_sample(index, span.stop), self._seen[index])
            self._samples[index], self._dropped[index] = [values[needed - self._dropped[index] :]], needed
        return [rows]
