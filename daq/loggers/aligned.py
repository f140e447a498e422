"""Cells that are parted by spaces. Where they stand in columns, their places tell which are empty or touch."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from daq.loggers.cells import NUMBER, make_row
from daq.loggers.labels import is_unit_cell

Span = tuple[int, int]

_CELL = re.compile(
    r'"[^"]*"|(?i:date +time|datum +(?:uhr)?zeit|日付 +時刻)|\d+[-/.]\d+[-/.]\d+ +\d+:\S+(?: [AP]M)?|'
    r"[-+]?\d*\.\d+(?:[eEdD][-+]\d+)?(?=-\d*\.\d)|-\d+(?=-\d)|"  # the next number's minus sign touches it
    r"[(\[][^()\[\]]*[)\]]|[^\s(\[]\S*(?: [(\[][^()\[\]]*[)\]])?|\S+"
)
_SAMPLE_LINES = 2000


def spaced_cells(line: str) -> list[str]:
    """In aligned columns, a name may hold single spaces."""
    wide = re.split(r"\s{2,}", line.strip())
    if len(wide) > 1 and wide[0].lower() not in ("date", "datum", "日付") and all(cell[0].isalpha() for cell in wide):
        return wide
    return [cell.strip('"') for cell in _CELL.findall(line)]


def _spans(line: str) -> list[Span]:
    return [match.span() for match in _CELL.finditer(line)]


def _mostly_numbers(cells: Sequence[str]) -> bool:
    return make_row(0, cells).kinds.count(NUMBER) * 2 > len(cells)


@dataclass(frozen=True)
class Alignment:
    """The stretch of a line that each column takes up."""

    columns: Sequence[Span]
    flush_right: bool

    def cells(self, line: str) -> list[str]:
        """A line's cells, with an empty one for each gap."""
        cells = spaced_cells(line)
        if len(cells) >= len(self.columns) or not (any(map(str.isdigit, line)) or all(map(is_unit_cell, cells))):
            return cells
        return self.placed(line) or cells

    def placed(self, line: str) -> list[str] | None:
        """None if the line does not keep to the columns."""
        if self.flush_right and len(line.rstrip()) <= self.columns[-1][1]:
            pieces = [line[start:end] for start, end in pairwise([0, *(end for _, end in self.columns)])]
            cells = [piece.strip() for piece in pieces]
            flush = all(piece[-1] != " " for piece in pieces if piece.strip())
            if flush and set(make_row(0, list(filter(None, cells))).kinds) == {NUMBER}:
                return cells
        cells = [""] * len(self.columns)
        for start, end in _spans(line):
            under = [index for index, (left, right) in enumerate(self.columns) if start < right and left < end]
            if len(under) != 1 or cells[under[0]]:
                return None
            cells[under[0]] = line[start:end].strip('"')
        return cells


def find_alignment(lines: Sequence[str]) -> Alignment | None:
    """From the lines that have every cell. None unless they, and nearly all other lines of numbers, keep to columns."""
    sample = [line for line in lines[:: max(1, len(lines) // _SAMPLE_LINES)] if _mostly_numbers(spaced_cells(line))]
    spans = [_spans(line) for line in sample]
    for count in sorted(Counter(map(len, spans)), reverse=True)[:3]:
        by_column = list(zip(*(line for line in spans if len(line) == count), strict=True))
        columns = [(min(start for start, _ in column), max(end for _, end in column)) for column in by_column]
        if any(one[1] > other[0] for one, other in pairwise(columns)):
            continue
        flush_right = all(len({end for _, end in column}) == 1 for column in by_column)
        alignment = Alignment(_with_empty_columns(columns, lines), flush_right)
        if sum(alignment.placed(line) is None for line in sample) <= len(sample) // 10:
            return alignment
    return None


def _with_empty_columns(columns: list[Span], lines: Sequence[str]) -> list[Span]:
    """A column that is empty throughout shows only in the names, if those are aligned like the numbers."""
    for line in lines[:100]:
        names = _spans(line)
        if len(names) > len(columns) > 1 and len(spaced_cells(line)) == len(names) and "  " in line.strip():
            for side in (0, 1):
                known = {column[side]: column for column in columns}
                every = [known.get(name[side], name) for name in names]
                if set(columns) <= set(every) and all(one[1] <= other[0] for one, other in pairwise(every)):
                    return every
    return columns
