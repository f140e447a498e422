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
_DEFLECTION = r"deflect|auslenk|たわみ|(?<![a-z])(?:dial|sway|bow)|messuhr|ダイヤル"
_MOVEMENT = r"lvdt|displ|disp\b|weg|変位|delta|δ"
_ALONG_THE_LOAD = r"stroke|axial|vertical|crosshead|actuator|jack|shorten|extension|traverse|ストローク|鉛直"
_BENDING = r"bend|half.?bridge|biege|曲げ"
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
    source = getattr(table, "source", table)  # beneath a mapping
    aliased = [own for alias, own in getattr(source, "aliases", {}).items() if _words(alias) == _words(text)]
    for matches in (
        [column for column in columns if column.name == text],
        [column for column in columns if column.name == name and plain(column.unit) == plain(unit)],
        [column for column in columns if _words(column.name) == _words(text)],
        [column for column in columns if _words(short_name(column.name)) == _words(text)],
        [column for column in columns if (_words(column.name), plain(column.unit)) == (_words(name), plain(unit))],
        [column for column in columns if column.name in aliased],
        [column for number, column in enumerate(columns, 1) if str(number) == text.strip()],
        [column for column in columns if text.strip().isalpha() and _words(column.name).endswith(f" {_words(text)}")],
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
        f"Give a name or number from: {_list(columns, columns)}. {getattr(source, 'passed_over', None) or ''}".rstrip()
    )


def _list(columns: Sequence[Column], shown: Sequence[Column]) -> str:
    items = [f'{columns.index(c) + 1} "{c.name}"{f" [{c.unit}]" if c.unit else ""}' for c in shown[:60]]
    return ", ".join(items) + (", … (`bucklab inspect` lists them all)" if len(shown) > 60 else "")


def suggest_roles(table: Table) -> dict[str, str | list[str]]:
    """A guess from names and units: "lateral" and "strain" are lists, the other roles names. Any may be absent."""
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
    loads.sort(key=lambda name: not re.fullmatch(_LOAD, plain(name)))  # "moment" before "moment_left"
    twists = matching(_TWIST, units.ANGLE)
    lateral = _across_the_load(
        matching(_LATERAL, units.LENGTH), matching(_DEFLECTION, units.LENGTH), matching(_MOVEMENT, units.LENGTH)
    )
    strains = matching(_STRAIN, units.STRAIN) or matching("", units.STRAIN)
    strains = [name for name in strains if name not in lateral]  # a "dial gauge"
    bending = [name for name in strains if re.search(_BENDING, plain(name))]
    if len(bending) > 1:
        bending = []  # two "bending gauges" are a pair
    strains = [name for name in strains if name not in bending]
    if len(strains) == 1 and not bending + twists + lateral and not re.search(_ALONG_THE_LOAD, plain(strains[0])):
        bending = strains  # nothing else could show buckling
    roles: dict[str, str | list[str]] = {
        "load": loads[0] if loads else "",
        "twist": twists[0] if twists else "",
        "lateral": lateral[:2],
        "strain": strains[:2] if len(strains) > 1 else [],
        "bending": bending[0] if bending and len(strains) < 2 else "",
    }
    return {role: names for role, names in roles.items() if names}


def _across_the_load(*guesses: list[str]) -> list[str]:
    """The first guess that names something other than the jack's own travel."""
    kept = ([name for name in names if not re.search(_ALONG_THE_LOAD, plain(name))] for names in guesses)
    return next(filter(None, kept), [])
