"""Parse a stretch of plain rows with Arrow, which is many times faster than going line by line."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from daq.loggers.cells import EMPTY, NUMBER, STAMP, TEXT
from daq.loggers.row_labels import EXTREME, NO_READING
from daq.loggers.text import LineBlock

_LABEL_IN_FRONT = f"(?i)(?:^|[^a-z])(?:{NO_READING}|{EXTREME})(?:$|[^a-z])"
_LABEL_BEHIND = f"(?i)^(?:{NO_READING})$"


def parse_regular(
    block: LineBlock, kinds: str, wanted: Sequence[int], delimiter: str, mark: str
) -> dict[int, Any] | None:
    """The wanted columns, and some others. None if any line needs a closer look. EMPTY columns must be empty."""
    used = {
        0,
        max(kinds.find(NUMBER), 0),
        *wanted,
        *(index for index, kind in enumerate(kinds) if kind in (EMPTY, TEXT)),
    }
    types = {str(i): pa.string() if kinds[i] in (STAMP, TEXT) else pa.float64() for i in sorted(used) if i < len(kinds)}
    try:
        table = csv.read_csv(
            pa.BufferReader(block.text.encode("utf-8")),
            csv.ReadOptions(column_names=list(map(str, range(len(kinds)))), use_threads=False, block_size=2**24),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(column_types=types, include_columns=list(types), decimal_point=mark, null_values=[""]),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != block.ends:
        return None  # blank lines, or a stray quote that swallowed some
    columns = {int(name): table[name].chunk(0) for name in types}
    if any(column.null_count < block.ends for index, column in columns.items() if kinds[index] == EMPTY):
        return None
    cells = {index: _numbers(column) for index, column in columns.items() if kinds[index] == NUMBER}
    if not cells or (all(columns[i].null_count for i in cells) and np.isnan(list(cells.values())).all(axis=0).any()):
        return None  # rows of bare delimiters, or notes
    if words := [index for index in columns if kinds[index] in (STAMP, TEXT)]:
        import pyarrow.compute as pc

        cells |= {index: pc.utf8_trim_whitespace(columns[index]) for index in words}
        for index in [index for index in words if index == 0 or kinds[index] == TEXT]:
            first = not kinds[:index].count(NUMBER) or any(columns[i].null_count for i in columns if i < index)
            label = r"^\D*$" if kinds[index] == STAMP else _LABEL_IN_FRONT if first else _LABEL_BEHIND
            if pc.any(pc.match_substring_regex(cells[index], label)).as_py():
                return None  # a row with a label, such as "Max"
    return cells


def _numbers(column: pa.Array) -> np.ndarray:
    """Arrow's own `to_numpy` loads pandas, which takes as long as a million rows."""
    valid, data = column.buffers()
    values = np.frombuffer(data, np.float64, len(column))
    if not column.null_count:
        return values
    return np.where(np.unpackbits(np.frombuffer(valid, np.uint8), count=len(column), bitorder="little"), values, np.nan)
