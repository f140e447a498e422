"""Rolled sections by name: IPE, HE, UB, UC, and W in US or metric sizes."""

import csv
import math
import re
from dataclasses import dataclass
from functools import cache
from importlib import resources

from analysis.errors import AnalysisError

__all__ = ["RolledSizes", "find_rolled"]

_SIZES = r"(\d+(?:\.\d+)?(?:X\d+(?:\.\d+)?){0,2})"
_MM_IN = {"mm": 1.0, "in": 25.4}
_SAME_MASS = 0.01  # tables round a mass a metre differently: 40 or 40.3


@dataclass(frozen=True)
class RolledSizes:
    """A rolled H's nominal dimensions, in mm."""

    name: str
    depth: float
    width: float
    web: float
    flange: float
    radius: float


def find_rolled(name: str) -> RolledSizes | None:
    """None unless the name is of one of the families. A size that the family lacks is refused, with the nearest."""
    if (read := _read(name)) is None:
        return None
    family, numbers = read
    if family not in _families():
        raise AnalysisError(f"say which series it is: HEA {numbers[0]:g}, HEB {numbers[0]:g} or HEM {numbers[0]:g}.")
    ranked = sorted(_families()[family], key=lambda entry: _distance(numbers, entry[0]))
    fitting = [entry for entry in ranked if _matches(numbers, entry[0])]
    if len(fitting := [entry for entry in fitting if entry[0][-1] == numbers[-1]] or fitting) == 1:
        return fitting[0][1]
    nearest = " or ".join(sizes.name for _, sizes in fitting or ranked[:3])
    raise AnalysisError(
        f"no size is listed under that name. Did you mean {nearest}? "
        "Any other can be given by its plates and a radius, such as H-400x200x8x13."
    )


def _read(name: str) -> tuple[str, tuple[float, ...]] | None:
    plain = re.sub(r"[\s_‐‑–—−-]", "", name.upper()).replace("UKB", "UB").replace("UKC", "UC")
    plain = re.sub(r"^HE(\d+)([ABM])$", r"HE\2\1", plain)  # HE 200 B
    plain = re.sub(rf"^{_SIZES}(U[BC])$", r"\2\1", plain)  # 305x165x40 UB
    plain = re.sub(r"^(\d+X\d+)(U[BC])(\d+)$", r"\2\1X\3", plain)  # 305x165 UB 40
    match = re.fullmatch(rf"(IPE|HE[ABM]?|U[BC]|W){_SIZES}", plain)
    return (match[1], tuple(map(float, match[2].split("X")))) if match else None


def _matches(written: tuple[float, ...], listed: tuple[float, ...]) -> bool:
    if len(listed) == 1:
        return written == listed
    sizes = written[:-1] in (listed[:-1], listed[:1])  # the flange's width may be left out
    return sizes and math.isclose(written[-1], listed[-1], rel_tol=_SAME_MASS)


def _distance(written: tuple[float, ...], listed: tuple[float, ...]) -> float:
    """The depth counts most."""
    apart = [abs(math.log(max(a, 0.01) / b)) for a, b in zip(written, listed, strict=False)]
    if len(written) == 2 and len(listed) == 3:
        apart[1] = abs(math.log(max(written[1], 0.01) / listed[2]))
    return 3 * apart[0] + sum(apart[1:]) - _matches(written, listed)


@cache
def _families() -> dict[str, list[tuple[tuple[float, ...], RolledSizes]]]:
    lines = resources.files(__package__).joinpath("catalogue.csv").read_text(encoding="utf-8").splitlines()
    families: dict[str, list[tuple[tuple[float, ...], RolledSizes]]] = {}
    for name, unit, *sizes in list(csv.reader(line for line in lines if not line.startswith("#")))[1:]:
        read = _read(name)
        assert read is not None
        shown = name if read[0] == "W" else f"{read[0]} {name.removeprefix(read[0])}"
        entry = RolledSizes(shown, *(float(size) * _MM_IN[unit] for size in sizes))
        families.setdefault(read[0], []).append((read[1], entry))
    return families
