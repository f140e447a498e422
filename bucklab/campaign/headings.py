"""Finding the headings of a published table, and what each of its columns holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bucklab.campaign.names import (
    KNOWN,
    RESULTS,
    is_ratio,
    known_name,
    parse_label,
    spelt,
    squashed,
    unit_at_end,
    unit_of,
    usual_unit,
)
from bucklab.report.document import listed
from daq import units
from daq.errors import InputError, suggestion
from daq.loggers import ReadOptions
from daq.loggers.header import joined_label
from daq.loggers.labels import split_label
from daq.loggers.small_table import SmallTable, read_small_tables

_PREDICTIONS = {"me", "me_rig", "pe", "py", "slenderness", "stress_ratio_estimate"}
_TESTED = re.compile(r"test|exp|meas|observ|result|versuch|実験", re.IGNORECASE)
_PREDICTED = re.compile(r"theor|predict|calc|analy|numer|design|code|\bFE[AM]?\b|理論|計算|解析", re.IGNORECASE)
_UNIT_COLUMN = re.compile(
    r"(?:units? (?:of|for) |units?_)(.+)|(.*?)[\W_]*(?:units?|uom|einheit|単位)(?:[ ._]?\d)?\W*", re.IGNORECASE
)
_MARK_ON_NAME = re.compile(r"[⁰¹²³⁴-⁹ᵃ-ᵈ]+\)?(?=\s*(?:[(\[]|$))")


@dataclass
class ColumnHeading:
    """One column: its label as written, and the campaign's name and unit for it."""

    index: int
    label: str
    name: str
    unit: str
    unit_index: int | None = None  # the column that gives each row's unit


@dataclass
class Sheet:
    """A published table whose columns have been named."""

    path: Path
    table: SmallTable
    headings: list[ColumnHeading]
    warnings: list[str] = field(default_factory=list)


def find_sheets(path: Path, columns: Mapping[str, str], options: ReadOptions) -> list[Sheet]:
    """Each table of results in the file. `columns` are the user's word on which heading holds what."""
    for name in columns.keys() - KNOWN.keys():
        raise InputError(f'--column: "{name}" is not a column of the campaign. {suggestion(name, KNOWN)}')
    first: list[str] = []

    def score(labels: Sequence[str]) -> int:
        first[:] = first if len(first) > 1 else labels
        names = {_named(label, columns)[0] for label in labels} & KNOWN.keys()
        return len(names) if len(names) > 1 and names.intersection(RESULTS) - _PREDICTIONS else 0

    if not (tables := read_small_tables(path, options, score, lambda over, own: _joined(over, own, columns))):
        raise InputError(
            f"{path}: no heading names a result, such as mcr_kNm, mmax_kNm, msw_kNm, pmax_kN or strength. It starts "
            f'with: {listed(first, 12)}. Say which is which, as in --column mmax="Peak (kN·m)"; or, for a '
            "logger's readings, use `bucklab analyze`."
        )
    return [_sheet(path, table, columns) for table in tables]


def _sheet(path: Path, table: SmallTable, columns: Mapping[str, str]) -> Sheet:
    sheet = Sheet(path, table, [], [f"{path}: {doubt}" for doubt in table.warnings])
    _name_columns(sheet, table.labels, columns)
    for heading in sheet.headings:
        heading.unit = heading.unit or spelt(table.unit_under(heading.index), heading.name)
    _find_unit_columns(sheet)
    _free_letters(sheet)
    _check_units(sheet)
    return sheet


def _joined(over: str, own: str, columns: Mapping[str, str]) -> str:
    """One heading of two. "Test (tf·m)" over "Mcr" is the test's Mcr; "Theory" over "Mcr" is a prediction."""
    both = joined_label(over, own)
    if both in (over, own) or _named(both, columns)[0] in KNOWN:
        return both
    unit, group, name = split_label(both)[1], split_label(over)[0], split_label(own)[0]
    if _PREDICTED.search(group) and (known := known_name(name)) in RESULTS and known not in _PREDICTIONS:
        choices = [{"mcr": "Me", "pcr": "Pe"}.get(known or "", "")]
    elif _PREDICTED.search(name) and known_name(group) in RESULTS:
        choices = [{"mcr": "Me", "pcr": "Pe"}.get(known_name(group) or "", "")]
    else:
        choices = [f"{name} {group}", *([group] if _TESTED.match(name) else []), name]
    labels = [f"{choice} [{unit}]" if unit else choice for choice in choices if choice]
    return next((label for label in labels if _named(label, columns)[0] in KNOWN), both)


def _named(label: str, columns: Mapping[str, str]) -> tuple[str, str]:
    name, unit = parse_label(label)
    for own, given in columns.items():
        if squashed(given) in (squashed(label), squashed(name)):
            return own, unit_at_end(label, own) or spelt(unit, own)
    unmarked = parse_label(_MARK_ON_NAME.sub("", label))  # a footnote's
    return unmarked if name not in KNOWN and unmarked[0] in RESULTS else (name, unit)


