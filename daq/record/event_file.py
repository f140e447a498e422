"""The lines of events.jsonl. Each carries a checksum of the file so far, so an edit shows before the run is sealed."""

import json
import re
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from daq.record import layout

CHECKSUM, MANIFEST_CHECKSUM = "crc32", "manifest_sha256"
_LINE_END = re.compile(rb', "%b": (\d+)\}\r?\n?\Z' % CHECKSUM.encode())


class EventFile:
    """Adds to a run's events, through `append`, which writes all of its bytes or none."""

    def __init__(self, folder: Path, append: Callable[[Path, bytes], None]) -> None:
        self._path, self._append = folder / layout.EVENTS, append
        before, manifest = _content(folder), folder / layout.MANIFEST
        self._checksum = zlib.crc32(before)
        self._lead_in = b"\n" if before[-1:] not in (b"", b"\n") else b""  # ends a line that a kill cut short
        self._first_keys = {MANIFEST_CHECKSUM: layout.sha256(manifest)} if not before and manifest.is_file() else {}

    def add(self, events: Iterable[dict[str, Any]]) -> None:
        """Adds a line for each event."""
        pieces, keys = [self._lead_in], self._first_keys
        checksum = zlib.crc32(self._lead_in, self._checksum)
        for event in events:
            start, keys = layout.to_json(event | keys).removesuffix(b"}\n"), {}
            checksum = zlib.crc32(start, checksum)
            end = f', "{CHECKSUM}": {checksum}}}\n'.encode()
            checksum = zlib.crc32(end, checksum)
            pieces += [start, end]
        self._append(self._path, b"".join(pieces))
        self._checksum, self._lead_in, self._first_keys = checksum, b"", keys


def manifest_checksum(folder: Path) -> str | None:
    """The manifest's SHA-256 when the run began, if the run recorded it."""
    with suppress(ValueError, TypeError, KeyError):
        return str(json.loads(_content(folder).partition(b"\n")[0])[MANIFEST_CHECKSUM])
    return None


def were_edited(folder: Path) -> bool:
    """Whether a line was changed, added or taken from the middle. A file that is only cut short was not edited."""
    checksum, has_checksums, unchecked = 0, False, False
    for line in _content(folder).splitlines(keepends=True):
        if end := _LINE_END.search(line):
            if int(end[1]) != zlib.crc32(line[: end.start()], checksum):
                return True
            has_checksums = True
        elif has_checksums:
            with suppress(ValueError):
                unchecked |= bool(json.loads(line))
        checksum = zlib.crc32(line, checksum)
    return unchecked


def _content(folder: Path) -> bytes:
    path = folder / layout.EVENTS
    return layout.patiently(path.read_bytes) if path.is_file() else b""
