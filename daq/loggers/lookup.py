"""Find the channel that a user means, and guess which channels an analysis needs."""

import re
from collections.abc import Sequence

from daq import units
from daq.errors import InputError, suggestion
from daq.loggers.labels import plain, split_label
from daq.table import Column, Table
from drivers.unit_names import standard_unit

_NOT_MEASURED = r"soll|set ?point|command|cmd|target|error|alarm|指令"
_LOAD = r"moment|load|force|kraft|charge|荷重|試験力|モーメント"
_TWIST = r"twist|torsion|drill|verdreh|phi|ねじ|捩"
_LATERAL = r"lateral|side|horizontal|transverse|seit|quer|横|水平"
_DEFLECTION = r"deflect|auslenk|たわみ"
_STRAIN = r"strain|gauge|gage|dms|dehnung|ひずみ|歪|(?<![a-z])sg"


def short_name(name: str) -> str:
    """Without the unit in brackets, or catman's "CH=3"."""
    return re.sub(r"\s+CH=\d+$", "", split_label(name)[0])


def _words(text: str) -> str:
    return plain(text.replace("_", " "))


def find_column(table: Table, text: str) -> Column:
    """The column with this name or header cell, in any letter case if that is unique, or with this number from 1."""
    columns = table.columns
    name, unit = split_label(text.strip())
    for matches in (
        [column for column in columns if column.name == text],
        [column for column in columns if column.name == name and plain(column.unit) == plain(unit)],
        [column for column in columns if _words(column.name) == _words(text)],
        [column for column in columns if _words(short_name(column.name)) == _words(text)],
        [column for column in columns if (_words(column.name), plain(column.unit)) == (_words(name), plain(unit))],
        [column for number, column in enumerate(columns, 1) if str(number) == text.strip()],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f'"{text}" fits more than one channel. Give its name or number: {_list(columns, matches)}.'
            )
    hint = suggestion(text, [column.name for column in columns])
    raise InputError(
        f'There is no channel "{text}". {hint + " " if hint.startswith("Did") else ""}'
        f"Give a name or number from: {_list(columns, columns)}."
    )


def _list(columns: Sequence[Column], shown: Sequence[Column]) -> str:
    items = [f'{columns.index(c) + 1} "{c.name}"{f" [{c.unit}]" if c.unit else ""}' for c in shown[:60]]
    return ", ".join(items) + (", … (`bucklab inspect` lists them all)" if len(shown) > 60 else "")


def suggest_roles(table: Table) -> dict[str, str | list[str]]:
    """A guess from names and units: "load" and "twist" are names, "lateral" and "strain" lists. Any may be absent."""
    columns = [c for c in table.columns if c.name != table.time_column and not re.search(_NOT_MEASURED, plain(c.name))]

    def matching(words: str, unit: str | None) -> list[str]:
        return [
            column.name
            for column in columns
            if re.search(words, plain(column.name))
            and (unit is None or (units.convertible(standard_unit(column.unit), unit) if column.unit else bool(words)))
        ]

    loads = (
        matching("moment|モーメント", units.MOMENT)
        or matching(_LOAD, units.FORCE)
        or matching("", units.MOMENT)
        or matching("", units.FORCE)
        or matching(_LOAD, None)
    )
    twists = matching(_TWIST, units.ANGLE)
    lateral = matching(_LATERAL, units.LENGTH) or matching(_DEFLECTION, units.LENGTH)
    strains = matching(_STRAIN, units.STRAIN) or matching("", units.STRAIN)
    roles: dict[str, str | list[str]] = {
        "load": loads[0] if loads else "",
        "twist": twists[0] if twists else "",
        "lateral": lateral[:2],
        "strain": strains[:2] if len(strains) > 1 else [],
    }
    return {role: names for role, names in roles.items() if names}
