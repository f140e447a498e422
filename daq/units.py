"""Quantities as people write them ("7 m", "2.0 mV/V", "150 kNm"), turned into plain floats at the edge."""

import math
import re
import threading
import unicodedata
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pint

FORCE, LENGTH, MOMENT, STRAIN, ANGLE, STRESS = "kN", "mm", "kN·m", "µε", "rad", "MPa"

# A registry of our own loads at once, has no "mile" or "nanometre" to mistake a typo for,
# and keeps strain and angle apart from bare numbers, so that "2 rad" is no strain limit.
_DEFINITIONS = """
meter = [length] = m = metre
second = [time] = s = sec
newton = [force] = N
volt = [voltage] = V
ohm = [resistance] = Ω = ohms = Ohm
strain = [strain] = ε
radian = [angle] = rad
degC = [temperature]
byte = [information] = B
mm = 1e-3 m
cm = 1e-2 m
um = 1e-6 m = μm
inch = 25.4 mm = in
ft = 12 inch
ms = 1e-3 s = msec
us = 1e-6 s = μs
minute = 60 s = min
hour = 60 min = h
day = 24 h = days
Hz = 1 / s
kHz = 1e3 Hz
kN = 1e3 N = KN
MN = 1e6 N
daN = 10 N
kgf = 9.80665 N
tf = 1e3 kgf = tonf
lbf = 4.4482216152605 N
kip = 1e3 lbf = kips
Nm = N * m
Nmm = N * mm
kNm = kN * m = KNm
kNmm = kN * mm
kNcm = kN * cm
tfm = tf * m
kgfm = kgf * m
Pa = N / m ** 2
kPa = 1e3 Pa
MPa = 1e6 Pa
GPa = 1e9 Pa
bar = 1e5 Pa
psi = lbf / inch ** 2
ksi = 1e3 psi
mV = 1e-3 V
uV = 1e-6 V = μV
mA = 1e-3 V / ohm
kohm = 1e3 ohm = kΩ
microstrain = 1e-6 strain = με = ue = μe = uε = ustrain = μstrain = uST = μST
mrad = 1e-3 rad
degree = 0.017453292519943295 rad = deg
percent = 0.01 = pct
kB = 1e3 B
MB = 1e6 B
GB = 1e9 B
"""
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)
_FACTOR = re.compile(r"([*/]?)([^\W\d]+|1)(?:\^?(-?\d))?")
_SMALLEST, _LARGEST = 1e-30, 1e30  # far beyond any rig, and safe to multiply and divide
_LONGEST = 32  # letters of a unit
_LOADING = threading.Lock()
_MASSES = {"kg": "kgf", "t": "tf", "ton": "tf", "lb": "lbf", "lbs": "lbf"}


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


def _plain(text: str) -> str:
    """Full-width letters, superscripts and the two micro signs, each in one spelling."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("ϵ", "ε").strip()


@lru_cache(maxsize=512)
def parse_unit(text: str) -> "pint.Quantity[Any]":
    """One of the given unit, as a pint quantity."""
    import pint

    spelt = _plain(text).replace("°C", "degC").replace("°", "deg").replace("%", "pct").replace("**", "^")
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
        if name in _MASSES:
            raise UnitError(f'"{name}" is a mass; for a force write "{_MASSES[name]}"')
        try:
            unit = _registry().Quantity(1.0, _registry().get_name(name) if name != "1" else "")
        except (pint.PintError, AttributeError):
            raise UnitError(f'"{name}" is not a unit that Bucklab knows (capitals matter: kN, mV/V, MPa)') from None
        quantity = quantity * unit ** (int(power or 1) * (-1 if operator == "/" else 1))
        position = factor.end()
    return quantity


def split(text: str) -> tuple[float, str]:
    """The number and the unit of a written quantity."""
    match = _NUMBER.fullmatch(_plain(text))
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
        as_strain = {"%": 1e-2, "pct": 1e-2, "μm/m": 1e-6, "um/m": 1e-6, "mm/m": 1e-3, "mm/mm": 1.0, "m/m": 1.0}
        if _plain(source) in as_strain:
            return as_strain[_plain(source)] * factor("strain", target)
    raise UnitError(f"it must be in {target or 'no unit'}, or in a unit that converts to it")


def convertible(source: str, target: str) -> bool:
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
