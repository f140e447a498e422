"""A stored run may have come from anyone, and been anywhere. These checks come before anything is written to it."""

import os
from pathlib import Path

from daq.errors import InputError
from daq.record import layout
from daq.record.checksums import edited_files
from daq.record.reader import Record

_APPENDED_TO = (layout.EVENTS, *layout.LOGS)
_REPLACED = (layout.CHECKSUMS, layout.EARLIER_CHECKSUMS, layout.RESULT)
_OTHERS = (layout.MANIFEST, layout.RAW, "figures", "report.pdf", "report.html")


def require_no_links(folder: Path) -> None:
    """Refuses a run in which one of Bucklab's own names leads to a file or a folder somewhere else."""
    paths = [*(folder / name for name in (*_OTHERS, *_APPENDED_TO, *_REPLACED)), *folder.glob(f"*{layout.DRAFT}")]
    for path in (*paths, *(folder / layout.RAW).glob("*")):
        special = path.exists() and not (path.is_file() or path.is_dir())
        shared = path.name in _APPENDED_TO and path.is_file() and path.stat().st_nlink > 1
        if layout.is_link(path) or special or shared:
            raise InputError(
                f"{path}: this is a link, or no ordinary file, and Bucklab follows none out of a run's folder. "
                "Remove it, or put a plain copy in its place."
            )


def require_free(folder: Path) -> None:
    """Refuses a run that cannot be added to, as when a program on Windows has one of its files open."""
    for path in (folder / name for name in (layout.EVENTS, *_REPLACED)):
        try:
            if path.name == layout.EVENTS and path.exists():
                layout.patiently(path.open, "ab").close()
            elif path.exists():
                layout.patiently(os.rename, path, path)
        except OSError as error:
            raise InputError(
                f"{path}: this cannot be written ({error.strerror}). Close the program that has it open, "
                "or check its permissions, and give the command again."
            ) from None


def describe_changes(folder: Path) -> str | None:
    """Which files are no longer as Bucklab wrote them, for a message. None if all are."""
    if not (names := edited_files(folder)):
        return None
    listed = ", ".join(name if name.isprintable() else ascii(name) for name in names)
    return f"{folder}: {listed} {'has' if len(names) == 1 else 'have'} changed since Bucklab wrote this run."


def require_not_watched(record: Record) -> None:
    """To resume a test that another machine loaded would set Bucklab's jacks going on it."""
    if record.manifest.get("watched"):
        raise InputError(
            f"{record.folder}: this test was only watched, so there is nothing to resume or unload. "
            "Use the machine's own controls; `bucklab watch` starts a new record."
        )
