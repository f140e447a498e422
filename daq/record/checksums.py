"""What each file of a record should hold. A checksum, once taken, stands through every later sealing."""

from pathlib import Path, PurePosixPath

from daq.record import event_file, layout

_UNKNOWN = "0" * 64  # for a file that is known to have changed, but not from what


def altered_files(folder: Path) -> list[str]:
    """The files that have changed since the run was sealed or, if it is not sealed, since they were written."""
    return [name for name, digest in _expected(folder).items() if not _matches(folder, name, digest)]


def edited_files(folder: Path) -> list[str]:
    """Those that are altered, and those that were changed and then given a new checksum by hand."""
    relisted = [name for name, digest in _from_events(folder).items() if not _matches(folder, name, digest)]
    return list(dict.fromkeys([*altered_files(folder), *relisted]))


def fingerprint(folder: Path) -> str | None:
    """One SHA-256 that stands for the whole sealed record."""
    return layout.sha256(folder / layout.CHECKSUMS) if _is_sealed(folder) else None


def keep_checksums(folder: Path) -> None:
    """Before a sealed run is added to or sealed again, so that a change cannot pass into the new seal unnoticed."""
    if _is_sealed(folder):
        kept = _expected(folder)
        if _matches(folder, layout.EVENTS, kept.get(layout.EVENTS, _UNKNOWN)):
            del kept[layout.EVENTS]  # it is about to grow
        _write(folder / layout.EARLIER_CHECKSUMS, kept)


def standing_checksums(folder: Path) -> dict[str, str]:
    """Those that the next seal must repeat, whatever the files hold by then."""
    return ({} if _is_sealed(folder) else _from_events(folder)) | _read(folder / layout.EARLIER_CHECKSUMS)


def write_checksums(folder: Path, files: list[Path], standing: dict[str, str]) -> None:
    """Lists the files, and with that the run is sealed."""
    names = {path.relative_to(folder).as_posix(): path for path in files if path.is_file()}
    listed = {name: standing.get(name) or layout.sha256(path) for name, path in names.items()}
    _write(folder / layout.CHECKSUMS, listed | standing)
    layout.remove(folder / layout.EARLIER_CHECKSUMS)


def _is_sealed(folder: Path) -> bool:
    return (folder / layout.CHECKSUMS).is_file()


def _from_events(folder: Path) -> dict[str, str]:
    manifest = {layout.MANIFEST: digest} if (digest := event_file.manifest_checksum(folder)) else {}
    return manifest | ({layout.EVENTS: _UNKNOWN} if event_file.were_edited(folder) else {})


def _expected(folder: Path) -> dict[str, str]:
    if not _is_sealed(folder):
        return standing_checksums(folder)
    listed = _read(folder / layout.CHECKSUMS)
    read = [folder / layout.MANIFEST, folder / layout.EVENTS, *layout.parts_of(folder, "*")]
    names = (path.relative_to(folder).as_posix() for path in read if path.is_file())
    return listed | {name: _UNKNOWN for name in names if name not in listed}


def _matches(folder: Path, name: str, digest: str) -> bool:
    """A list that names a file outside the record does not get that file read."""
    inside = PurePosixPath(name).parent.as_posix() in (".", layout.RAW) and not {"\\", ":", "\0"} & set(name)
    return inside and (folder / name).is_file() and layout.sha256(folder / name) == digest


def _read(path: Path) -> dict[str, str]:
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines() if path.is_file() else []
    return {name: digest for digest, _, name in (line.partition("  ") for line in lines if line)}


def _write(path: Path, checksums: dict[str, str]) -> None:
    layout.write_whole(path, "".join(f"{digest}  {name}\n" for name, digest in checksums.items()).encode())
