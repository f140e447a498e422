"""A table of a configuration file, such as [specimen], as flat names with values and units."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from pydantic import BaseModel

from daq.config.schema import field_parts, field_unit

_SUPERSCRIPTS = {"^2": "²", "^3": "³", "^4": "⁴", "^6": "⁶"}


def flattened(model: type[BaseModel] | None, data: Mapping[str, Any]) -> Iterator[tuple[str, Any, str]]:
    """`data` is the model as JSON. Inner tables, such as tags, are opened out; empty values are left out."""
    for name, value in data.items():
        unit, inner = _field(model, name)
        if isinstance(value, dict):
            if not (inner and all(isinstance(entry, dict) for entry in value.values())):  # gauges' places are drawn
                yield from flattened(inner, value)
        elif value not in (None, "", []):
            items = value if isinstance(value, list) else [value]
            if unit and any(isinstance(item, str) for item in items):  # such as "top" or "L/3"
                worded = (item if isinstance(item, str) else f"{value_text(item)} {unit}" for item in items)
                value, unit = ", ".join(worded), ""
            yield name, value, unit


def unit_text(unit: str) -> str:
    """A unit with its powers raised."""
    for power, raised in _SUPERSCRIPTS.items():
        unit = unit.replace(power, raised)
    return unit


def value_text(value: Any) -> str:
    """A value as a table shows it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(value_text, value))
    if not isinstance(value, int | float):
        return str(value)
    if abs(value) < 1e6:
        return f"{value:.6g}"
    mantissa, power = f"{value:.3e}".split("e")
    return f"{mantissa}×10{''.join('⁰¹²³⁴⁵⁶⁷⁸⁹'[int(digit)] for digit in str(int(power)))}"


@cache
def _field(model: type[BaseModel] | None, name: str) -> tuple[str, type[BaseModel] | None]:
    """The field's unit, and its model if it is a table."""
    field = model.model_fields.get(name) if model else None
    parts, unit = (field_parts(field), field_unit(field) or "") if field else ([], "")
    return unit, next((part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)), None)
