"""Runs as rows, from their stored results; and runs and loggers' files with saved choices, analysed under those."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bucklab.campaign.entries import STANDINGS, Entry, Skipped
from bucklab.campaign.names import KNOWN, is_ratio, loading_name, parse_label, quantity_in
from bucklab.choices import SAVED, saved_path
from bucklab.report.properties import flattened, unit_text, value_text
from daq.config.geometry import Geometry
from daq.errors import InputError
from daq.record import layout
from daq.record.reader import open_record
from procedures.kind import CampaignRow
from procedures.kinds import KINDS

if TYPE_CHECKING:
    from bucklab.study import Study

_TABLES = (".csv", ".tsv", ".xlsx")


def read_runs(top: Path, seen: set[Path]) -> Iterator[Entry | Skipped]:
    """Every run in or beneath the folder that has not been `seen`, or why it is left out."""
    unread: list[OSError] = []
    for place, folders, files in os.walk(top, onerror=unread.append, followlinks=True):
        folder, fresh = Path(place), (real := Path(place).resolve()) not in seen
        seen.add(real)
        is_run = bool({layout.MANIFEST, layout.RESULT, layout.EVENTS}.intersection(files))
        folders[:] = sorted(name for name in folders if not name.startswith(".")) if fresh and not is_run else []
        if fresh and is_run:
            yield _read(folder)
        elif fresh:
            for file in (folder / name for name in sorted(files) if f"{name}.{SAVED}" in files):
                if file.resolve() not in seen:
                    seen.add(file.resolve())
                    yield _read(file)
            tables = [folder / name for name in sorted(files) if name.lower().endswith(_TABLES)]
            reason = "a table in a folder is read only if it is named, or has saved choices"
            yield from (Skipped(str(table), reason) for table in tables if table.resolve() not in seen)
    yield from (Skipped(str(error.filename), f"it cannot be read ({error.strerror})") for error in unread)


def read_chosen(path: Path) -> Entry | Skipped:
    """A run or a logger's file, analysed under its saved choices."""
    from bucklab.study import study  # a campaign of stored results does without it

    return entry_of(study(path))


def entry_of(found: "Study") -> Entry | Skipped:
    """A test that has been analysed afresh."""
    path = found.source.path
    if found.result.get("peak") is None:
        return Skipped(str(path), "it holds no reading of the load")
    source, started = found.source, found.source.table.started_at
    about = {
        "geometry": source.subject.geometry.model_dump(mode="json", exclude_none=True),
        "started_at": started and started.isoformat(timespec="milliseconds"),
    }
    described = {
        "specimen": found.result["specimen"] or {"name": source.specimen_name or path.stem},
        "warnings": [*["The analyst's saved choices were used."] * bool(source.saved), *found.result["warnings"]],
    }
    return _entry(path, about | found.result | described, False)


def _read(path: Path) -> Entry | Skipped:
    try:
        return _read_run(path) if path.is_dir() else read_chosen(path)
    except InputError as error:
        return Skipped(str(path), str(error).removeprefix(str(path)).lstrip(":/\\ .").rstrip("."))
    except OSError as error:
        return Skipped(str(path), f"it cannot be read ({error.strerror})")
    except (KeyError, TypeError, ValueError, AttributeError):
        return Skipped(str(path), f"its {layout.RESULT} is not as Bucklab writes it")


def _read_run(folder: Path) -> Entry | Skipped:
    record = open_record(folder)
    if (purpose := record.manifest.get("purpose", "test")) != "test":
        return Skipped(str(folder), f"it is a record of {purpose}, not of a test")
    if record.result is None:
        return Skipped(str(folder), "it has no result: it was interrupted, or is still going")
    if record.result.get("peak") is None:
        return Skipped(str(folder), "it ended before any load was read")
    if saved_path(folder).exists():
        return read_chosen(folder)
    return _entry(folder, record.result, record.manifest["virtual"])


def _entry(folder: Path, result: dict[str, Any], virtual: bool) -> Entry:
    entry, specimen = Entry(), dict(result["specimen"])
    entry.put("specimen", specimen.pop("name"))
    entry.put("loading", result["kind"] and loading_name(result["kind"]))
    tags, kind = specimen.pop("tags", {}), KINDS.get(result["kind"] or "uniform-moment")  # unstated: as any beam
    geometry = {key: value for key, value in result.get("geometry", {}).items() if "uncertainty" not in key}
    for name, value, unit in (*flattened(kind.specimen if kind else None, specimen), *flattened(Geometry, geometry)):
        listing = f"{value_text(value)} {unit}".strip() if isinstance(value, list) else None
        entry.put(name, listing or value, unit_text(unit))
    if kind is not None:
        _put_row(entry, kind.campaign_row(result))
    faulted = bool(result.get("fault")) or not result.get("complete", True)
    entry.put("record", STANDINGS[bool(virtual or result.get("virtual")) + 2 * faulted])
    warnings = [*["The run was interrupted and resumed."] * bool(result.get("resumed")), *result.get("warnings", ())]
    about = {key: result.get(key) for key in ("stop_reason", "started_at")}
    for name, value in (about | {"warnings": " ".join(warnings), "origin": str(folder)}).items():
        entry.put(name, value)
    for label, value in tags.items():
        _put_tag(entry, label, value)
    return entry


def _put_row(entry: Entry, row: CampaignRow) -> None:
    for name, (value, unit) in row.values.items():
        entry.put(name, value, unit)
    entry.bounds |= row.lower_bounds
    entry.settle_bounds()
    if "peak_passed" not in row.values:  # nobody watched for the peak
        entry.values.pop("peak_passed", None)


def _put_tag(entry: Entry, label: str, value: Any) -> None:
    name, unit = parse_label(label)
    if name in KNOWN or name in entry.values or is_ratio(name):
        name, unit = parse_label(f"tag_{label}")
    if isinstance(value, str) and (quantity := quantity_in(value)):
        value, unit = quantity[0], quantity[1] or unit
    entry.put(name, value, unit)
