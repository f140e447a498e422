"""What people type for the calculators, turned into the N and mm that `analysis` works in."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from analysis.beams import Brace
from analysis.material import shear_modulus
from analysis.sections import Section, given_section, parse_section
from analysis.sections.section import HEIGHTS, named_height
from daq import units
from daq.config.geometry import share_of
from daq.config.schema import field_unit
from daq.errors import InputError, suggestion
from daq.loggers import ReadOptions
from daq.loggers.labels import plain
from daq.loggers.small_table import read_small_table
from procedures.planning.specimen import GivenProperties, batten_sizes, share_of_span

Quantity = float | str
"""A bare number in the calculators' units (mm, kN, kN·m, MPa, rad), or text with its unit, such as "7 m"."""

SectionInput = Section | str | Mapping[str, Quantity]
Batten = str | Sequence[Quantity] | None
Measured = Sequence[tuple[Quantity, Quantity]]
ImperfectionInput = Quantity | Sequence[Quantity] | Measured


_PROPERTY_UNITS = {name: field_unit(field) or "" for name, field in GivenProperties.model_fields.items()}
_NEEDED_PROPERTIES = [name for name, field in GivenProperties.model_fields.items() if field.is_required()]
_MEASURED_UNITS = {"position": units.LENGTH, "bow": units.LENGTH, "twist": units.ANGLE}


def number(name: str, written: object, unit: str) -> float:
    """A quantity in `unit`, which is also that of a bare number."""
    try:
        return units.convert(written, unit, bare=True)
    except units.UnitError as error:
        raise InputError(f'{name} is "{written}", but {error}.') from None


def optional(name: str, written: object, unit: str) -> float | None:
    """Like `number`, but None stays None."""
    return None if written is None else number(name, written, unit)


def newtons(name: str, written: object) -> float:
    """A force in N. A bare number is in kN."""
    return 1e3 * number(name, written, units.FORCE)


def newton_mm(name: str, written: object) -> float:
    """A moment in N·mm. A bare number is in kN·m."""
    return 1e6 * number(name, written, units.MOMENT)


def moduli(young: Quantity, shear: Quantity | None) -> tuple[float, float]:
    """E and G."""
    modulus = number("young", young, units.STRESS)
    return modulus, shear_modulus(modulus, optional("shear", shear, units.STRESS))


def section(
    written: SectionInput,
    radius: Quantity | None = None,
    batten: str | Sequence[Quantity] | None = None,
    pitch: Quantity | None = None,
) -> Section:
    """From a name, or from numbers: a mapping, or text such as "area=84cm^2, ix=23700cm^4, …"."""
    if isinstance(written, str) and "=" not in written:
        return parse_section(
            written,
            radius=optional("radius", radius, "mm"),
            batten=_batten(batten),
            pitch=optional("pitch", pitch, "mm"),
        )
    if (radius, batten, pitch) != (None, None, None):
        raise InputError("radius, batten and pitch go with a section's name, not with its properties. Leave them out.")
    if isinstance(written, Section):
        return written
    if isinstance(written, str):
        pairs = (part.partition("=") for part in re.split("[,;]", written) if part.strip())
        written = {key.strip(): value for key, _, value in pairs}
    if not isinstance(written, Mapping):
        raise InputError(f'section is {written!r}, but it must be a name, such as "H-400x200x8x13".')
    return _from_properties({key.lower(): value for key, value in written.items()})


def _from_properties(written: Mapping[str, Quantity]) -> Section:
    for key in written:
        if key not in _PROPERTY_UNITS:
            raise InputError(f'section: "{key}" is not a property. {suggestion(key, _PROPERTY_UNITS)}')
    if missing := [key for key in _NEEDED_PROPERTIES if key not in written]:
        raise InputError(f"section: a section given by its properties also needs {', '.join(missing)}.")
    values = {key: number(f"section: {key}", value, _PROPERTY_UNITS[key]) for key, value in written.items()}
    return given_section(name="given section", **values)


