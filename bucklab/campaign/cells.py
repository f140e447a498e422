"""The cells of a table of results. Unlike a logger's table, it is small and much of it is text."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from daq.errors import InputError
from daq.loggers import ReadOptions
from daq.loggers.base import naming
from daq.loggers.encoding import detect_encoding

Line = tuple[int, list[str]]  # its number in the file, and its cells

_MOST_BYTES = 50 * 10**6


def readings_of(path: Path, options: ReadOptions) -> Iterator[tuple[list[Line], str | None]]:
    """Each way to cut the file into cells (a sheet, or a delimiter), with any doubt about its encoding."""
    if not path.is_file() or not 0 < path.stat().st_size <= _MOST_BYTES:
        raise InputError(
            f"{path}: a table of results is a file, not empty and at most {_MOST_BYTES // 10**6} MB. "
            "For a logger's readings, use `bucklab analyze`."
        )
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from ((lines, None) for lines in _sheets(path, content, options.sheet))
        return
    with naming(path):
        encoding, doubt = detect_encoding(content[:200_000], options.encoding)
    text = content.decode(encoding, "replace").removeprefix("\ufeff")
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader], doubt
        except csv.Error as error:
            raise InputError(f"{path}: line {reader.line_num}: {error}. Look for a quote that is not closed.") from None


def _sheets(path: Path, content: bytes, chosen: str | None) -> Iterator[list[Line]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for number, name in enumerate(book.sheet_names, 1) if chosen in (None, name, str(number))]
        if not names:
            raise InputError(f'{path}: there is no sheet "{chosen}". Choose from: {", ".join(book.sheet_names)}.')
        for name in names:
            sheet = book.get_sheet_by_name(name)
            first = sheet.start[0] + 1 if sheet.start else 1
            yield [(number, list(map(_text, row))) for number, row in enumerate(sheet.to_python(), first)]
    except CalamineError as error:
        raise InputError(f"{path}: it cannot be read as a workbook ({error}). Save it again, or as CSV.") from None


def _text(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()
