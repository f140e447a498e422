"""Opens a run folder, sealed or not, without changing it."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daq.errors import InputError
from daq.record import event_file, layout

if TYPE_CHECKING:
    from daq.config.rig import Rig
    from daq.config.toml import Document
    from daq.table import Readings

_MANIFEST_KEYS = {"started_at", "files", "devices", "time_base", "clock_speed", "virtual"}


def is_run(path: Path) -> bool:
    """Whether a folder holds a run's manifest."""
    return (path / layout.MANIFEST).is_file()


def open_record(path: Path) -> "Record":
    """Opens a run by its folder or its manifest."""
    folder = path.parent if path.name == layout.MANIFEST else path
    if not is_run(folder):
        raise InputError(f"{path}: this is not a run, since it has no {layout.MANIFEST}. Name a run's own folder.")
    manifest = _read_json(folder / layout.MANIFEST)
    version = manifest.get("format_version")
    if isinstance(version, int) and version > layout.FORMAT_VERSION:
        raise InputError(f"{folder}: this run has format version {version}, which is newer. Upgrade Bucklab.")
    if version != layout.FORMAT_VERSION or not manifest.keys() >= _MANIFEST_KEYS:
        raise InputError(f"{folder / layout.MANIFEST}: this is not a Bucklab manifest. Restore it from a copy.")
    if paths := [name for name in map(str, manifest["devices"] or ()) if re.search(r"[/\\:*?\[\0]", name)]:
        raise InputError(f"{folder / layout.MANIFEST}: {paths[0]!r} is no device's name. Restore it from a copy.")
    return Record(folder, manifest)


class Record:
    """A stored run: its files, events and raw readings."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.manifest = folder, manifest
        self.damage: dict[str, str] = {}  # by file; it grows as the files are read

    @property
    def started_at(self) -> datetime:
        return datetime.fromisoformat(self.manifest["started_at"])

    def document(self, role: str) -> "Document | None":
        """The "rig", "test" or "script" file as it was when the run began."""
        from daq.config.toml import Document

        stored = self.manifest["files"].get(role)
        return Document(stored["name"], stored["text"]) if stored else None

    @cached_property
    def rig(self) -> "Rig":
        from daq.config.rig import parse_rig

        if (document := self.document("rig")) is None:
            raise InputError(f"{self.folder / layout.MANIFEST}: the rig file is missing from it. Restore it.")
        return parse_rig(document)

    @cached_property
    def result(self) -> dict[str, Any] | None:
        """What the test concluded, if it reached its end after it was last started."""
        path = self.folder / layout.RESULT
        return _read_json(path) if path.is_file() else None

    @cached_property
    def events(self) -> list[dict[str, Any]]:
        path = self.folder / layout.EVENTS
        events, lines = [], layout.patiently(path.read_bytes).split(b"\n") if path.is_file() else []
        for number, line in enumerate(lines, start=1):
            try:
                event = json.loads(line.strip(b"\0"))
                event = {**event, "time": float(event["time"]), "kind": str(event["kind"])}
                event.pop(event_file.CHECKSUM, None)
                events.append(event)
            except (ValueError, TypeError, KeyError):
                if line.strip():
                    self.damage[f"{layout.EVENTS}:{number}"] = f"Line {number} of {layout.EVENTS} is cut short."
        return events

    def last_event(self, kind: str) -> dict[str, Any] | None:
        return next((event for event in reversed(self.events) if event["kind"] == kind), None)

    @property
    def ending(self) -> dict[str, Any] | None:
        """The last "end" event, unless the run was resumed after it."""
        marks = [event for event in self.events if event["kind"] in ("begin", "end")]
        return marks[-1] if marks and marks[-1]["kind"] == "end" else None

    @property
    def complete(self) -> bool:
        """Whether the control process itself closed the record, whatever ended the test."""
        sealed = (self.folder / layout.CHECKSUMS).is_file()
        return sealed and self.ending is not None and not self.ending.get("interrupted", False)

    def readings(self, device: str, names: Sequence[str]) -> Iterator["Readings"]:
        """One device's raw readings, in pieces of bounded size."""
        import numpy as np
        import pyarrow as pa

        from daq.config.rig import TIME
        from daq.record.journal import Journal, column_values
        from daq.record.seal import grouped, sealed_blocks

        wanted = [TIME, *names]
        for path in layout.parts_of(self.folder, device):
            journal = Journal(path)
            whole = (block.select(wanted) for block in journal.blocks())
            try:
                for table in grouped(sealed_blocks(path, wanted) if path.suffix == layout.SEALED else whole):
                    columns = np.array([column_values(column.chunk(0)) for column in table.columns])
                    yield columns[0], columns[1:].T
            except (pa.ArrowException, OSError, KeyError) as error:
                raise InputError(f"{path}: this file is damaged ({error}). Restore it from a copy.") from None
            if journal.unread:
                self.damage[path.name] = (
                    f"{layout.RAW}/{path.name} is cut short: it was read to its last whole block, "
                    f"and {journal.unread} bytes after that were not."
                )

    @cached_property
    def last_readings(self) -> dict[str, float]:
        """The time of each device's last reading."""
        devices = self.manifest["devices"]
        return {name: max((float(times[-1]) for times, _ in self.readings(name, [])), default=0.0) for name in devices}

    @property
    def last_time(self) -> float:
        return max([*self.last_readings.values(), *(event["time"] for event in self.events)])


def _read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(layout.patiently(path.read_bytes))
    except ValueError as error:
        raise InputError(f"{path}: this file is damaged ({error}). Restore it from a copy.") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: this file was not written by Bucklab. Restore it from a copy.")
    return data
