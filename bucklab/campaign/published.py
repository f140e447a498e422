"""A table of published results, or one that `campaign` wrote, as rows."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path

from analysis.errors import AnalysisError
from bucklab.campaign.columns import place_column
from bucklab.campaign.entries import MEASURED, STANDINGS, Entry, Skipped
from bucklab.campaign.headings import ColumnHeading, Sheet, find_sheet
from bucklab.campaign.names import FLAG, KNOWN, RATIOS, RESULTS, TEXT, loading_name, quantity_in, unit_of
from bucklab.report.document import listed
from daq import units
from daq.errors import InputError
from daq.loggers import ReadOptions
from daq.loggers.cells import NumberReader, Row, make_row
from daq.loggers.labels import unguarded
from daq.loggers.small_table import texts

_BLANK = re.compile(r"[-–—―−ー*?]*|n/?a|n\.a\.|nan|null|unreliable", re.IGNORECASE)
_BOUND = re.compile(r"\((.+)\)|(?:>=?|≥|≧)\s*(.+)")
_SUMMARY = re.compile(r"(mean|average|avg|sd|s\.d\.|std|cov|standard deviation|平均値?|標準偏差)\W*", re.IGNORECASE)
_WORDS = {"yes": True, "no": False, "true": True, "false": False}
_TRUTHS = _WORDS | dict.fromkeys("y1○有", True) | dict.fromkeys("n0×無", False)


def read_published(path: Path, columns: Mapping[str, str], options: ReadOptions) -> list[Entry | Skipped | str]:
    """Texts among them are warnings."""
    reader = _Reader(find_sheet(path, columns, options))
    found = [reader.row(row) for row in reader.sheet.table.rows if not row.text(0).startswith("#") or row.cells[1:]]
    entries = [item for item in found if isinstance(item, Entry)]
    if not entries:
        raise InputError(f"{path}: no row under the headings holds a result. Put one test on each row.")
    for name in RESULTS:
        _take_magnitudes(path, name, entries)
    warnings = reader.sheet.warnings
    for entry, place in zip(entries, reader.places, strict=True):
        try:
            warnings += [f"{path}: {warning}" for warning in place_column(entry)]
        except AnalysisError as error:
            raise InputError(f"{place}: {error}") from None
        entry.settle_bounds()
    names = {name for entry in entries for name in entry.values}
    if "strength" not in names and not any(names.issuperset(pair) for pair in RATIOS.values()):
        warnings.append(f'{path}: it has no prediction, so no ratios. Name one, as in --column me="Theory (kN·m)".')
    return [*found, *dict.fromkeys(warnings)]


class _Reader:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.places: list[str] = []  # of each entry
        self._mark = self._decimal_mark()
        for heading in sheet.headings:
            if unit_of(heading.name) and not heading.unit:
                self._assume_unit(heading)

    def _cells(self, heading: ColumnHeading) -> list[str]:
        return [row.text(heading.index) for row in self.sheet.table.rows]

    def _decimal_mark(self) -> str:
        """One for the whole table, judged on the columns that hold quantities, with lower bounds as numbers."""
        numeric = [h.index for h in self.sheet.headings if unit_of(h.name) or h.name in RESULTS]
        rows = [make_row(row.line, [row.text(i).strip("()>=≥≧ ")]) for row in self.sheet.table.rows for i in numeric]
        return self.sheet.table.mark_of([0], rows)[0]

    def _assume_unit(self, heading: ColumnHeading) -> None:
        """That of a like column; failing that, the usual one. Either way the user is told."""
        own, written = unit_of(heading.name), [quantity_in(cell, heading.name) for cell in self._cells(heading)]
        bare = [quantity[0] for quantity in written if quantity and not quantity[1]]
        if any(written) and not bare:
            return
        alike = [h.unit for h in self.sheet.headings if h.unit and h.name in RESULTS and unit_of(h.name) == own]
        heading.unit = next(iter(alike), units.LENGTH if own == "m" and max(bare, default=0) > 100 else own)
        if any(self._cells(heading)):
            self.sheet.warnings.append(
                f'{self.sheet.path}: "{heading.label}" states no unit, and is taken to be in {heading.unit}. '
                f'To say so, head it "{heading.label} [{heading.unit}]".'
            )

    def row(self, row: Row) -> Entry | Skipped:
        number, cells = row.line, texts(row)
        place, entry = f"{self.sheet.path}: line {number}", Entry()
        if _SUMMARY.fullmatch(cells[0]) or sum(map(bool, cells)) == 1 or cells[0].startswith("# "):
            return Skipped(place, f'"{next(filter(None, cells))[:40]}" is a remark or a summary, not a test')
        self.sheet.table.require_width(row)
        for heading in self.sheet.headings:
            text = unguarded(row.text(heading.index))
            try:
                self._put(entry, heading, text)
            except ValueError as error:
                raise InputError(f'{place}: {heading.label} is "{text[:60]}", but {error}.') from None
        if entry.values.pop("lower_bound", False):
            entry.bounds |= {"mcr"} & entry.values.keys() or {"mmax", "pmax", "strength"} & entry.values.keys()
        if not any(name in entry.values for name in RESULTS) and "stop_reason" not in entry.values:
            return Skipped(place, "it holds no result")
        entry.values.setdefault("origin", f"{self.sheet.path.name}:{number}")
        entry.values.setdefault("record", MEASURED)
        self.places.append(place)
        return entry

    def _put(self, entry: Entry, heading: ColumnHeading, text: str) -> None:
        name, plain = heading.name, unicodedata.normalize("NFKC", text)
        holds = KNOWN[name][0] if name in KNOWN else None
        if _BLANK.fullmatch(plain):
            return
        if name == "record" and text not in STANDINGS:
            entry.put("record_given", text)
        elif holds == TEXT:
            entry.put(name, loading_name(text) if name == "loading" else text)
        elif holds == FLAG:
            if plain.casefold() not in _TRUTHS:
                raise ValueError("it must be yes or no")
            entry.put(name, _TRUTHS[plain.casefold()])
        elif holds is None:
            if quantity := self._quantity(plain, heading):
                entry.put(name, *quantity)
            else:
                entry.put(name, _WORDS.get(plain.casefold(), text))
        else:
            bound = _BOUND.fullmatch(plain) if name in RESULTS else None
            if (quantity := self._quantity(bound[1] or bound[2] if bound else plain, heading)) is None:
                raise ValueError("it must be a number, empty, or a lower bound such as (154)")
            entry.put(name, *quantity)
            entry.bounds.update([name] if bound else [])

    def _quantity(self, text: str, heading: ColumnHeading) -> tuple[float, str] | None:
        if (digits := re.match(r"-?\d[\d.,]*", text)) and "," in digits[0]:
            text = f"{NumberReader(self._mark, '')(digits[0])!r}{text[digits.end() :]}"
        quantity = quantity_in(text, heading.name)
        return quantity and (quantity[0], quantity[1] or heading.unit)


def _take_magnitudes(path: Path, name: str, entries: list[Entry]) -> None:
    """Compression may be negative throughout. One negative among positives is a spreadsheet's reading of (154)."""
    holders = [entry for entry in entries if name in entry.values]
    odd = [entry for entry in holders if entry.values[name] <= 0]
    if odd and (len(odd) < len(holders) or not all(entry.values[name] for entry in odd)):
        raise InputError(
            f"{path}: {name} is zero or negative only in {listed((entry.origin for entry in odd), 4)}. Leave an "
            "unknown value empty. A spreadsheet turns the lower bound (154) into -154: write it as >154."
        )
    for entry in odd:
        entry.values[name] *= -1