def _batten(written: str | Sequence[Quantity] | None) -> tuple[float, float] | None:
    if written is None:
        return None
    sizes = batten_sizes(written)
    if not isinstance(sizes, Sequence) or len(sizes) != 2:
        raise InputError(f'batten is "{written}", but it must be width x thickness, such as 60x9.')
    return number("the batten's width", sizes[0], "mm"), number("the batten's thickness", sizes[1], "mm")


def positions(name: str, written: Quantity | Sequence[Quantity], span: float) -> list[float]:
    """Distances from the first support, or shares of the span such as "L/3"."""
    listed = [written] if isinstance(written, str | int | float) else written
    return [span * share if (share := share_of(one)) is not None else number(name, one, "mm") for one in listed]


def braces(
    written: Sequence[Quantity], level: Quantity | None, stiffness: Quantity | None, section: Section, span: float
) -> tuple[Brace, ...]:
    """Like braces at some positions. A bare `stiffness` is in kN/mm."""
    places = positions("brace", written, span)
    if not places and (level, stiffness) != (None, None):
        raise InputError("a brace's height or stiffness is given, but no brace. Give its position too.")
    spring = math.inf if stiffness is None else 1e3 * number("brace stiffness", stiffness, "kN/mm")
    return tuple(Brace(place, height("brace height", level, section), spring) for place in places)


def height(name: str, written: Quantity | None, section: Section) -> float | None:
    """Above the shear centre; "top" and "bottom" are the section's faces."""
    if word := named_height(written):
        return section.height_of(word)
    if isinstance(written, str) and written.strip()[:1].isalpha():
        raise InputError(f'{name} is "{written}", but it must be a height in mm, or one of {", ".join(HEIGHTS)}.')
    return optional(name, written, "mm")


def imperfection(name: str, written: ImperfectionInput, span: float, unit: str) -> float | list[tuple[float, float]]:
    """One value at mid-span (a bow may be "L/1000"), values evenly spaced from support to support, or
    position:value pairs. In text, commas separate the values."""
    if isinstance(written, str):
        if unit == "mm" and (bow := share_of_span(written, span)) is not None:
            return bow
        if "," in written or ":" in written:
            parts = written.split(",")
            written = [part.partition(":")[::2] for part in parts] if ":" in written else parts
    if isinstance(written, str) or not hasattr(written, "__len__"):
        return number(name, written, unit)
    points: list = list(written)  # type: ignore[arg-type]
    if all(not isinstance(point, str) and hasattr(point, "__len__") and len(point) == 2 for point in points):
        return [(number(f"a position of {name}", at, "mm"), number(name, value, unit)) for at, value in points]
    if len(points) < 3:
        raise InputError(
            f"{name} is a list of {len(points)}, but evenly spaced values start and end at the supports, so at least "
            "three are needed. Numbers take a decimal point."
        )
    return [(span * (index / (len(points) - 1)), number(name, value, unit)) for index, value in enumerate(points)]


def measured_shape(path: str | Path) -> dict[str, Measured]:
    """The "bow" and "twist" in a table whose columns are position, and bow or twist or both."""
    table = read_small_table(Path(path), ReadOptions(), lambda labels: len(_measured_columns(labels)))
    columns = _measured_columns(table.labels) if table else {}
    if table is None or "position" not in columns or len(columns) < 2:
        raise InputError(f'{path}: the first row must name "position (mm)", and "bow (mm)" or "twist (rad)" or both.')
    values = {name: table.numbers(index, _MEASURED_UNITS[name]) for name, index in columns.items()}
    positions = values.pop("position")
    if unplaced := [line for column in values.values() for line in column if line not in positions]:
        raise InputError(f"{path}: line {unplaced[0]} has no position. Give the distance from the first support.")
    if not any(values.values()):
        raise InputError(f"{path}: there are no measurements under its first row.")
    return {name: [(positions[line], v) for line, v in column.items()] for name, column in values.items() if column}


def _measured_columns(labels: Sequence[str]) -> dict[str, int]:
    names = [re.split(r"[\W_]", plain(label))[0] for label in labels]
    return {name: names.index(name) for name in _MEASURED_UNITS if name in names}
