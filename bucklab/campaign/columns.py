"""A published column test on Fukumoto and Itoh's axes, and the curves to set it against."""

from typing import Any

from analysis import columns
from analysis.errors import AnalysisError
from analysis.sections import Section, parse_section
from analysis.sections.section import YOUNG
from bucklab.campaign.entries import Entry

_GROUPS = {float(number): f"fukumoto-{number}" for number in (1, 2, 3)}
_YIELDS = ("yield_stress", "coupon_yield", "stub_column_yield")
_LEAST_RATIO = 3
_STRONG, _WEAK = ("strong", "major", "x"), ("weak", "minor")


def place_column(entry: Entry) -> list[str]:
    """Fills in what the row allows of slenderness, strength, group and curves. Returns warnings."""
    values = entry.values
    if "strength" not in values and "pmax" not in values:
        return []
    section = _section(values)
    if "strength" not in values and "py" in values:
        entry.put("strength", values["pmax"] / values["py"])
    if not values.keys() >= {"slenderness", "strength"}:
        _normalise(entry, section)
    if not values.keys() >= {"slenderness", "strength"}:
        return [
            "some columns are not placed on the curves. That needs slenderness and strength; or the peak load, a "
            "yield stress, and either a section and a length, or an area and KL/r."
        ]
    columns.strength_ratio(columns.CURVES[0], values["slenderness"])  # refuses KL/r in the place of λ
    if values["strength"] > 3:
        raise AnalysisError(f"the strength comes to {values['strength']:.3g} times the squash load. Check the units.")
    return _choose_curves(entry, section)


def _section(values: dict[str, Any]) -> Section | None:
    try:
        return parse_section(values["section"], radius=values.get("radius")) if "section" in values else None
    except AnalysisError:
        return None  # a name from a catalogue, such as W8x31, is only a label


def _axis(values: dict[str, Any]) -> str:
    axis = values.get("axis", "weak").casefold()
    return "strong" if axis in _STRONG else "weak" if axis in _WEAK else axis


def _normalise(entry: Entry, section: Section | None) -> None:
    values = entry.values
    length = values.get("effective_length") or values.get("k", 1.0) * 1e3 * values.get("span", 0.0)
    ratio, radius = values.get("length_over_radius"), values.get("radius_of_gyration")
    if radius and section and not any(0.85 < radius / own < 1.15 for own in (section.rx, section.ry)):
        raise AnalysisError(
            f"the radius of gyration is {radius:g} mm, but the section's are {section.rx:.3g} and {section.ry:.3g}. "
            'If that column is the radius of a corner, head it "radius".'
        )
    if ratio is None and "span_over_radius" in values:
        ratio = values.get("k", 1.0) * values["span_over_radius"]
    if ratio is not None and ratio < _LEAST_RATIO:
        raise AnalysisError(f'KL/r is {ratio:g}, which no column has. If that is λ, head its column "slenderness".')
    if ratio is None and length and (radius or section):
        ratio = length / (radius or columns.radius_of_gyration(section, length, _axis(values)))  # type: ignore[arg-type]
    area = values.get("area") or (section.area if section else None)
    stress = next((values[name] for name in reversed(_YIELDS) if name in values), None)
    if stress is None:
        return
    found: dict[str, Any] = {"slenderness": ratio and columns.slenderness(ratio, stress, values.get("young", YOUNG))}
    if "pmax" in values and (area or "measured_area" in values):
        scale = columns.normalise(
            1e3 * values["pmax"],
            ratio or 1.0,  # the strength does not depend on it
            measured_area=values.get("measured_area"),
            nominal_area=area,
            stub_column_yield=values.get("stub_column_yield"),
            coupon_yield=values.get("coupon_yield"),
            nominal_yield=values.get("yield_stress"),
            young=values.get("young", YOUNG),
        )
        found |= {"strength": scale.strength_ratio, "yield_source": scale.yield_source}
    for name in [name for name in found if name not in values]:
        entry.put(name, found[name])


def _choose_curves(entry: Entry, section: Section | None) -> list[str]:
    values = entry.values
    grade = next((values[name] for name in _YIELDS if name in values), None)
    if "curves" in values:
        named = values["curves"].casefold().replace(",", " ").split()
        for curve in named:
            columns.strength_ratio(curve, 1.0)
        entry.put("curves", " ".join(named))
    elif values.get("group") in _GROUPS:
        entry.put("curves", _GROUPS[values["group"]])
    elif section and grade:
        fabrication = values.get("fabrication", "").casefold() or None
        annealed = values.get("annealed") is True
        choice = columns.choose_curves(section, grade, fabrication=fabrication, axis=_axis(values), annealed=annealed)
        entry.put("curves", " ".join(filter(None, (choice.fukumoto, choice.ssrc, choice.eccs))))
        values.setdefault("group", float(choice.group))
        return list(choice.warnings)
    else:
        entry.put("curves", " ".join(_GROUPS.values()))
        return ["some columns have no group (1, 2 or 3), so they are set against all three curves. See --curve."]
    return []
