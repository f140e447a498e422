"""Where things are in a run folder, and how its small files are written."""

import json
import math
import os
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
EVENTS = "events.jsonl"
RESULT = "result.json"
CHECKSUMS = "checksums.sha256"
RAW = "raw"
JOURNAL, SEALED = ".arrow", ".parquet"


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


def write_whole(path: Path, content: bytes) -> None:
    """After a power cut the file is either the old one or the new one."""
    draft = path.with_name(f"{path.name}.draft")
    with draft.open("wb") as file:
        file.write(content)
    publish(draft, path)


def publish(draft: Path, path: Path) -> None:
    """Syncs a finished draft and gives it its real name."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    draft.replace(path)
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
