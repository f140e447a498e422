"""What a sheet shows beyond its values: merged cells, and numbers formatted as per cent."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree

from daq.loggers.cells import Cell

Place = tuple[int, int]  # row and column, from 0

_BUILT_IN_PER_CENT = {"9", "10"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # a quoted "%" is shown, but multiplies nothing


def column_number(letters: str) -> int:
    """From 1 for "A"."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def per_cent_cells(path: Path, sheet: str) -> dict[int, list[int]] | None:
    """For each row, the columns that are formatted as per cent. None where that cannot be seen: in all but xlsx."""
    if not zipfile.is_zipfile(path):
        return None
    with zipfile.ZipFile(path) as archive:
        try:
            book, links, styles = (
                ElementTree.fromstring(archive.read(f"xl/{name}"))
                for name in ("workbook.xml", "_rels/workbook.xml.rels", "styles.xml")
            )
            wanted = _per_cent_styles(styles)
            entry = next(entry for entry in book.iterfind("{*}sheets/*") if entry.get("name") == sheet)
            link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
            target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
            with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as member:
                return _styled((element for _, element in ElementTree.iterparse(member)), wanted) if wanted else {}
        except (KeyError, StopIteration, ValueError, ElementTree.ParseError):
            return None


def _per_cent_styles(styles: ElementTree.Element) -> set[str]:
    own = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    formats = _BUILT_IN_PER_CENT | {key for key, code in own.items() if "%" in _LITERAL.sub("", code)}
    return {str(i) for i, style in enumerate(styles.iterfind("{*}cellXfs/*")) if style.get("numFmtId") in formats}


def _styled(elements: Iterable[ElementTree.Element], styles: set[str]) -> dict[int, list[int]]:
    found, line = defaultdict(list), 0
    for element in elements:
        if element.tag.endswith("}row"):
            line, column = int(element.get("r", line + 1)), 0
            for cell in element:
                column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                if cell.get("s", "0") in styles:
                    found[line - 1].append(column - 1)
            element.clear()
    return found


def with_merges_filled(rows: Iterable[list[Cell]], merges: Sequence[tuple[Place, Place]]) -> Iterator[list[Cell]]:
    """A heading goes over each of its columns, and a value into each of its rows of data."""
    starting = defaultdict(list)
    for (top, left), (bottom, right) in merges:
        starting[top].append((left, bottom, right))
    running: list[tuple[int, int, Cell]] = []
    for index, cells in enumerate(rows):
        running = [merge for merge in running if merge[1] >= index]
        if running and any(isinstance(cell, float) or cell[:1].isdigit() for cell in cells):
            for left, _, value in running:
                cells[left] = value
        for left, bottom, right in starting.get(index, ()):
            if 0 <= left < len(cells):
                running.append((left, bottom, value := cells[left]))
                if isinstance(value, str) and (left or right + 1 < len(cells)):  # not a title over the whole sheet
                    cells[left : right + 1] = [value] * len(cells[left : right + 1])
        yield cells
