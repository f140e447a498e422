"""Read a file from its start, and then only what is added to it. The file is open only within `read`."""

import codecs
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from daq.loggers.base import FileTable
from daq.loggers.delimited import TextTable
from daq.loggers.text import HEAD_BYTES, LineBlock, LineCutter
from daq.table import Rows

STEP_BYTES = 2**21  # the most that one call takes in
_SEAM = 4096


class Rewritten(Exception):
    """What has been read so far no longer describes the file."""


class Tail:
    """A file that can only be read whole, such as a workbook. Any change to it is a rewrite."""

    def __init__(self, table: FileTable, names: Sequence[str]) -> None:
        self.table, self.names = table, names
        self.more = False  # whether the file holds more than has been read
        self._was_read = False

    def read(self, changed: bool) -> list[Rows]:
        """The rows since the last call. `changed` says whether the file's size or date has changed since then."""
        if changed:
            raise Rewritten
        chunks = [] if self._was_read else list(self.table.chunks(self.names))
        self._was_read = True
        return chunks


class TextTail(Tail):
    """A text file, by whole lines."""

    def __init__(self, table: TextTable, names: Sequence[str]) -> None:
        super().__init__(table, names)
        self._cutter = LineCutter(table.encoding)
        self._letter = {"utf-16": 2, "utf-32": 4}.get(codecs.lookup(table.encoding).name[:6], 1)
        self._offset, self._start, self._end = 0, b"", b""
        self._waiting: list[LineBlock] = []
        self._rows = table.rows_of(names, self._blocks())

    def _blocks(self) -> Iterator[LineBlock]:
        while True:
            yield self._waiting.pop() if self._waiting else LineBlock(0, "", 0)

    def read(self, changed: bool) -> list[Rows]:
        with self.table.path.open("rb") as file:
            if not self._is_as_read(file):
                raise Rewritten
            data = file.read(STEP_BYTES)
        if data.endswith(bytes(4)):  # room that the logger has reserved, and will fill
            data = data[: -(-len(data.rstrip(b"\0")) // self._letter) * self._letter]
        self.more = len(data) == STEP_BYTES
        self._offset += len(data)
        self._start += data[: HEAD_BYTES - len(self._start)]
        self._end = (self._end + data[-_SEAM:])[-_SEAM:]
        if (block := self._cutter.cut(data)).text:
            self._waiting.append(block)
        return list(iter(self._rows.__next__, {}))

    def _is_as_read(self, file: BinaryIO) -> bool:
        """Judged by its first megabyte and the last bytes that were read, so that the cost does not grow."""
        same_start = file.read(len(self._start)) == self._start
        file.seek(self._offset - len(self._end))
        return same_start and file.read(len(self._end)) == self._end