def _find_unit_columns(sheet: Sheet) -> None:
    """One headed "Fy_units" serves "Fy". One headed "Unit" or "Force unit" serves those that its units fit."""
    found = {h.index: match for h in sheet.headings if (match := _UNIT_COLUMN.fullmatch(h.label))}
    owners = {index: match[1] or match[2] for index, match in found.items()}
    stated = {index: {row.text(index) for row in sheet.table.rows} - {""} for index in found}
    values = [heading for heading in sheet.headings if heading.index not in found]

    def is_named(heading: ColumnHeading, owner: str) -> bool:
        return squashed(owner) == squashed(split_label(heading.label)[0]) or known_name(owner) == heading.name

    def fits(heading: ColumnHeading, index: int) -> bool:
        if own := unit_of(heading.name):
            return not heading.unit and any(units.convertible(spelt(unit, heading.name), own) for unit in stated[index])
        return index == heading.index + 1 and heading.name not in KNOWN and any(map(units.is_known, stated[index]))

    shared = [index for index in found if not any(is_named(heading, owners[index]) for heading in values)]
    for heading in values:
        nearest = sorted(shared, key=lambda index: (index < heading.index, abs(index - heading.index)))
        named = [index for index in found if is_named(heading, owners[index])]
        heading.unit_index = next(iter(named or [index for index in nearest if fits(heading, index)]), None)
    used = {heading.unit_index for heading in values}
    unitless = [h.label for h in sheet.headings if unit_of(h.name) and not h.unit and h.unit_index is None]
    if unitless and (unused := [index for index in found if index not in used and not any(found[index].groups())]):
        raise InputError(
            f'{sheet.path}: the column "{sheet.table.labels[unused[0]]}" gives no unit that fits "{unitless[0]}". '
            f'Put the unit in that heading, or in a column "{unitless[0]}_unit".'
        )
    sheet.headings = [heading for heading in sheet.headings if heading.index not in used]


def _name_columns(sheet: Sheet, labels: Sequence[str], columns: Mapping[str, str]) -> None:
    """Where two headings stand for one column, the user's choice wins, and then the column's own name."""
    headings = [ColumnHeading(i, label, *_named(label, columns)) for i, label in enumerate(labels) if squashed(label)]

    def claim(heading: ColumnHeading) -> tuple[bool, bool]:
        by_user = heading.name in columns and squashed(heading.label).startswith(squashed(columns[heading.name]))
        return not by_user, not squashed(heading.label).startswith(squashed(heading.name))

    taken: dict[str, ColumnHeading] = {}
    for heading in sorted(headings, key=claim):
        if (holder := taken.setdefault(heading.name, heading)) is not heading:
            if heading.name in RESULTS and claim(holder) == claim(heading):
                raise InputError(
                    f'{sheet.path}: both "{holder.label}" and "{heading.label}" could be {heading.name}. '
                    f'Choose with --column {heading.name}="{holder.label}", or rename one.'
                )
            sheet.warnings.append(
                f'{sheet.path}: {heading.name} is taken from "{holder.label}", not "{heading.label}".'
            )
            heading.name = f"{squashed(heading.label)}_{heading.index + 1}"
    sheet.headings = [heading for heading in headings if not is_ratio(heading.name)]  # those are worked out again


def _free_letters(sheet: Sheet) -> None:
    """A lone letter has many meanings: "e (mm)" is no modulus, and "S" among moments is no column's strength."""
    of_beams = any(unit_of(heading.name) == units.MOMENT for heading in sheet.headings)
    for heading in sheet.headings:
        letter = re.match(r"([A-Za-z])(?:[ _(\[]|$)", heading.label)
        if letter and heading.name == known_name(letter[1]):
            beside = (
                [row.text(heading.unit_index) for row in sheet.table.rows] if heading.unit_index is not None else []
            )
            unit = heading.unit or spelt(next(filter(None, beside), ""), heading.name)
            misfit = unit and not units.convertible(unit, unit_of(heading.name))
            if misfit or (of_beams and heading.name != "span"):
                heading.name = f"{letter[1].lower()}_given"


def _check_units(sheet: Sheet) -> None:
    for heading in sheet.headings:
        try:
            if heading.unit and heading.name in RESULTS and not unit_of(heading.name):
                raise units.UnitError("it must be a plain ratio")
            usual_unit(heading.name, heading.unit)
        except units.UnitError as error:
            raise InputError(
                f'{sheet.path}: column "{heading.label}" is read as {heading.name} in {heading.unit}, but {error}. '
                "Correct the heading, or say what it holds with --column."
            ) from None
