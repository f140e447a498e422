"""The outlook of a beam test: the strength analysis of the beam as measured, buckling as it does in this rig."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from analysis.beams.paths import BeamPath, elastic_path
from analysis.errors import AnalysisError
from analysis.ltb import range_warnings, why_classical_differs
from procedures.kind import Outlook
from procedures.kinds.beam import model, wording
from procedures.kinds.beam.cases import LoadCase
from procedures.kinds.beam.rating import rating_of
from procedures.kinds.beam.specimen import BeamPlan, InitialShape
from procedures.kinds.beam.strength import strength_path
from procedures.kinds.beam.theory import RiggedBeam
from procedures.kinds.common.buckling_outlook import buckling_outlook
from procedures.kinds.common.paths import smoothed
from procedures.views import format_number


def outlook(case: LoadCase, plan: BeamPlan) -> Outlook:
    """Where the strain should reverse, the beam yield and the loading end."""
    specimen, beam = plan.specimen, RiggedBeam(case, plan.specimen, plan.subject.geometry)
    shape, path = InitialShape.of(specimen), None
    stress = specimen.yield_stress or (specimen.elastic_limit and specimen.elastic_limit * specimen.young / 1e6)
    warnings = range_warnings(specimen.cross_section, specimen.span, beam.buckling.moment, yield_stress=stress)
    remarks = [*_critical_moments(beam), wording.dead_load(beam), _initial_shape_remark(beam, shape)]
    if specimen.why_elastic:
        remarks.append(f"The beam is taken as elastic throughout, and has no ultimate moment: {specimen.why_elastic}.")
    else:
        try:
            path = strength_path(beam, shape)
            warnings += path.warnings
        except AnalysisError as error:
            warnings.append(f"The beam is taken as elastic throughout, since the strength analysis failed: {error}")
    if path is None:
        elastic = elastic_path(beam.buckling, beam.sensors, shape.bow, shape.twist)
        room = (specimen.elastic_strain or float("inf")) * (1 - specimen.residual_stress) / 1e6
        response = model.with_elastic_limit(model.response(plan, beam, elastic), elastic, room)
    else:
        response = model.yielding_response(plan, beam, path)
    bow, twist = shape.at_mid_span(specimen.span)
    facts: dict[str, Any] = {
        "model": "elastic" if path is None else "yielding",
        "imperfection": {"bow": bow, "twist": twist, "assumed": shape.assumed},
        "dead_moment_kNm": beam.dead_moment,
        "design": (rating := rating_of(beam)) and rating.to_json(),
    }
    if case.has_arms:
        facts["arms"] = {ends: _with_arms(beam, ends, shape, path) for ends in ("free", "held")}
        remarks.insert(1, _range_of_arms(beam, facts["arms"]))
    if rating and not plan.settings.stay_elastic:
        remarks.append(wording.design(rating))
        warnings += rating.warnings
    if plan.virtual.critical is not None:
        remarks.append(f"A rehearsal differs: it buckles at the {plan.virtual.critical} that [virtual] states.")
    about = Outlook(facts=facts, remarks=tuple(remarks), warnings=tuple(dict.fromkeys([*warnings, *_doubts(beam)])))
    return buckling_outlook(plan, response, about, has_peak=path is not None and path.peak_reached)


def _critical_moments(beam: RiggedBeam) -> Iterator[str]:
    (me, classical), in_rig = beam.elastic_moments(), beam.buckling.moment / 1e6
    if beam.case.has_arms:
        yield (
            f"The elastic critical moment is {format_number(in_rig)} kN·m in this rig, "
            f"{in_rig / me:.2f} of the {format_number(me)} kN·m that the formula gives between fork supports."
        )
    else:
        yield wording.loading(beam)
        jack = (in_rig - beam.dead_moment) / (beam.lever or 1.0)
        bare = f" Without the stiffeners it is Me = {format_number(me)} kN·m." if beam.loading.stiffener else ""
        yield f"The elastic critical moment is {format_number(in_rig)} kN·m, at {format_number(jack)} kN.{bare}"
    yield f"The classical moment is {format_number(classical)} kN·m. {why_classical_differs(me, classical)}"


def _with_arms(beam: RiggedBeam, ends: str, shape: InitialShape, own: BeamPath | None) -> dict[str, float | None]:
    """The critical and ultimate moments in kN·m, were the arms' ends held like this."""
    springs = dict.fromkeys(("arm_end_stiffness", "arm_end_twist_stiffness"))
    other = replace(beam, geometry=beam.geometry.model_copy(update={"arm_ends": ends, **springs}))
    found: dict[str, float | None] = {"critical": None, "ultimate": None}
    try:
        found["critical"] = other.buckling.moment / 1e6
        if own is not None:
            path = own if other.loading == beam.loading else strength_path(other, shape)
            found["ultimate"] = float(smoothed({"moment": path.moment})["moment"].max()) / 1e6 + other.dead_moment
    except AnalysisError:
        pass  # this test's own analysis stands without the other's
    return found


def _range_of_arms(beam: RiggedBeam, arms: dict[str, dict[str, float | None]]) -> str:
    ranges = [
        f"the {name} moment runs from {format_number(free)} to {format_number(held)} kN·m"
        for name in ("critical", "ultimate")
        if (free := arms["free"][name]) and (held := arms["held"][name])
    ]
    geometry = beam.geometry
    if geometry.arm_end_stiffness or geometry.arm_end_twist_stiffness:
        taken = "The rest of this outlook uses the stiffness that is stated."
    else:
        taken = (
            f"The rest of this outlook takes them as {geometry.arm_ends}. Real jacks hold them in part: "
            "state that as arm_end_stiffness under [geometry]."
        )
    return f"From free to held arms, {', and '.join(ranges) or 'the range was not found'}. {taken}"


def _initial_shape_remark(beam: RiggedBeam, shape: InitialShape) -> str:
    bow, twist = shape.at_mid_span(beam.specimen.span)
    if shape.assumed:
        return (
            f"A bow of span/1000 ({bow:.3g} mm) is assumed. What follows depends on it: "
            "give the measured bow and twist under [specimen]."
        )
    if beam.specimen.bow_shape or beam.specimen.twist_shape or not beam.case.cantilever:
        return f"The measured bow and twist are used: {bow:.3g} mm and {twist:.3g} rad at mid-span."
    return f"The measured bow and twist are used: {bow:.3g} mm and {twist:.3g} rad at the tip."


def _doubts(beam: RiggedBeam) -> Iterator[str]:
    geometry = beam.geometry
    if geometry.braces and not beam.case.cantilever and None in (geometry.gauges_at, geometry.transducers_at):
        yield (
            "With braces, the sideways readings hold only for sensors midway along the bay that buckles. "
            "Say where they are with gauges_at and transducers_at under [geometry]."
        )
    unused = ("loads_at", "spread", "spreader_weight") if beam.case.has_arms else ()
    if stated := [key for key in unused if getattr(geometry, key)]:
        yield f"A {beam.case.name} test loads the beam through its arms, and makes no use of {', '.join(stated)}."
