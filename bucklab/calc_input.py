"""What people type for the calculators, turned into the N and mm that `analysis` works in."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from analysis.rig_buckling import Brace
from analysis.sections import Section, given_section, parse_section
from daq import units
from daq.errors import InputError, suggestion

Quantity = float | str
"""A bare number in the calculators' units (mm, kN, kN·m, MPa, rad), or text with its unit, such as "7 m"."""

SectionInput = Section | str | Mapping[str, Quantity]
Measured = Sequence[tuple[Quantity, Quantity]]
ImperfectionInput = Quantity | Sequence[Quantity] | Measured

_PROPERTY_UNITS = {
    "area": "mm^2",
    "ix": "mm^4",
    "iy": "mm^4",
    "j": "mm^4",
    "depth": "mm",
    "width": "mm",
    "iw": "mm^6",
    "flange_distance": "mm",
    "plastic_modulus": "mm^3",
}
_NEEDED_PROPERTIES = ("area", "ix", "iy", "j", "depth", "width")
_MOST_MEASURED_BYTES = 1_000_000


def number(name: str, written: object, unit: str) -> float:
    try:
        return units.convert(written, unit, bare=True)
    except units.UnitError as error:
        raise InputError(f'{name} is "{written}", but {error}.') from None


def optional(name: str, written: object, unit: str) -> float | None:
    return None if written is None else number(name, written, unit)


def newtons(name: str, written: object) -> float:
    return 1e3 * number(name, written, units.FORCE)


def newton_mm(name: str, written: object) -> float:
    return 1e6 * number(name, written, units.MOMENT)


def moduli(young: Quantity, shear: Quantity | None) -> tuple[float, float]:
    """Unless given, the shear modulus keeps steel's proportion to Young's."""
    modulus = number("young", young, units.STRESS)
    return modulus, modulus * 79 / 205 if shear is None else number("shear", shear, units.STRESS)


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
    sizes = re.split("[xX×*]", unicodedata.normalize("NFKC", written)) if isinstance(written, str) else written
    if not isinstance(sizes, Sequence) or len(sizes) != 2:
        raise InputError(f'batten is "{written}", but it must be width x thickness, such as 60x9.')
    return number("the batten's width", sizes[0], "mm"), number("the batten's thickness", sizes[1], "mm")


def brace(written: Quantity, height: float | None, stiffness: float | None) -> Brace:
    position = number("brace", written, "mm")
    return Brace(position, height) if stiffness is None else Brace(position, height, 1e3 * stiffness)


def height(name: str, written: Quantity | None, depth: float) -> float | None:
    """Above the centroid; "top" is the compression flange's face."""
    named = {"top": depth / 2, "centre": 0.0, "center": 0.0, "bottom": -depth / 2}
    return named[word] if (word := str(written).strip().lower()) in named else optional(name, written, "mm")


def imperfection(name: str, written: ImperfectionInput, span: float, unit: str) -> float | list[tuple[float, float]]:
    """One value at mid-span (a bow may be "L/1000"), values evenly spaced from support to support, or
    position:value pairs. In text, commas separate the values."""
    if isinstance(written, str):
        if unit == "mm" and (share := re.fullmatch(r"\s*(-?)(?:[lL]|span)\s*/\s*([1-9]\d{0,8})\s*", written)):
            return span / int(share[1] + share[2])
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
    """The "bow" and "twist" in a CSV file whose columns are position_mm, and bow_mm or twist_rad or both."""
    with Path(path).open("rb") as file:
        raw = file.read(_MOST_MEASURED_BYTES + 1)
    if len(raw) > _MOST_MEASURED_BYTES:
        raise InputError(f"{path}: this is over 1 MB, too large for a measured shape. Check that it is the right file.")
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)) or [[]]
    except csv.Error:
        header, rows = [], []
    names = [cell.strip().lower() for cell in header]
    wanted = {column: column.partition("_")[::2] for column in ("bow_mm", "twist_rad") if column in names}
    if "position_mm" not in names or not wanted:
        raise InputError(f"{path}: the first row must name position_mm, and bow_mm or twist_rad or both.")
    shape: dict[str, list[tuple[Quantity, Quantity]]] = {key: [] for key, _ in wanted.values()}
    for line, row in enumerate(rows, start=2):
        if any(cell.strip() for cell in row[len(names) :]):
            raise InputError(f"{path}: line {line} has more cells than the first row. Numbers take a decimal point.")
        cells = {
            name: cell.replace(",", ".") if delimiter != "," else cell for name, cell in zip(names, row, strict=False)
        }
        for column, (key, unit) in wanted.items():
            if cells.get(column, "").strip():
                position = number(f"{path}: line {line}: position_mm", cells.get("position_mm", ""), "mm")
                shape[key].append((position, number(f"{path}: line {line}: {column}", cells[column], unit)))
    if not any(shape.values()):
        raise InputError(f"{path}: there are no measurements under its first row.")
    return {key: points for key, points in shape.items() if points}
