"""Where things are in a run folder, and how its small files are written."""

import hashlib
import json
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
EVENTS = "events.jsonl"
RESULT = "result.json"
CHECKSUMS = "checksums.sha256"
EARLIER_CHECKSUMS = "earlier.sha256"
LOGS = SUPERVISOR_LOG, CONTROL_LOG, TRACE_LOG = "supervisor.log", "control.log", "trace.log"
RAW = "raw"
JOURNAL, SEALED, DRAFT = ".arrow", ".parquet", ".draft"
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4)  # s

Outcome = TypeVar("Outcome")


def journal_path(folder: Path, device: str, part: int) -> Path:
    """The file of one part of a device's journal."""
    return folder / RAW / f"{device}.{part:03}{JOURNAL}"


def parts_of(folder: Path, device: str) -> list[Path]:
    """A file for each time that the run was started or resumed: the sealed one, where there is one."""
    found = {path.stem: path for suffix in (JOURNAL, SEALED) for path in (folder / RAW).glob(f"{device}.*{suffix}")}
    return [found[stem] for stem in sorted(found, key=lambda stem: (len(stem), stem))]


def next_part(folder: Path) -> int:
    """The number after that of the last part in the folder."""
    numbers = [path.stem.rpartition(".")[2] for path in (folder / RAW).iterdir()]
    return 1 + max((int(number) for number in numbers if number.isdecimal()), default=0)


def without_nan(value: Any) -> Any:
    """The same data with every unknown number as None."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_nan(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def to_json(data: Any, indent: int | None = None) -> bytes:
    """UTF-8 JSON that ends in a newline, with null for every unknown number."""
    text = json.dumps(without_nan(data), ensure_ascii=False, indent=indent, default=str)
    return f"{text}\n".encode(errors="replace")


def patiently(action: Callable[..., Outcome], *arguments: Any) -> Outcome:
    """On Windows a virus scanner or an indexer takes each new file for a moment, and nobody else can have it."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(pause)
    return action(*arguments)


def remove(path: Path) -> None:
    """For a file that is no longer needed, and does no harm if another program will not let it go."""
    with suppress(OSError):
        patiently(path.unlink)


def is_link(path: Path) -> bool:
    """Whether a name leads somewhere else, as a symbolic link or a junction of Windows does."""
    return path.is_symlink() or (path.exists() and path.resolve().parent != path.parent.resolve())


def sha256(path: Path) -> str:
    """A file's checksum."""
    with patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_whole(path: Path, content: bytes) -> None:
    """After a power cut the file is either the old one or the new one."""
    draft = path.with_name(f"{path.name}{DRAFT}")
    remove(draft)  # one that is there already could be a link
    with draft.open("xb") as file:
        file.write(content)
    publish(draft, path)


def publish(draft: Path, path: Path) -> None:
    """Syncs a finished draft and gives it its real name."""
    with patiently(draft.open, "r+b") as file:
        os.fsync(file.fileno())
    patiently(draft.replace, path)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make new names durable. Windows does so by itself, and cannot open a folder."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError:
            pass  # some network and FAT file systems refuse
        finally:
            os.close(descriptor)
