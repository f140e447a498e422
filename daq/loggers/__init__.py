"""Read any logger's file as a table."""

from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.loggers.options import ReadOptions
from daq.table import Column, Table

__all__ = ["ReadOptions", "find_column", "read_file", "suggest_roles"]


class _Plain:
    format, time_column, started_at, warnings = "csv", None, None, ()

    def __init__(self, path):
        import pandas as pd

        self._frame = pd.read_csv(path).apply(pd.to_numeric, errors="coerce")
        units = {"kNm": "kN·m", "ue": "µε", "mm": "mm", "rad": "rad", "s": "s", "kN": "kN"}
        self.columns = [Column(name, units.get(name.rpartition("_")[2], "")) for name in self._frame]
        self.time_column = next((c.name for c in self.columns if c.unit == "s"), None)

    def chunks(self, names=None):
        yield {name: self._frame[name].to_numpy(np.float64) for name in names or self._frame}


def read_file(path: Path, options: ReadOptions = ReadOptions()) -> Table:
    return _Plain(path)


def find_column(table: Table, text: str) -> Column:
    for column in table.columns:
        if column.name == text:
            return column
    raise InputError(f'There is no channel "{text}".')


def suggest_roles(table: Table) -> dict:
    return {}
