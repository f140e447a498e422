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
    unit_of,
    usual_unit,
)
from bucklab.report.document import listed
from daq import units
from daq.errors import InputError, suggestion
from daq.loggers import ReadOptions
from daq.loggers.small_table import SmallTable, read_small_table

_PREDICTIONS = {"me", "me_rig", "pe", "py", "slenderness", "stress_ratio_estimate"}


@dataclass
class ColumnHeading:
    """One column: its label as written, and the campaign's name and unit for it."""

    index: int
    label: str
    name: str
    unit: str


@dataclass
class Sheet:
    """A published table whose columns have been named."""

    path: Path
    table: SmallTable
    headings: list[ColumnHeading]
    warnings: list[str] = field(default_factory=list)


def find_sheet(path: Path, columns: Mapping[str, str], options: ReadOptions) -> Sheet:
    """`columns` are the user's word on which heading holds what."""
    for name in columns.keys() - KNOWN.keys():
        raise InputError(f'--column: "{name}" is not a column of the campaign. {suggestion(name, KNOWN)}')
    first: list[str] = []

    def score(labels: Sequence[str]) -> int:
        first[:] = first if len(first) > 1 else labels
        names = {_named(label, columns)[0] for label in labels} & KNOWN.keys()
        return len(names) if len(names) > 1 and names.intersection(RESULTS) - _PREDICTIONS else 0

    if (table := read_small_table(path, options, score)) is None:
        raise InputError(
            f"{path}: no heading names a result, such as mcr_kNm, mmax_kNm, msw_kNm, pmax_kN or strength. It starts "
            f'with: {listed(first, 12)}. Say which is which, as in --column mmax="Peak (kN·m)"; or, for a '
            "logger's readings, use `bucklab analyze`."
        )
    sheet = Sheet(path, table, [], [f"{path}: {doubt}" for doubt in table.warnings])
    _name_columns(sheet, table.labels, columns)
    for heading in sheet.headings:
        heading.unit = heading.unit or spelt(table.unit_under(heading.index), heading.name)
    _free_letters(sheet)
    _check_units(sheet)
    return sheet


def _named(label: str, columns: Mapping[str, str]) -> tuple[str, str]:
    name, unit = parse_label(label)
    for own, given in columns.items():
        if squashed(given) in (squashed(label), squashed(name)):
            return own, spelt(unit, own)
    return name, unit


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
            misfit = heading.unit and not units.convertible(heading.unit, unit_of(heading.name))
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
