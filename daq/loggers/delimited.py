"""The table of a text file. Arrow parses the regular stretches; the rest is read line by line."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from daq.loggers import formats
from daq.loggers.base import choose
from daq.loggers.cells import NUMBER, STAMP, TEXT, NumberReader, Row, make_row
from daq.loggers.finder import FoundTable, RowSelector, find_tables, fits
from daq.loggers.grid import Cells, GridTable
from daq.loggers.options import FileError, ReadOptions
from daq.loggers.text import SPACES, LineBlock, TextFile

_PIECE = 2**15
_ROWS_KEPT_OF_A_STRETCH = 50


def read_text(path: Path, options: ReadOptions) -> GridTable:
    """The largest table of a text file, or the one that the options choose."""
    file = TextFile(path, options)
    head = file.head()
    format = formats.recognise(head) or "csv"
    wanted, _, block = (options.sheet or "").partition(".")
    if not block.isdecimal():
        wanted, block = options.sheet or "", ""
    if file.is_long and wanted:
        head = _outline(file)
    tables = find_tables(head, format)
    if not tables:
        raise FileError(
            f"no table of numbers was found{' in its first megabyte' if file.is_long else ''}. It needs a row of names "
            "and rows of numbers, separated by commas, semicolons, tabs or spaces."
        )
    largest = max(range(len(tables)), key=lambda index: tables[index].size)
    index, others = choose([", ".join(table.header.names) for table in tables], largest, wanted or None, "table")
    _refuse_split_decimals(tables[index], head, file.delimiter)
    table = _TextTable(path, format, file, head, tables[index], options)
    table.only_block = int(block) if block else None
    table.warn("tables", others)
    for warning in file.warnings:
        table.warn(warning, warning)
    return table


def _outline(file: TextFile) -> list[Row]:
    """All of a long file's headers, each with the first rows below it."""
    rows: list[Row] = []
    alike = 0
    for block in file.blocks():
        for row in file.rows(block):
            alike = alike + 1 if row.kinds[:1] != TEXT and NUMBER in row.kinds else 0
            if alike <= _ROWS_KEPT_OF_A_STRETCH and len(rows) < 500_000:
                rows.append(row)
    return rows


def _refuse_split_decimals(table: FoundTable, head: Sequence[Row], delimiter: str) -> None:
    """Two names over "1,5,2,5": the commas do two jobs."""
    first = table.rows[0]
    above = [row for row in head if row.line == first.line - 1 and row.kinds and NUMBER not in row.kinds]
    named = len(above[0].cells) if above else len(first.cells)
    whole = all("." not in row.text(index) for row in table.rows[:200] for index in range(len(row.cells)))
    if delimiter == "," and whole and named < len(table.profile) <= 2 * named:
        raise FileError(
            f"line {first.line} has more cells than line {first.line - 1} has names: commas seem to be "
            "both the decimal mark and the delimiter. For a single column give --decimal comma; otherwise export "
            "it with semicolons."
        )


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])


class _TextTable(GridTable):
    def __init__(
        self, path: Path, format: str, file: TextFile, head: Sequence[Row], found: FoundTable, options: ReadOptions
    ) -> None:
        self._file = file
        usual = len(found.rows[-1].cells)
        tail = [row for row in file.tail() if row.kinds and len(row.cells) == usual and fits(row.kinds, found.profile)]
        super().__init__(path, format, head, found, options, tail=tail, delimiter=file.delimiter)

    def _cells(self, follower: RowSelector, numbers: dict[int, NumberReader], words: list[int]) -> Iterator[Cells]:
        first = self._found.rows[0].line
        for block in self._file.blocks():
            if block.line >= first and (cells := self._parse_regular(block, follower)):
                yield cells
                continue
            for piece in block.pieces(_PIECE):
                if piece.line >= first and (cells := self._parse_regular(piece, follower)):
                    yield cells
                    continue
                rows = [row for row in self._file.rows(piece) if row.line >= first and follower.takes(row)]
                if rows and not piece.text.endswith("\n") and rows[-1].line == piece.line + piece.text.count("\n"):
                    rows[-1] = self._last_line(rows[-1])
                yield from self._batches(rows, numbers, words)
        if self.only_block is not None and not 1 <= self.only_block <= follower.blocks:
            raise FileError(f"--sheet asks for block {self.only_block}, but the table has {follower.blocks}.")

    def _last_line(self, row: Row) -> Row:
        """Without a line end, a line that lacks cells or decimals was cut off, perhaps within a number."""
        index = len(row.cells) - 1
        usual = {_decimals(other.text(index)) for other in self._found.rows[:200] if other.line != row.line}
        lacks_decimals = len(self._found.rows) > 10 and len(usual) == 1 and _decimals(row.text(index)) < min(usual)
        if not (self._is_short(row) or lacks_decimals):
            return row
        self.warn("cut", f"The file was cut off in line {row.line}; that line's last cell is not used.")
        return make_row(row.line, [*row.cells[:-1], ""])

    def _parse_regular(self, block: LineBlock, follower: RowSelector) -> Cells | None:
        """None unless every line is a plain row of the table."""
        marks = set(self._marks.values())
        if not block.text.endswith("\n"):
            return None
        if (
            not follower.in_body
            or self._file.delimiter == SPACES
            or len(marks) != 1
            or self._cell_count < self._width - 1
        ):
            return None
        kinds = self._kinds.ljust(self._cell_count, NUMBER)[: self._cell_count]
        types = {str(index): pa.float64() if kind == NUMBER else pa.string() for index, kind in enumerate(kinds)}
        try:
            table = csv.read_csv(
                io.BytesIO(block.text.encode("utf-8")),
                csv.ReadOptions(column_names=list(types), use_threads=False, block_size=2**24),
                csv.ParseOptions(delimiter=self._file.delimiter),
                csv.ConvertOptions(column_types=types, decimal_point=marks.pop(), null_values=[""]),
            )
        except pa.ArrowInvalid:
            return None
        count = table.num_rows
        if count != block.text.count("\n"):
            return None  # blank lines, or a stray quote that swallowed some
        if any(column.null_count < count for column in table.columns[self._width :]):
            return None
        cells: Cells = {
            index: column.to_numpy() if kind == NUMBER else pc.utf8_trim_whitespace(column.combine_chunks())
            for index, (kind, column) in enumerate(zip(kinds, table.columns, strict=True))
        }
        numeric = [cells[index] for index, kind in enumerate(kinds) if kind == NUMBER]
        if not numeric or np.isnan(numeric).all(axis=0).any():
            return None  # rows of bare delimiters, or notes
        if kinds[0] == STAMP and not pc.all(pc.match_substring_regex(cells[0], r"\d")).as_py():
            return None  # a row with a label, such as "Max"
        for index in range(self._cell_count, self._width):  # a named last column that the rows leave out
            cells[index] = np.full(count, np.nan) if self._kinds[index] == NUMBER else pa.repeat("", count)
        return cells
