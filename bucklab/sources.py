"""One way in for runs and logger files alike."""

from pathlib import Path

from daq.loggers import ReadOptions, read_file
from daq.table import Table


def open_table(path: Path, options: ReadOptions, mapping: Path | None = None, device: str | None = None) -> Table:
    return read_file(path, options)
