"""The one folder that the page may read and write: what it holds, and files that are dropped into it."""

import filecmp
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count, islice
from pathlib import Path, PurePath
from typing import Any

from bucklab.choices import SAVED, saved_path
from daq.config.toml import read_toml
from daq.errors import InputError
from daq.loggers import read_file
from daq.record import layout
from daq.record.reader import is_run

LARGEST_UPLOAD = 10**9  # bytes
MOST_LISTED, _DEEPEST, _MOST_FOLDERS = 2000, 4, 5000
# A logger's format is told from its content, and its ending may be anything. These are surely something else.
_NOT_DATA = re.compile(
    r".*\.(toml|json|jsonl|sha256|draft|pdf|html?|md|docx?|pptx?|svg|png|jpe?g|gif|mp4|mov|zip|tdms_index|ini|"
    r"py[cw]?|pth|js|sh|bat|cmd|ps1|vbs|exe|com|scr|dll|lnk|url|desktop)",
    re.IGNORECASE,
)
_UNPORTABLE = re.compile(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)
_CAN_BE_TOLD = re.compile("--(decimal|sheet|encoding|dates)")


class ReviewFolder:
    """Every path that the page names goes through `find`."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def shortened(self, message: str) -> str:
        """A message as a command would give it from within the folder."""
        return message.replace(f"{self.root}{os.sep}", "")

    def find(self, name: str) -> Path:
        """A run or a file in the folder. Nothing that is read with it may lead out of the folder either."""
        written = PurePath(name)
        # Told from the text alone: on Windows, even to look at a network path would call on that computer.
        if written.anchor or "\0" in name or not written.parts or any(part.startswith(".") for part in written.parts):
            raise InputError(f"{name}: the page reads only what is in its folder. Open that other folder instead.")
        path = self.root / written
        self.require_inside(path)
        if not (is_run(path) or path.is_file()):
            raise InputError(f"{name}: there is no such run or file. It may have been moved.")
        for part in _parts_of(path):
            self.require_inside(part)
        return path

    def require_inside(self, path: Path) -> None:
        if not Path(os.path.normpath(path)).is_relative_to(self.root) or not self._holds(path):
            raise InputError(
                f"{path}: this leads out of the page's folder. Copy it in, or open a folder that holds both."
            )

    def entries(self) -> tuple[list[dict[str, Any]], bool]:
        """The runs, loggers' files and test files, newest first; and whether there were too many to list."""
        found = list(islice(self._walk(), MOST_LISTED + 1))
        return sorted(found[:MOST_LISTED], key=lambda entry: entry["changed"], reverse=True), len(found) > MOST_LISTED

    def entry(self, path: Path) -> dict[str, Any]:
        sort = "run" if path.is_dir() else "test" if path.suffix.lower() == ".toml" else "file"
        status = (path / layout.MANIFEST if sort == "run" else path).stat()
        changed = datetime.fromtimestamp(status.st_mtime).isoformat(" ", "seconds")
        return {"name": self.name_of(path), "sort": sort, "changed": changed, "saved": saved_path(path).is_file()}

    @contextmanager
    def draft(self, name: str) -> Iterator[Path]:
        """Where a dropped file is written before it is looked at. It is gone afterwards, unless it was kept."""
        if not name or _UNPORTABLE.search(name) or len(name.encode()) > 200:
            raise InputError(f"{name!r} cannot be a file's name on every computer. Rename the file.")
        if _NOT_DATA.fullmatch(name):
            raise InputError(f"{name}: this is not a logger's file. Drop in readings, such as CSV, text or xlsx.")
        with tempfile.TemporaryDirectory(prefix=".bucklab-", dir=self.root, ignore_cleanup_errors=True) as scratch:
            yield Path(scratch) / name

    def keep(self, draft: Path) -> Path:
        """Takes a dropped file in, if it can be read. No file is overwritten, and none is kept twice."""
        try:
            read_file(draft)
        except InputError as error:
            if not _CAN_BE_TOLD.search(str(error)):  # else the page can ask how to read it
                raise InputError(str(error).replace(f"{draft.parent}{os.sep}", "")) from None
        for number in count(1):
            path = self.root / (draft.name if number == 1 else f"{draft.stem} ({number}){draft.suffix}")
            if self._holds(path) and path.is_file() and filecmp.cmp(path, draft, shallow=False):
                break
            if not os.path.lexists(path) and not os.path.lexists(saved_path(path)):  # another file's old choices
                layout.publish(draft, path)
                break
        return path

    def _holds(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(self.root)

    def _walk(self) -> Iterator[dict[str, Any]]:
        for place, folders, files in islice(os.walk(self.root), _MOST_FOLDERS):
            here = Path(place)
            inner = [here / name for name in sorted(folders) if not name.startswith(".") and self._holds(here / name)]
            runs = [folder for folder in inner if os.path.isfile(folder / layout.MANIFEST)]  # noqa: PTH113 (no error)
            deeper = len(here.relative_to(self.root).parts) < _DEEPEST
            folders[:] = [folder.name for folder in inner if deeper and folder not in runs]
            for path in (*runs, *(here / name for name in sorted(files) if not name.startswith((".", "~$")))):
                try:
                    if self._holds(path) and (path in runs or _is_listed(path)):
                        yield self.entry(path)
                except OSError:
                    continue  # it went while we looked


def _is_listed(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.suffix.lower() != ".toml" or path.name.endswith(SAVED):
        return not _NOT_DATA.fullmatch(path.name)
    try:
        return "procedure" in read_toml(path)
    except InputError:
        return True  # its page says what is wrong with it


def _parts_of(path: Path) -> Iterator[Path]:
    """All else that is read when a run or a file is opened."""
    yield saved_path(path)
    if path.is_dir():
        yield from path.iterdir()
        yield from (path / layout.RAW).glob("*")
    else:
        yield path.with_name(f"{path.name}_index")  # of a TDMS file


def version_of(path: Path) -> tuple[tuple[int, int], ...]:
    """Changes when the readings of a run or a file do."""
    files = [path / layout.MANIFEST, path / layout.EVENTS, *(path / layout.RAW).glob("*")] if path.is_dir() else [path]
    return tuple((status.st_size, status.st_mtime_ns) for status in (f.stat() for f in files if f.is_file()))
