"""Quantities as people write them ("7 m", "2.0 mV/V", "150 kNm"), turned into plain floats at the edge."""

import math
import re
import threading
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from drivers.unit_names import FORCE_OF_MASS, plain, standard_words

if TYPE_CHECKING:
    import pint

FORCE, LENGTH, MOMENT, STRAIN, ANGLE, STRESS = "kN", "mm", "kN·m", "µε", "rad", "MPa"

# A registry of our own loads at once, has no "mile" or "nanometre" to mistake a typo for,
# and keeps strain and angle apart from bare numbers, so that "2 rad" is no strain limit.
# The names are the standard spellings of `drivers.unit_names`, in ASCII.
_DEFINITIONS = """
m = [length]
s = [time]
N = [force]
V = [voltage]
ohm = [resistance]
strain = [strain]
rad = [angle]
degC = [temperature]
B = [information]
mm = 1e-3 m
cm = 1e-2 m
um = 1e-6 m
inch = 25.4 mm = in
ft = 12 inch
ms = 1e-3 s
us = 1e-6 s
min = 60 s
h = 60 min
day = 24 h
Hz = 1 / s
kHz = 1e3 Hz
kN = 1e3 N
MN = 1e6 N
daN = 10 N
kgf = 9.80665 N
tf = 1e3 kgf
lbf = 4.4482216152605 N
kip = 1e3 lbf
longton = 2240 lbf
shortton = 2000 lbf
Pa = N / m ** 2
kPa = 1e3 Pa
MPa = 1e6 Pa
GPa = 1e9 Pa
bar = 1e5 Pa
psi = lbf / inch ** 2
psf = lbf / ft ** 2
ksi = 1e3 psi
ksc = kgf / cm ** 2
tscm = tf / cm ** 2
mV = 1e-3 V
uV = 1e-6 V
mA = 1e-3 V / ohm
kohm = 1e3 ohm
ue = 1e-6 strain
mrad = 1e-3 rad
deg = 0.017453292519943295 rad
pct = 0.01
kB = 1e3 B
MB = 1e6 B
GB = 1e9 B
"""
_IN_ASCII = {"µε": "ue", "µ": "u", "°C": "degC", "%": "pct", "**": "^"}

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)
_FACTOR = re.compile(r"([*/]?)([^\W\d]+|1)(?:\^?(-?\d))?")
_SMALLEST, _LARGEST = 1e-30, 1e30  # far beyond any rig, and safe to multiply and divide
_LONGEST = 32  # letters of a unit
_LOADING = threading.Lock()


class UnitError(ValueError):
    """The message completes a sentence such as `span is "7 kN", but …`."""


def _registry() -> "pint.UnitRegistry[Any]":
    with _LOADING:  # quantities from two registries would not mix
        return _load_registry()


@cache
def _load_registry() -> "pint.UnitRegistry[Any]":
    import pint

    registry: pint.UnitRegistry[Any] = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


@lru_cache(maxsize=512)
def parse_unit(text: str) -> "pint.Quantity[Any]":
    """One of the given unit, as a pint quantity."""
    import pint

    spelt = standard_words(text)
    for sign, letters in _IN_ASCII.items():
        spelt = spelt.replace(sign, letters)
    spelt = re.sub(r"\s*([*/^])\s*", r"\1", spelt)
    spelt = re.sub(r"[·⋅・･×.\s]+|(?<!\^)-(?=[^\W\d])", "*", spelt)
    if len(spelt) > _LONGEST:
        raise UnitError("its unit is too long to be one that Bucklab knows")
    quantity, position = _registry().Quantity(1.0), 0
    while position < len(spelt) and spelt != "-":
        factor = _FACTOR.match(spelt, position)
        if factor is None:
            raise UnitError(f'"{text.strip()}" is not a unit that Bucklab knows')
        operator, name, power = factor.groups()
        if name in FORCE_OF_MASS:
            raise UnitError(f'"{name}" is a mass; for a force write "{FORCE_OF_MASS[name]}"')
        try:
            unit = _registry().Quantity(1.0, _registry().get_name(name) if name != "1" else "")
        except (pint.PintError, AttributeError):
            raise UnitError(f'"{name}" is not a unit that Bucklab knows (capitals matter: kN, mV/V, MPa)') from None
        quantity = quantity * unit ** (int(power or 1) * (-1 if operator == "/" else 1))
        position = factor.end()
    return quantity


def is_known(unit: str) -> bool:
    """Whether the text is a unit that can be converted."""
    try:
        parse_unit(unit)
    except UnitError:
        return False
    return bool(unit)


def split(text: str) -> tuple[float, str]:
    """The number and the unit of a written quantity."""
    match = _NUMBER.fullmatch(plain(text))
    if match is None:
        raise UnitError("it must start with a number")
    if re.match(r",\d|\s+\d|\.\d", match[2]):
        raise UnitError("numbers take a decimal point, and no comma or space between their digits")
    if not math.isfinite(number := float(match[1])):
        raise UnitError("that number is too large")
    return number, match[2].strip()


def factor(source: str, target: str) -> float:
    """What to multiply a value in `source` units by to have it in `target` units."""
    if source == target:
        return 1.0
    ratio = (parse_unit(source) / parse_unit(target)).to_root_units()
    if ratio.dimensionless:
        return float(ratio.magnitude)
    if (parse_unit(target) / parse_unit("strain")).dimensionless:
        as_strain = {"%": 1e-2, "µm/m": 1e-6, "mm/m": 1e-3, "mm/mm": 1.0, "m/m": 1.0}
        if (spelt := standard_words(source)) in as_strain:
            return as_strain[spelt] * factor("strain", target)
    raise UnitError(f"it must be in {target or 'no unit'}, or in a unit that converts to it")


def convertible(source: str, target: str) -> bool:
    """Whether the two units measure the same thing."""
    try:
        factor(source, target)
    except UnitError:
        return False
    return True


def convert(written: object, unit: str, *, bare: bool = False) -> float:
    """A written quantity in `unit`. A number without a unit is refused, unless `bare` says it is in `unit`."""
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise UnitError(f'it must be a number with its unit, in quotes, such as "1 {unit}"')
    number, given = split(str(written))
    if not given and unit and not bare:
        raise UnitError(f'it needs a unit, in quotes, such as "{number:g} {unit}"')
    value = number * factor(given, unit) if given else number
    if value and not _SMALLEST < abs(value) < _LARGEST:
        raise UnitError(f"that number is too {'large' if abs(value) > 1 else 'small'}; check its exponent and its unit")
    return value
