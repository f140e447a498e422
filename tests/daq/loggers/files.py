"""Write a small file and read it back."""

import math

from daq.loggers import ReadOptions, read_file


def values(table, names=None):
    """Every column as a list, with None for an invalid reading."""
    found = {}
    for rows in table.chunks(names):
        for name, column in rows.items():
            found.setdefault(name, []).extend(None if math.isnan(value) else value for value in column.tolist())
    return found


def opened(folder, content, codec="utf-8", **options):
    path = folder / "test.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode(codec))
    return read_file(path, ReadOptions(**options))


def labels(table):
    return [(column.name, column.unit) for column in table.columns]


def said(table):
    return "\n".join(table.warnings)
