"""A beam test's place on the design curves, and the theory of the beam that a row describes."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.beams.codes import CODES, CodeStrength, code_strength, en_reduction
from analysis.errors import AnalysisError
from analysis.ltb import classical_moment, elastic_moment
from analysis.material import is_steel, shear_modulus
from analysis.sections import Section, parse_section
from analysis.sections.section import YOUNG
from bucklab.campaign.entries import Entry
from bucklab.campaign.names import CURVE_RATIO
from daq import units

Array = NDArray[np.float64]
Values = Mapping[str, Any]

AXES = SLENDERNESS, STRENGTH = "beam_slenderness", "mu_over_mp"
BOUND, ULTIMATE = "lower bound", "ultimate"
_END_MOMENTS = {"uniform": (-1.0, 1.0), "one-end": (0.0, 12.5 / 7.5)}  # M2/M1, and AISC's Cb
_YIELDS = ("coupon_yield", "yield_stress")
_MOST_STRENGTH, _MOST_SLENDER = 3, 10


def place_beam(entry: Entry) -> list[str]:
    """Fills in what a table's row allows of Mp, slenderness, strength and the codes' strengths. Returns warnings."""
    values, section, stress = entry.values, _section(entry.values), _stress(entry.values)
    if "beam_peak" in values or not values.keys() & {"mmax", STRENGTH}:  # the first was a run, and has all these
        return []
    if "mp" not in values and section and section.plastic_modulus and stress:
        entry.put("mp", stress * section.plastic_modulus / 1e6)
    if STRENGTH not in values and values.get("mp", 0) > 0:
        entry.put(STRENGTH, values["mmax"] / values["mp"])
    if STRENGTH not in values:
        return []
    if values[STRENGTH] > _MOST_STRENGTH:
        raise AnalysisError(f"the strength comes to {values[STRENGTH]:.3g} times the plastic moment. Check the units.")
    held = entry.bounds & {"mmax", STRENGTH} or False in (values.get("peak_passed"), values.get("reversal_reached"))
    entry.put("beam_peak", BOUND if held else ULTIMATE)
    slenderness, warnings = _slenderness(values, section)
    if not 0 < slenderness <= _MOST_SLENDER:
        return [
            f"some beams are not placed on the design curves. That needs a slenderness √(Mp/Mcr) up to "
            f"{_MOST_SLENDER}; or Mp with a prediction, "
            "or with a section and a span under uniform or one-end moment."
        ]
    entry.put(SLENDERNESS, slenderness)
    if "cb" not in values and values.get("loading") in _END_MOMENTS:
        entry.put("cb", _END_MOMENTS[values["loading"]][1])
    for code in CODES if "mp" in values else ():
        found = _by_code(values, section, code, 1e6 * values["mp"] / slenderness**2)
        if found and found.applies and found.nominal:
            entry.put(_column("mn", code), found.nominal / 1e6, "kN·m")
            entry.put(_column("curve", code), found.curve)
    return [*warnings, "each beam's peak is taken as its ultimate moment, unless it is marked as a lower bound."]


def _slenderness(values: Values, section: Section | None) -> tuple[float, list[str]]:
    """Zero if it is not known."""
    if stated := values.get(SLENDERNESS) or values.get("slenderness"):
        return stated, []
    critical, warnings = values.get("me_classical"), []
    if critical is None and "me" in values:
        critical, warnings = values["me"], ["its own prediction is taken as the design codes' Mcr."]
    elif critical is None and section and values.get("loading") in _END_MOMENTS and "span" in values:
        with suppress(AnalysisError):
            ratio = _END_MOMENTS[values["loading"]][0]
            critical = classical_moment(section, 1e3 * values["span"], ratio=ratio, **_moduli(values)) / 1e6
    return math.sqrt(max(values.get("mp", 0.0) / critical, 0.0)) if critical else 0.0, warnings


def compare_with_codes(entry: Entry) -> Entry:
    """Adds a beam's strength over each code's. A test that stopped short of them all says nothing of the codes."""
    values, is_bound = entry.values, entry.is_bound(STRENGTH)
    nominals = {code: size for code in CODES if isinstance(size := values.get(_column("mn", code)), float) and size > 0}
    reached = values.get(STRENGTH, 0.0) * values.get("mp", 0.0)
    if reached and (not is_bound or reached >= min(nominals.values(), default=math.inf)):
        for code, nominal in nominals.items():
            entry.put(CURVE_RATIO + code, reached / nominal)
            entry.bounds.update([CURVE_RATIO + code] * is_bound)
    return entry


def design_curves(values: Values, slenderness: Array) -> dict[tuple[str, str], Array]:
    """Nominal strength over Mp of a row's beam at other slendernesses, by code and curve. Only those that apply."""
    section, curves = _section(values), {}
    for code in CODES:
        if section and _stress(values) and section.plastic_modulus:
            plastic = (_stress(values) or 0.0) * section.plastic_modulus
            found = [_by_code(values, section, code, plastic / at**2) for at in slenderness]
            if all(one and one.applies and one.nominal for one in found) and found[0]:
                curves[code, found[0].curve or ""] = np.array([one.nominal for one in found if one]) / plastic
        elif code == "en1993-general":  # the one code whose curves need nothing of the section but their letter
            stated = values.get(_column("curve", code))
            for letter in [stated] if stated in tuple("abcd") else "abcd":
                curves[code, letter] = np.array([en_reduction(code, letter, at) for at in slenderness])
    return curves


