"""The one list of how units are spelt: for rig files, loggers' headers, published tables and devices' messages.

It holds no sizes, which are in `daq.units`. It is here because drivers need it too.
"""

import re
import unicodedata
from collections import defaultdict

# A line is a unit's standard spelling, then its others.
_UNITS = """
    m meter meters metre metres | mm | cm | µm um | nm | km | in inch inches | ft | mil mils
    s sec secs second seconds 秒 | ms msec | µs us usec | ns | min minute minutes 分 | h hour hours hr hrs
    day days | d | Hz | kHz | rpm
    N newton newtons | kN KN | MN | mN | cN | daN | kgf | gf | tf tonf | lbf | kip kips
    kg | g | t ton tonne tonnes metricton | lb lbs | longton | shortton
    N·m Nm | N·mm Nmm | kN·m kNm KNm | kN·mm kNmm | kN·cm kNcm | tf·m tfm | kgf·m kgfm | kip·ft kipft
    Pa | hPa | kPa | MPa | GPa | bar | mbar | psi | psf | ksi | ksc kgscm | tscm
    V volt volts VDC | VAC | mV | µV uV | kV | A amps ADC | mA | µA | ohm Ω ohms Ohm | kohm kΩ | W | kW | J | kJ
    strain ε | µε ue µe uε µ microstrain ustrain µstrain µST uST | % pct percent | ‰ | ppm
    rad radian | mrad | deg ° degree degrees | grad | °C degC | °F degF | C | F | K
    l | ml | dB | gal | cycle cycles | segments | count counts | unitless none | B byte | kB | MB | GB
"""
SPELLINGS = {words[0]: words for entry in re.split(r"[|\n]", _UNITS) if (words := entry.split())}
FORCE_OF_MASS = {"kg": "kgf", "t": "tf", "lb": "lbf"}
"""What older papers, and people in a hurry, mean by a mass."""

_STRAIN_AS_RATIO = ["µm", "/", "m"]
_RAISED_AFTER_DIGIT = re.compile(r"(?<=[\d.,])(?=[⁰¹²³⁴-⁹₀-₉①-⑳])")
_WORD = re.compile(r"°[CF]?|[%‰]|[^\W\d_]+")


def plain(text: str) -> str:
    """Full-width letters, superscripts, minus signs and the two micro signs, each in one spelling."""
    text = _RAISED_AFTER_DIGIT.sub("^", text)  # "108¹" is not 1081
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("ϵ", "ε").replace("μ", "µ").strip()


def _in_any_case() -> dict[str, str]:
    """Without those whose capitals tell two units apart, as with mN and MN."""
    meanings = defaultdict(set)
    for spelling, unit in _EXACT.items():
        meanings[spelling.casefold()].add(unit)
    return {spelling: units.pop() for spelling, units in meanings.items() if len(units) == 1}


_EXACT = {plain(spelling): unit for unit, spellings in SPELLINGS.items() for spelling in spellings}
_ANY_CASE = _in_any_case()
ALL_IN_SMALL_LETTERS = frozenset(spelling.casefold() for spelling in _EXACT)


def standard_words(unit: str, any_case: bool = False) -> str:
    """Each word of a unit such as "KN/inch" in its standard spelling. Unknown words are left as they are."""

    def standard(word: re.Match[str]) -> str:
        found = _EXACT.get(word[0]) or (_ANY_CASE.get(word[0].casefold()) if any_case else None) or word[0]
        divides = word.string[: word.start()].rstrip().endswith("/")  # "rad/kNm" is per kN and per m
        return found.replace("·", "/") if divides else found

    return _WORD.sub(standard, plain(unit))


def standard_unit(unit: str) -> str:
    """An instrument's spelling ("Newtons", "SEC", "uE", "kN-m") as the standard one. Others are left as they are."""
    if re.fullmatch(r"[x×]10-6", plain(unit)):
        return "µε"
    spelt = "·".join(re.split(r"\s*[*·⋅・.-]\s*", standard_words(unit, any_case=True)))
    return spelt if spelt in SPELLINGS else unit


def same_unit(one: str, other: str) -> bool:
    """Whether two spellings name the same unit. Nothing is converted: kN is not N."""

    def factors(unit: str) -> list[str]:
        found = re.findall(r"[^\s*·⋅・./^-]+|/", standard_words(standard_unit(unit), any_case=True))
        return ["µε"] if found == _STRAIN_AS_RATIO else found

    return factors(one) == factors(other)
