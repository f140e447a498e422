"""A table that people typed: small, held whole, and with text that matters as much as its numbers.

It is decoded, cut into cells and read for numbers by the same parts as a logger's file.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from daq import units
from daq.errors import InputError
from daq.loggers.base import naming
from daq.loggers.cells import NumberReader, Row, decimal_marks, take_apart
from daq.loggers.labels import is_unit_cell, split_label, unit_in_cell
from daq.loggers.options import WORKBOOK_SIGNATURES, FileError, ReadOptions
from daq.loggers.text import TextFile
from drivers.unit_names import standard_unit

MAX_BYTES = 50 * 10**6
_LONGEST_PREAMBLE = 50  # rows


@dataclass
class SmallTable:
    """Its labels, the units in a row under them if there is one, and the rows that follow."""

    path: Path
    labels: Sequence[str]
    rows: list[Row]
    delimiter: str  # empty in a workbook
    decimal_mark: str | None
    warnings: list[str]
    unit_cells: Sequence[str] = field(default=(), init=False)

    def __post_init__(self) -> None:
        cells = texts(self.rows[0]) if self.rows else []
        if cells and all(is_unit_cell(cell) and not any(map(str.isdigit, cell[:2])) for cell in cells):
            self.unit_cells, self.rows = [unit_in_cell(cell) for cell in cells], self.rows[1:]

    def unit_under(self, index: int) -> str:
        """What the row of units says of a column."""
        return self.unit_cells[index] if index < len(self.unit_cells) else ""

    def mark_of(self, indices: Sequence[int], rows: Sequence[Row] | None = None) -> dict[int, str]:
        """Each of these columns' decimal mark, judged on `rows` (default: all)."""
        if self.decimal_mark:
            return dict.fromkeys(indices, self.decimal_mark)
        with naming(self.path):
            return decimal_marks(self.rows if rows is None else rows, indices, self.delimiter)

    def require_width(self, row: Row) -> None:
        """Refuses a row that is longer than the labels."""
        if any(texts(row)[len(self.labels) :]):
            raise InputError(
                f"{self.path}: line {row.line} has more cells than there are headings. "
                "Put text with a comma in quotes; between commas, numbers take a decimal point."
            )

    def numbers(self, index: int, unit: str) -> dict[int, float]:
        """A column's filled cells by line, in `unit`. That is also the unit of a column that states none."""
        label, mark, found = self.labels[index], self.mark_of(range(len(self.labels)))[index], {}
        stated = split_label(label)[1] or self.unit_under(index) or _last_word_if_unit(label) or unit
        for row in self.rows:
            self.require_width(row)
            if not (text := row.text(index)):
                continue
            place, own = f"{self.path}: line {row.line}: {label}", (written := take_apart(text)) and written.unit
            if math.isnan(number := NumberReader(mark, own or "")(row.cells[index])):
                raise InputError(f'{place} is "{text[:60]}", but it must be a number.')
            try:
                found[row.line] = number * units.factor(standard_unit(own or stated), unit)
            except units.UnitError as error:
                raise InputError(f"{place} is in {own or stated}, but {error}.") from None
        return found


def read_small_table(path: Path, options: ReadOptions, score: Callable[[Sequence[str]], float]) -> SmallTable | None:
    """The table under the row that `score` rates highest as labels, on any sheet. None if no row scores above 0."""
    best, found = 0.0, None
    with naming(path):
        for rows, delimiter, warnings in _ways_to_cut(path, options):
            rows = [row for row in rows if any(texts(row))]
            for place, row in enumerate(rows[:_LONGEST_PREAMBLE]):
                if (rating := score(texts(row))) > best:
                    best, found = rating, (texts(row), rows[place + 1 :], delimiter, options.decimal_mark, warnings)
    return found and SmallTable(path, *found)


def texts(row: Row) -> list[str]:
    """Every cell as text."""
    return [row.text(index) for index in range(len(row.cells))]


def _ways_to_cut(path: Path, options: ReadOptions) -> Iterator[tuple[list[Row], str, list[str]]]:
    if not 0 < path.stat().st_size <= MAX_BYTES or not path.is_file():
        raise FileError(
            f"a table of this kind is a file, not empty and at most {MAX_BYTES // 10**6} MB. "
            "For a logger's readings, use `bucklab analyze`."
        )
    with path.open("rb") as file:
        is_workbook = file.read(4) in WORKBOOK_SIGNATURES
    if is_workbook:
        from daq.loggers.workbook import whole_sheets

        yield from ((rows, "", []) for rows in whole_sheets(path, options.sheet))
    else:
        text = TextFile(path, options)
        yield from ((text.whole(delimiter), delimiter, list(text.warnings)) for delimiter in ",;\t")


def _last_word_if_unit(label: str) -> str:
    """As in "position_m", which a logger's header would leave in doubt."""
    stem, _, last = label.replace(" ", "_").rpartition("_")
    return last if stem and units.is_known(last) else ""