def beam_of(values: Values) -> tuple[Any, ...]:
    """Rows that agree in these have the same design curves."""
    names = ("section", "radius", "batten", "young", "fabrication", "cb", "curve_en1993_general", *_YIELDS)
    return (*map(values.get, names), values.get("loading") == "cantilever")


def predicted_over(values: Values, spans: Array) -> Array | None:
    """Me in kN·m of a row's beam at other spans, in m. None unless the row describes the beam and its end moments."""
    if (section := _section(values)) is None or values.get("loading") not in _END_MOMENTS:
        return None
    ratio, reading = _END_MOMENTS[values["loading"]][0], values.get("reading", "tabulated")
    try:
        moments = [elastic_moment(section, 1e3 * at, ratio=ratio, reading=reading, **_moduli(values)) for at in spans]
    except AnalysisError:
        return None
    return np.array(moments) / 1e6


def _column(prefix: str, code: str) -> str:
    return f"{prefix}_{code.replace('-', '_')}"


def _section(values: Values) -> Section | None:
    sizes = re.fullmatch(r"([\d.]+) ?[,x×] ?([\d.]+) ?(\w*)", str(values.get("batten", "")))
    try:
        width, thickness = (sizes and units.convert(sizes[i] + sizes[3], units.LENGTH, bare=True) for i in (1, 2))
        batten = (width, thickness) if width and thickness else None
        pitch = values.get("pitch") if batten else None
        return parse_section(values.get("section", ""), radius=values.get("radius"), batten=batten, pitch=pitch)
    except (AnalysisError, units.UnitError):
        return None  # then it is only a label


def _stress(values: Values) -> float | None:
    steel = is_steel(values.get("young", YOUNG), values.get("material"))
    return next((values[name] for name in _YIELDS if name in values and steel), None)


def _moduli(values: Values) -> dict[str, Any]:
    young, shear = values.get("young", YOUNG), values.get("shear")
    return {"young": young, "shear": shear_modulus(young, shear if isinstance(shear, float) else None)}


def _by_code(values: Values, section: Section | None, code: str, critical: float) -> CodeStrength | None:
    if section is None or (stress := _stress(values)) is None:
        return None
    try:
        return code_strength(
            code,
            section,
            stress,
            critical,
            young=values.get("young"),
            welded={"welded": True, "rolled": False}.get(values.get("fabrication", "").casefold()),
            gradient=values.get("cb", 1.0),
            sagging=values.get("loading") != "cantilever",
        )
    except AnalysisError:
        return None
