"""What an analyst chooses, and the mapping file beside the data in which it is saved."""

import re
import tomllib
from collections.abc import Mapping, MutableMapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from daq.config.schema import as_table, show
from daq.config.toml import read_document, read_toml
from daq.errors import InputError
from daq.loggers import ReadOptions
from daq.record import layout
from daq.unit_systems import UnitSystem

SAVED = "choices.toml"
RESPONSES = ("twist", "lateral", "strain", "bending")
JUDGEMENTS = ("zero", "window", "leave_out")
"""The keys of `[analysis]` for which the analysis has an answer of its own."""

Tables = dict[str, Any]
RowRanges = tuple[tuple[int, int], ...]

_HEADING = "# The analyst's choices for the data beside this file. Bucklab's commands use them; delete it to undo.\n"


@dataclass(frozen=True)
class Choices:
    """The options of `analyze`. What is left out comes from the mapping file, the saved choices, or the run."""

    parts: dict[str, Any] = field(default_factory=dict)  # load, twist and the rest, as the user wrote them
    window: tuple[float, float] | None = None
    mapping: Path | None = None
    rig: Path | None = None  # a corrected calibration for a run
    kind: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    zeros: dict[str, float] = field(default_factory=dict)  # readings at no load, by column as the user wrote it
    leave_out: Sequence[int | str] = ()  # rows, such as 7 and "120-140"
    instead_of_saved: Tables | None = None  # a mapping's tables; empty, to pass over the saved choices
    units: UnitSystem | None = None  # in which values are shown; it is not saved


def saved_path(path: Path) -> Path:
    """Where the choices for a run's folder or a logger's file are kept."""
    return path / SAVED if path.is_dir() else path.parent / f"{path.name}.{SAVED}"


def read_saved(path: Path) -> Tables:
    """The choices that are saved for a run's folder or a logger's file. Empty if there are none."""
    file = saved_path(path)
    if path.is_dir() and layout.is_link(file):
        raise InputError(f"{file}: this is a link, and Bucklab follows none out of a run's folder. Remove it.")
    return read_toml(file) if file.is_file() else {}


def table_in(tables: Mapping[str, Any], name: str, where: object) -> Tables:
    """A copy of one of a mapping's tables; empty if it has none."""
    return dict(as_table(tables.get(name, {}), f"{where}: {name}"))


def window_of(written: Any, where: str) -> tuple[float, float] | None:
    """`window` under `[analysis]`."""
    if written is None:
        return None
    pair = isinstance(written, list) and len(written) == 2
    if not pair or not all(type(edge) in (int, float) and abs(edge) < 1e300 for edge in written):
        raise InputError(
            f"{where}: window is {show(written)}, but it must be two loads as plain numbers in the load's unit, "
            "as in [30, 60]."
        )
    return float(written[0]), float(written[1])


def row_ranges(written: Any, where: str) -> RowRanges:
    """First and last rows, in order and with overlaps joined. `where` ends with the key or option."""
    ranges = []
    for item in written if isinstance(written, list | tuple) else [written]:
        for text in str(item).split(","):
            match = re.fullmatch(r"\s*([1-9]\d{0,14})\s*(?:(?:-|–|to)\s*([1-9]\d{0,14})\s*)?", text)
            if match is None or int(match[1]) > int(match[2] or match[1]):
                raise InputError(f'{where} has {show(item)}, but it takes rows, counted from 1, as in 7 or "120-140".')
            ranges.append((int(match[1]), int(match[2] or match[1])))
    joined: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        if joined and first <= joined[-1][1] + 1:
            joined[-1] = joined[-1][0], max(last, joined[-1][1])
        else:
            joined.append((first, last))
    return tuple(joined)


def among(ranges: RowRanges, numbers: np.ndarray) -> np.ndarray:
    """Which of these row numbers lie in the ranges."""
    edges = [edge for first, last in ranges for edge in (first, last + 1)]
    return np.searchsorted(edges, numbers, side="right") % 2 == 1


def written_rows(ranges: RowRanges) -> list[int | str]:
    """As `leave_out` lists them."""
    return [first if first == last else f"{first}-{last}" for first, last in ranges]


def write_saved(path: Path, tables: Tables) -> Path:
    """Saves the choices for a run or a file, and returns where. Comments that were typed into that file stay."""
    import tomlkit

    file = saved_path(path)
    text = _HEADING + "\n" + tomlkit.dumps(tables)
    with suppress(InputError, ValueError, TypeError, tomlkit.exceptions.TOMLKitError):
        document = tomlkit.parse(read_document(file).text)
        _update(document, tables)
        if tomllib.loads(edited := tomlkit.dumps(document)) == tables:
            text = edited
    try:
        if tables:
            layout.write_whole(file, text.encode(errors="replace"))
        else:
            file.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{file}: the choices cannot be saved ({error.strerror or error}). "
            "Check that the folder is not read-only, or copy the data to one that is not."
        ) from None
    return file


def _update(document: MutableMapping[str, Any], tables: Mapping[str, Any]) -> None:
    for key in [key for key in document if key not in tables]:
        del document[key]
    for key, value in tables.items():
        if isinstance(value, dict) and isinstance(document.get(key), dict):
            _update(document[key], value)
        elif document.get(key) != value:
            document[key] = value
