"""A text file as rows of cells: its encoding, its line ends and its delimiter."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from daq.loggers.cells import MARK, NUMBER, SPOILT, STAMP, Row, make_row
from daq.loggers.encoding import detect_encoding
from daq.loggers.options import MAX_LINE_LENGTH, FileError, ReadOptions

SPACES = " "
_HEAD = 2**20
_TAIL = 2**16
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_SPACED_CELL = re.compile(
    r'"[^"]*"|(?i:date +time|datum +(?:uhr)?zeit|日付 +時刻)|'
    r"\d+[-/.]\d+[-/.]\d+ +\d+:\S+(?: [AP]M)?|[(\[][^()\[\]]*[)\]]|[^\s(\[]\S*(?: [(\[][^()\[\]]*[)\]])?|\S+"
)
_WRAPPED_NAME = re.compile(r'((?:^|[,;\t])"[^\W\d][^"\n]*)\n(?=[^"\n]*"(?:[,;\t]|$))', re.MULTILINE)


@dataclass(frozen=True)
class LineBlock:
    """Whole lines of the file."""

    line: int
    text: str

    def pieces(self, size: int) -> Iterator["LineBlock"]:
        start, line = 0, self.line
        while start < len(self.text):
            end = self.text.find("\n", start + size) + 1 or len(self.text)
            yield LineBlock(line, self.text[start:end])
            start, line = end, line + self.text.count("\n", start, end)


class TextFile:
    """Reads a text file in blocks, once its encoding and delimiter have been found from its start."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path = path
        with path.open("rb") as file:
            start = file.read(_HEAD)
            file.seek(max(0, path.stat().st_size - _TAIL) // 4 * 4)
            end = file.read(2 * _TAIL)
        self._encoding, doubt = detect_encoding(start, options.encoding)
        self.warnings = [doubt] if doubt else []
        ending = end.decode(self._encoding, "replace")
        if ending.endswith("\0"):
            self.warnings.append("The file ends in zero bytes, as after a power cut: its last rows may be lost.")
        self.is_long = len(start) == _HEAD
        self._tail = LineBlock(0, "\n".join(ending.splitlines()[1:-1]) if self.is_long else "")
        self._head = next(self.blocks(), LineBlock(1, ""))
        self.delimiter = _find_delimiter(self._head.text.split("\n"), options.decimal_mark)

    def head(self) -> list[Row]:
        return list(self.rows(self._head))

    def tail(self) -> list[Row]:
        """The last rows of a file that is longer than its head. Their line numbers are not known."""
        return list(self.rows(self._tail))

    def whole(self, delimiter: str) -> list[Row]:
        """Every row of a small file, cut at `delimiter`. Unlike a logger's, its quoted text may run over lines."""
        text = io.StringIO("".join(block.text for block in self.blocks()), newline="")
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
        try:
            return [make_row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise FileError(f"line {reader.line_num}: {error}. Look for a quote that is not closed.") from None

    def blocks(self) -> Iterator[LineBlock]:
        line = 1
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            while text := file.read(_HEAD):
                rest = file.readline(MAX_LINE_LENGTH)
                if len(rest) == MAX_LINE_LENGTH and rest.strip("\0"):
                    raise _too_long(line + text.count("\n"))
                # Zeros stand where data was lost: what comes before and after them must not join into one number.
                text = re.sub("\0+", "\ufffd\n", text + rest) if "\0" in text or "\0" in rest else text + rest
                if line == 1:
                    text = _WRAPPED_NAME.sub(r"\1 ", text[:_TAIL].lstrip("\ufeff")) + text[_TAIL:]
                yield LineBlock(line, text)
                line += text.count("\n")

    def rows(self, block: LineBlock) -> Iterator[Row]:
        for number, line in enumerate(block.text.split("\n"), block.line):
            if len(line) > MAX_LINE_LENGTH:
                raise _too_long(number)
            if line.strip("\x1a\ufffd"):
                yield make_row(number, _split(line, self.delimiter))


def _too_long(line: int) -> FileError:
    return FileError(f"line {line} is longer than the limit of {MAX_LINE_LENGTH:,} characters. Is this a table?")


def _split(line: str, delimiter: str) -> list[str]:
    line = line.removeprefix("# ").removeprefix("\ufeff")
    if delimiter == SPACES:
        return [cell.strip('"') for cell in _spaced_cells(line)]
    is_quoted = '"' in line and line.count('"') % 2 == 0  # a stray quote must not join two numbers into one
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if is_quoted else None
    except csv.Error:
        cells = None
    return [cell.strip() for cell in cells or line.split(delimiter)]


def _spaced_cells(line: str) -> list[str]:
    """In aligned columns, a name may hold single spaces."""
    wide = re.split(r"\s{2,}", line.strip())
    if len(wide) > 1 and wide[0].lower() not in ("date", "datum", "日付") and all(cell[0].isalpha() for cell in wide):
        return wide
    return _SPACED_CELL.findall(line)


def _find_delimiter(lines: list[str], decimal_mark: str | None) -> str:
    """The one that cuts the lines into the most numbers and the fewest scraps."""
    sample = [line[:2000] for line in lines[:: max(1, len(lines) // 150)] if re.search(r"\d", line)]

    def score(delimiter: str) -> int:
        total = 0
        for line in sample:
            kinds = make_row(0, cells := _split(line, delimiter)).kinds
            values = kinds.count(NUMBER) + kinds.count(STAMP) + kinds.count(MARK)
            scraps = sum(
                kind == SPOILT and bool(re.search("[\t;]", cell)) for kind, cell in zip(kinds, cells, strict=False)
            )
            if len(cells) > 1 and not (delimiter == decimal_mark and '"' not in line):
                total += max(0, values - 2 * scraps) * (1 if values < 2 else 4)
        return total

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    # Spaces also part words, dates from times and thousands, so they must win clearly.
    scores[SPACES] = scores[SPACES] // 2 if scores[SPACES] > len(sample) else 0
    return max(scores, key=scores.__getitem__)
