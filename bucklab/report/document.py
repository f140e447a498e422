"""What a document is made of. All of its text is plain: no renderer reads any of it as markup."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from bucklab.console import printable

_LONGEST_TEXT = 2000
_SHORT_COLUMN = 30  # letters; longer columns share the width that is left
_NUMERIC = re.compile(r"[(≥± ]*[-+−]?\d[\d.,e+×⁻⁰¹²³⁴⁵⁶⁷⁸⁹-]*\)?( to \S+| ?%| s)?|not stated|unknown|none")


@dataclass(frozen=True)
class Heading:
    """The heading of a section."""

    text: str
    landscape: bool = False  # from here to the end, on paper


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of text."""

    text: str
    small: bool = False


@dataclass(frozen=True)
class Facts:
    """Names and values, in two columns of pairs or in one."""

    pairs: Sequence[tuple[str, str]]
    wide: bool = False


@dataclass(frozen=True)
class Warnings:
    """A list that must not be missed."""

    items: Sequence[str]


@dataclass(frozen=True)
class Result:
    """One row of the table of results."""

    symbol: str
    meaning: str
    value: str
    cells: Sequence[str]
    note: str
    doubtful: bool


@dataclass(frozen=True)
class Results:
    """The table of results on the first page."""

    header: Sequence[str]  # of the cells
    rows: Sequence[Result]


@dataclass(frozen=True)
class ReportTable:
    """A table of text."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    totals: int = 0  # how many of the last rows sum up the others
    verbatim: bool = False  # it holds people's own words, or the channels' own names, and is not reworded


@dataclass(frozen=True)
class Picture:
    """A figure, as SVG and PNG."""

    key: str  # names its files
    caption: str
    svg: str
    png: bytes
    wide: bool = False


@dataclass(frozen=True)
class Pictures:
    """Figures that are laid out together."""

    items: Sequence[Picture]
    aside: Sequence[tuple[str, str]] = ()  # names and values, in the place of one more picture


@dataclass(frozen=True)
class Prose:
    """Somebody's own paragraphs, which are never cut short."""

    paragraphs: Sequence[str]


@dataclass(frozen=True)
class Photo:
    """A photograph or a logo."""

    caption: str
    uri: str  # the picture itself, as a data: address
    width: int
    height: int


@dataclass(frozen=True)
class Photos:
    """Photographs, which are numbered apart from the figures."""

    items: Sequence[Photo]


@dataclass(frozen=True)
class Signatures:
    """A line to sign on for each role and name."""

    signers: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Letterhead:
    """The top of the first page."""

    laboratory: str
    address: Sequence[str]
    logo: Photo | None


Block = Heading | Paragraph | Facts | Warnings | Results | ReportTable | Pictures | Prose | Photos | Signatures


@dataclass(frozen=True)
class ReportDocument:
    """A title and its blocks, ready for either renderer."""

    title: str
    subtitle: str
    stamps: Sequence[str]  # on every page, since pages get separated
    footer: str
    blocks: Sequence[Block]
    letterhead: Letterhead | None = None

    def pictures(self) -> list[Picture]:
        return [item for block in self.blocks if isinstance(block, Pictures) for item in block.items]

    def warnings(self) -> list[str]:
        return [item for block in self.blocks if isinstance(block, Warnings) for item in block.items]

    def to_data(self) -> dict[str, Any]:
        """As the templates take it: numbered, with each table's layout worked out."""
        data = _plain(self)
        blocks = data["blocks"]
        for number, table in enumerate((block for block in blocks if block["type"] == "ReportTable"), start=1):
            table.update(number=number, **_layout(table["header"], table["rows"]))
        for sort in ("Pictures", "Photos"):
            pictures = (item for block in blocks if block["type"] == sort for item in block["items"])
            for number, picture in enumerate(pictures, start=1):
                picture["number"] = number
        return data


def shortened(text: str, most: int) -> str:
    """On one line, and no longer than `most`."""
    line = text if text.isprintable() else printable(text)
    return line if len(line) <= most else f"{line[: most - 1]}…"


def listed(names: Iterable[str], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    every = list(dict.fromkeys(names))
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def counted(count: int, noun: str) -> str:
    """A count with its noun, in the plural where needed."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def without_blank_columns(table: ReportTable) -> ReportTable:
    """The table, less the columns that hold nothing."""
    kept = [index for index in range(len(table.header)) if any(row[index] for row in table.rows)]
    rows = [[row[index] or "–" for index in kept] for row in table.rows]
    return replace(table, header=[table.header[index] for index in kept], rows=rows)


def is_numeric(cells: Iterable[str]) -> bool:
    """Whether a column is mostly numbers, and so is set to the right."""
    filled = [cell for cell in cells if cell not in ("", "–")]
    return sum(_NUMERIC.fullmatch(cell) is not None for cell in filled) >= 0.8 * len(filled)


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return shortened(value, _LONGEST_TEXT)
    if isinstance(value, Picture):
        return {"caption": _plain(value.caption), "svg": value.svg, "wide": value.wide}
    if isinstance(value, Photo):
        return vars(value) | {"caption": _plain(value.caption)}
    if isinstance(value, Prose):
        return {"type": "Prose", "paragraphs": list(map(printable, value.paragraphs))}
    if is_dataclass(value):
        return {"type": type(value).__name__} | {f.name: _plain(getattr(value, f.name)) for f in fields(value)}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _layout(header: list[str], rows: list[list[str]]) -> dict[str, Any]:
    rows = [[*row, *[""] * len(header)][: len(header)] for row in rows]
    columns = [[row[index] for row in rows] for index in range(len(header))]
    longest = [max(map(len, column), default=0) for column in columns]
    return {
        "rows": rows,
        "numeric": list(map(is_numeric, columns)),
        # So crowded a table would leave nothing to share.
        "crowded": sum(length + 3 for length in longest if length <= _SHORT_COLUMN) > 85,
        "shares": [min(length, 70) if length > _SHORT_COLUMN else 0 for length in longest],
    }
