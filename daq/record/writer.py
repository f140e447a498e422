"""Puts readings and events on disk from a thread of its own, so that control never waits for an fsync."""

import os
import shutil
import sys
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from daq.errors import InputError
from daq.record import journal, layout
from daq.record.backlog import Backlog
from daq.record.event_file import EventFile
from daq.table import Readings
from drivers.clock import Clock

_FLUSH_EVERY = 0.05  # real seconds
_LARGEST_BLOCK = 4_000_000  # bytes
_LARGEST_PART = 250_000_000  # bytes; sealing needs memory and spare disk in step with a file's size


class Storage(Protocol):
    """Where the recorder writes, so that tests can stand in for the disk."""

    def append(self, path: Path, content: Any) -> None:
        """Add all of `content` durably, or none of it and raise OSError."""

    def free_bytes(self, folder: Path) -> int: ...
    def close(self) -> None: ...


class Disk:
    """Appends to files, and syncs each time."""

    def __init__(self) -> None:
        self._files: dict[Path, Any] = {}

    def append(self, path: Path, content: Any) -> None:
        if path not in self._files:
            self._files[path] = path.open("ab", buffering=0)
            layout.sync_folder(path.parent)
        file, rest = self._files[path], memoryview(content)
        size = os.fstat(file.fileno()).st_size
        try:
            while rest:
                rest = rest[file.write(rest) :]
            _force_to_disk(file.fileno())
        except OSError:
            file.truncate(size)  # or the torn block would hide all that is written after it
            raise
        if sys.platform == "linux":  # a journal would fill the system's cache, and fresh memory is slow to get
            with suppress(OSError):
                os.posix_fadvise(file.fileno(), size, len(content), os.POSIX_FADV_DONTNEED)

    def free_bytes(self, folder: Path) -> int:
        return shutil.disk_usage(folder).free

    def close(self) -> None:
        while self._files:
            self._files.popitem()[1].close()


def _force_to_disk(descriptor: int) -> None:
    if sys.platform == "darwin":  # its fsync stops at the drive's cache
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError:
            pass
    os.fsync(descriptor)


def require_unused(folder: Path) -> None:
    """Refuses a folder that holds anything but the logs of a test that never began."""
    if folder.exists() and (not folder.is_dir() or any(path.name not in layout.LOGS for path in folder.iterdir())):
        raise InputError(f"{folder}: this exists already, and a run is never overwritten. Choose another --out.")


def create_run(folder: Path, manifest: Mapping[str, Any]) -> None:
    """Makes the folder and writes its manifest."""
    require_unused(folder)
    try:
        (folder / layout.RAW).mkdir(parents=True)
        layout.write_whole(folder / layout.MANIFEST, layout.to_json(dict(manifest), indent=2))
        layout.sync_folder(folder.resolve().parent)
    except OSError as error:
        raise InputError(
            f"{folder}: the run cannot be written here ({error.strerror}). Choose another --out."
        ) from None


class _Stream:
    def __init__(self, part: int, raw_units: Mapping[str, str], clock: Clock) -> None:
        self.part = part
        self.schema = journal.schema_for(raw_units)
        self.backlog = Backlog(clock)
        self.written = 0  # bytes of this part


class Recorder:
    """What cannot be written stays in memory and is tried again, so a disk that is freed in time loses nothing."""

    def __init__(
        self, folder: Path, raw_units: Mapping[str, Mapping[str, str]], clock: Clock, storage: Storage
    ) -> None:
        self.folder = folder
        self.durable_until = clock.now()
        self.failure: str | None = None
        self.free_bytes = storage.free_bytes(folder)
        self._clock, self._storage = clock, storage
        part = layout.next_part(folder)
        self._streams = {device: _Stream(part, units, clock) for device, units in raw_units.items()}
        self._events: deque[dict[str, Any]] = deque()
        self._closing = False
        self._wake = clock.flag()
        self._event_file = EventFile(folder, storage.append)
        self._ended = clock.start("recorder", self._work)

    def add(self, device: str, readings: Readings) -> bool:
        """False if the readings had to be dropped: the disk has failed and memory is full too."""
        backlog = self._streams[device].backlog
        if backlog.size > _LARGEST_BLOCK // 2:
            self._wake.set()
        return backlog.put(readings, give_up=lambda: self.failure is not None or self._ended.is_set())

    def add_event(self, event: dict[str, Any]) -> None:
        self._events.append(event)

    @property
    def unwritten_events(self) -> list[dict[str, Any]]:
        return list(self._events.copy())

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._ended.wait()
        self._storage.close()

    def _work(self) -> None:
        last_round = False
        while not last_round:
            self._wake.wait(_FLUSH_EVERY * self._clock.speed)
            self._wake.clear()
            last_round, started = self._closing, self._clock.now()
            try:
                self._flush()
                self.free_bytes = self._storage.free_bytes(self.folder)
            except OSError as error:
                self.failure = error.strerror or str(error)
            else:
                self.failure, self.durable_until = None, started

    def _flush(self) -> None:
        if events := self.unwritten_events:
            self._event_file.add(events)
            for _ in events:
                self._events.popleft()
        for device, stream in self._streams.items():
            waiting = len(stream.backlog)
            if waiting and stream.written >= _LARGEST_PART:
                stream.part, stream.written = stream.part + 1, 0
            path = layout.journal_path(self.folder, device, stream.part)
            if not stream.written:
                stream.written = self._append(path, journal.encode_header(stream.schema))
            while waiting > 0:
                pieces = stream.backlog.peek(_LARGEST_BLOCK)
                stream.written += self._append(path, journal.encode_block(stream.schema, pieces))
                stream.backlog.drop(len(pieces))
                waiting -= len(pieces)

    def _append(self, path: Path, content: Any) -> int:
        self._storage.append(path, content)
        return len(content)
