"""Runs and loggers' files from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bucklab.study import Choices, Source, open_source, save_choices, study
from daq.loggers import ReadOptions
from daq.record.layout import without_nan
from daq.record.reader import open_record

if TYPE_CHECKING:
    import pandas

Location = str | PathLike[str]


class Run:
    """A stored run. Its readings are read when they are first asked for."""

    def __init__(self, path: Location, rig: Location | None = None) -> None:
        self._record = open_record(Path(path))
        self._choices = Choices(rig=_path(rig))
        self.path = self._record.folder

    @cached_property
    def table(self) -> "pandas.DataFrame":
        """`time` and every channel, calibrated and zeroed. `table.attrs["units"]` has the units."""
        import pandas

        chunks = list(self._source.table.chunks())
        frame = pandas.DataFrame({name: np.concatenate([[], *(rows[name] for rows in chunks)]) for name in self.units})
        frame.attrs["units"] = self.units
        return frame

    @property
    def units(self) -> dict[str, str]:
        """Each column's unit, by its name."""
        return {column.name: column.unit for column in self._source.table.columns}

    @cached_property
    def results(self) -> dict[str, Any]:
        """As `bucklab analyze --json` prints them."""
        return dict(without_nan(study(self.path, self._choices).result))

    @property
    def events(self) -> list[dict[str, Any]]:
        """Every event of the record, in order."""
        return self._record.events

    @cached_property
    def _source(self) -> Source:
        return open_source(self.path, self._choices)


def open_run(path: Location, *, rig: Location | None = None) -> Run:
    """Under its saved choices, if any. `rig` is a rig file with a corrected calibration. The run is never changed."""
    return Run(path, rig)


def analyze(
    path: Location,
    *,
    load: str | None = None,
    twist: str | None = None,
    lateral: str | Sequence[str] = (),
    strain: tuple[str, str] | None = None,
    window: tuple[float, float] | None = None,
    mapping: Location | None = None,
    rotation: str | None = None,
    rig: Location | None = None,
    kind: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    bending: str | None = None,
    zero: Mapping[str, float] | None = None,
    leave_out: Sequence[int | str] = (),
    ignore_saved: bool = False,
    save: bool = False,
) -> dict[str, Any]:
    """The results of a run or a logger's file, as `bucklab analyze --json` prints them. The options are its own."""
    parts = {
        "load": load,
        "twist": twist,
        "lateral": [lateral] if isinstance(lateral, str) else lateral,
        "strain": strain,
        "bending": bending,
        "rotation": rotation,
    }
    reading = ReadOptions(encoding, decimal, dates, None if sheet is None else str(sheet))
    choices = Choices(parts, window, _path(mapping), _path(rig), kind, reading, dict(zero or {}), leave_out)
    found = study(Path(path), replace(choices, instead_of_saved={}) if ignore_saved else choices)
    return dict(without_nan((save_choices(found) if save else found).result))


def _path(location: Location | None) -> Path | None:
    return None if location is None else Path(location)
