"""A text file as rows of cells: its encoding, its line ends and its delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from daq.loggers.aligned import find_alignment, spaced_cells
from daq.loggers.cells import MARK, NUMBER, SPOILT, STAMP, Row, make_row
from daq.loggers.encoding import detect_encoding
from daq.loggers.options import MAX_LINE_LENGTH, FileError, ReadOptions

SPACES = " "
HEAD_BYTES = 2**20
_TAIL = 2**16
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_WRAPPED_NAME = re.compile(r'((?:^|[,;\t])"[^\W\d][^"\n]*)\n(?=[^"\n]*"(?:[,;\t]|$))', re.MULTILINE)


@dataclass(frozen=True)
class LineBlock:
    """Whole lines of the file."""

    line: int
    text: str
    ends: int  # the number of line ends in it

    def pieces(self, size: int) -> Iterator["LineBlock"]:
        start, line = 0, self.line
        while start < len(self.text):
            end = self.text.find("\n", start + size) + 1 or len(self.text)
            ends = self.text.count("\n", start, end)
            yield LineBlock(line, self.text[start:end], ends)
            start, line = end, line + ends


class LineCutter:
    """Turns a file's bytes, in pieces of any size, into blocks of whole lines."""

    def __init__(self, encoding: str) -> None:
        self._decoder = codecs.getincrementaldecoder(encoding)("replace")
        self._line, self._rest, self._after_return = 1, "", False

    def cut(self, data: bytes, last: bool = False) -> LineBlock:
        """The lines that `data` completes. With `last`, also one that has no end."""
        if text := self._decoder.decode(data, last):
            text, self._after_return = text[self._after_return and text[0] == "\n" :], text[-1] == "\r"
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        text = self._rest + text
        if "\0" in text:
            # Zeros stand where data was lost: what comes before and after them must not join into one number.
            text = re.sub("\0+", "\ufffd\n", text)
        end = len(text) if last else text.rfind("\n") + 1
        text, self._rest = text[:end], text[end:]
        if self._line == 1:
            text = _WRAPPED_NAME.sub(r"\1 ", text[:_TAIL].lstrip("\ufeff")) + text[_TAIL:]
        ends = np.count_nonzero(np.frombuffer(text.encode("utf-8", "replace"), np.uint8) == 10)  # str.count is slower
        block = LineBlock(self._line, text, int(ends))
        self._line += block.ends
        if len(self._rest) > MAX_LINE_LENGTH:
            raise _too_long(self._line)
        return block


class TextFile:
    """Reads a text file in blocks, once its encoding and delimiter have been found from its start.

    Of a file that is `growing`, a last line without an end is not looked at.
    """

    def __init__(self, path: Path, options: ReadOptions, growing: bool = False) -> None:
        self._path = path
        with path.open("rb") as file:
            start = file.read(HEAD_BYTES)
            file.seek(max(0, path.stat().st_size - _TAIL) // 4 * 4)
            end = file.read(2 * _TAIL)
        self.encoding, doubt = detect_encoding(start, options.encoding)
        self.warnings = [doubt] if doubt else []
        ending = end.decode(self.encoding, "replace")
        if ending.endswith("\0"):
            self.warnings.append("The file ends in zero bytes, as after a power cut: its last rows may be lost.")
        self.is_long = len(start) == HEAD_BYTES
        self._tail = LineBlock(0, "\n".join(ending.splitlines()[1:-1]) if self.is_long else "", 0)
        self._head = LineCutter(self.encoding).cut(start, last=not self.is_long and not growing)
        lines = self._head.text.split("\n")
        self.delimiter = _find_delimiter(lines, options.decimal_mark)
        self._alignment = find_alignment(lines) if self.delimiter == SPACES else None
        number = rf"-?\d{{1,99}}(?:[{'.' if self.delimiter == ',' else '.,'}]\d{{1,99}})?(?:[eE][-+]?\d{{1,3}})?"
        self._only_numbers = re.compile(rf"{number}(?:{re.escape(self.delimiter)}{number})*").fullmatch

    @cached_property
    def head(self) -> list[Row]:
        """The rows of its first megabyte."""
        return list(self._cut(self._head))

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
        cutter = LineCutter(self.encoding)
        with self._path.open("rb") as file:
            while data := file.read(HEAD_BYTES):
                if (block := cutter.cut(data)).text:
                    yield block
        if (block := cutter.cut(b"", last=True)).text:
            yield block

    def rows(self, block: LineBlock) -> Iterator[Row]:
        return iter(self.head) if block == self._head else self._cut(block)

    def _cut(self, block: LineBlock) -> Iterator[Row]:
        for number, line in enumerate(block.text.split("\n"), block.line):
            if len(line) > MAX_LINE_LENGTH:
                raise _too_long(number)
            if self._alignment is None and self._only_numbers(line):  # the usual line, judged at a glance
                cells = line.split(self.delimiter)
                yield Row(number, cells, NUMBER * len(cells))
            elif line.strip("\x1a\ufffd"):
                aligned = self._alignment if line[0] != "#" else None
                yield make_row(number, aligned.cells(line) if aligned else _split(line, self.delimiter))


def _too_long(line: int) -> FileError:
    return FileError(f"line {line} is longer than the limit of {MAX_LINE_LENGTH:,} characters. Is this a table?")


def _split(line: str, delimiter: str) -> list[str]:
    line = line.removeprefix("# ").removeprefix("\ufeff")
    if delimiter == SPACES:
        return spaced_cells(line)
    is_quoted = '"' in line and line.count('"') % 2 == 0  # a stray quote must not join two numbers into one
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if is_quoted else None
    except csv.Error:
        cells = None
    return [cell.strip() for cell in cells or line.split(delimiter)]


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
