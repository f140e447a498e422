"""Follow a file that another program is writing: each whole row once, with the numbers of the finished file."""

import hashlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from daq.errors import InputError
from daq.loggers.base import FileTable, naming
from daq.loggers.delimited import TextTable
from daq.loggers.opening import read_file
from daq.loggers.options import ReadOptions
from daq.loggers.tails import Rewritten, Tail, TextTail
from daq.loggers.text import HEAD_BYTES
from daq.table import Rows

_SHORT = 2**16  # bytes; each new line of so short a file may change what is known of its layout
_SAVING = 2.0  # seconds for which a file may be shorter than it was, while it is saved again


@dataclass(frozen=True)
class FileNews:
    """What one look at the file found."""

    state: Literal["waiting", "growing", "idle", "unreadable"]
    rows: Rows = field(default_factory=dict)  # new rows; empty if there are none
    restart: bool = False  # forget all earlier rows, and take the follower's `table` anew, before using these
    more: bool = False  # the file holds more: poll again without a pause
    message: str | None = None  # for the operator, unless it is growing


class _Checksum:
    """Stands for rows that are no longer held."""

    def __init__(self) -> None:
        self.count = 0
        self._hash = hashlib.sha256()

    def add(self, values: np.ndarray) -> None:
        self.count += len(values)
        self._hash.update(np.where(np.isnan(values), np.nan, values + 0.0).tobytes())  # one NaN, and one zero

    def digest(self) -> bytes:
        return self._hash.digest()


class FileFollower:
    """Call `poll` a few times a second, and `finish` at the end. The file is open only during those calls.

    `pick` names the wanted columns of a table; the default is all. While it raises `InputError`, the follower waits
    for another header. After `idle_after` seconds without a new row, the file is reported as idle.
    """

    def __init__(
        self,
        path: Path,
        options: ReadOptions = ReadOptions(),  # noqa: B008
        pick: Callable[[FileTable], Sequence[str]] | None = None,
        idle_after: float = 10.0,
        now: Callable[[], float] = time.monotonic,
    ) -> None:
        self.table: FileTable | None = None  # names, units and start; its warnings are complete after `finish`
        self._path, self._options, self._pick, self._idle_after, self._now = path, options, pick, idle_after, now
        self._tail: Tail | None = None
        self._layout: list[tuple[str, str]] = []
        self._given, self._read_again = _Checksum(), _Checksum()
        self._restart = False
        self._status: tuple[int, int, int] | None = None
        self._opened_size = 0
        self._last_row_at = now()
        self._short_since: float | None = None

    def poll(self) -> FileNews:
        """The rows that have been completed since the last call. A file that cannot be read raises nothing."""
        try:
            with naming(self._path):
                rows = self._new_rows()
        except InputError as error:
            if not isinstance(error.__context__, OSError):  # a lock spoils nothing that has been read
                self._tail = None
            return FileNews("unreadable" if self._given.count else "waiting", message=str(error))
        more = self._tail is None or self._tail.more
        if rows:
            self._last_row_at = self._now()
            return self._news(rows, more)
        if not self._given.count:
            return FileNews("waiting", more=more, message=f"{self._path}: waiting for the first row.")
        if (quiet := self._now() - self._last_row_at) >= self._idle_after and not more:
            return FileNews("idle", message=f"{self._path}: no new row for {quiet:.0f} s. Is the logger still writing?")
        return FileNews("growing", more=more)

    def finish(self) -> Iterator[FileNews]:
        """Reads the file once more, whole, so that the rows are exactly those of `read_file`. Raises as it does."""
        self._tail = None
        table, names = self._open(growing=False)
        try:
            yield from (self._news(rows, True) for chunk in table.chunks(names) if (rows := self._unseen([chunk])))
            if self._read_again.count < self._given.count:
                raise Rewritten
        except Rewritten:
            self._forget()
            yield from (self._news(rows, True) for chunk in table.chunks(names) if (rows := self._unseen([chunk])))

    def _news(self, rows: Rows, more: bool) -> FileNews:
        restart, self._restart = self._restart, False
        return FileNews("growing", rows, restart, more)

    def _new_rows(self) -> Rows:
        found = self._path.stat()
        status = (found.st_size, found.st_mtime_ns, found.st_ino)
        chunks = self._continued(status)
        if chunks is None:
            self._tail = None
            self._tail, self._opened_size = _tail_of(*self._open(growing=True)), found.st_size
            chunks = self._continued(status, fresh=True) or []
        self._status = status
        try:
            rows = self._unseen(chunks)
            self._check_length()
        except Rewritten:
            self._forget()
            return {}
        return rows

    def _continued(self, status: tuple[int, int, int], fresh: bool = False) -> list[Rows] | None:
        """None if the file has to be read from its start."""
        changed = not fresh and status != self._status
        # The layout is judged on the first megabyte, so it is judged again while that fills.
        outgrown = self._opened_size < HEAD_BYTES and (status[0] < _SHORT or status[0] >= 2 * self._opened_size)
        if self._tail is None or (changed and outgrown):
            return None
        try:
            return self._tail.read(changed)
        except Rewritten:
            self._tail = None
            return None

    def _open(self, growing: bool) -> tuple[FileTable, list[str]]:
        table = read_file(self._path, self._options, growing=growing)
        with naming(self._path):
            names = table.known(self._pick(table) if self._pick else None)
        units = {column.name: column.unit for column in table.columns}
        if (layout := [(name, units[name]) for name in names]) != self._layout:
            self._forget()
        self.table, self._layout, self._read_again = table, layout, _Checksum()
        return table, names

    def _forget(self) -> None:
        self._restart = self._restart or self._given.count > 0
        self._given, self._read_again, self._tail, self._short_since = _Checksum(), _Checksum(), None, None

    def _unseen(self, chunks: Iterable[Rows]) -> Rows:
        """Without the rows that were given before. Raises `Rewritten` if those have changed."""
        names = [name for name, _ in self._layout]
        parts = [np.column_stack([rows[name] for name in names]) for rows in chunks]
        values = np.concatenate(parts) if parts else np.empty((0, len(names)))
        if self._read_again is not self._given:
            old = self._given.count - self._read_again.count
            self._read_again.add(values[:old])
            if self._read_again.count < self._given.count:
                return {}
            if self._read_again.digest() != self._given.digest():
                raise Rewritten
            self._read_again, values = self._given, values[old:]
        self._given.add(values)
        return dict(zip(names, np.ascontiguousarray(values.T), strict=True)) if len(values) else {}

    def _check_length(self) -> None:
        if self._read_again.count == self._given.count or self._tail is None or self._tail.more:
            self._short_since = None
        elif self._short_since is None:
            self._short_since = self._now()
        elif self._now() - self._short_since >= _SAVING:
            raise Rewritten


def _tail_of(table: FileTable, names: Sequence[str]) -> Tail:
    if table.pairs_by_time(names):
        return Tail(table, names)
    if isinstance(table, TextTable):
        return TextTail(table, names)
    if table.format == "ni-tdms":
        from daq.loggers.tdms_tail import TdmsTail

        return TdmsTail(table, names)  # type: ignore[arg-type]
    return Tail(table, names)
