"""The outlook of a beam test: the strength analysis of the beam as measured, buckling as it does in this rig."""

from analysis.errors import AnalysisError
from analysis.ltb import range_warnings
from procedures.kind import Outlook
from procedures.kinds.beam import model
from procedures.kinds.beam.strength import strength_path
from procedures.kinds.beam.theory import BeamPlan, BeamSpecimen, InitialShape
from procedures.kinds.common.buckling_outlook import buckling_outlook
from procedures.kinds.common.paths import with_first_yield
from procedures.views import format_number


def outlook(ratio: float, plan: BeamPlan) -> Outlook:
    """Where the strain should reverse, the beam yield and the loading end."""
    beam, critical = plan.specimen, plan.prediction.others["predicted_rig"]
    initial_shape, solved = InitialShape.of(beam), None
    warnings = range_warnings(beam.cross_section, beam.span, critical * 1e6, yield_stress=beam.yield_stress)
    remarks = [_critical_moments(plan), _initial_shape_remark(beam, initial_shape)]
    if beam.yield_stress is None or beam.properties is not None:
        lacking = "yield_stress" if beam.yield_stress is None else "the plates of a named section"
        remarks.append(f"Without {lacking} the beam is taken as elastic throughout, and has no ultimate moment.")
    else:
        try:
            solved = strength_path(ratio, beam, plan.rig.geometry, critical, initial_shape)
            warnings += solved.warnings
        except AnalysisError as error:
            warnings.append(f"The beam is taken as elastic throughout, since the strength analysis failed: {error}")
    if solved is None:
        response = model.elastic_response(plan, ratio, critical, initial_shape)
        response = with_first_yield(response, beam.elastic_strain, beam.residual_stress)
    else:
        response = model.yielding_response(plan, solved)
    if plan.rig.geometry.braces:
        warnings.append("With braces, the sideways readings hold only for sensors midway along the bay that buckles.")
    bow, twist = initial_shape.at_mid_span(beam.span)
    facts = {
        "model": "elastic" if solved is None else "yielding",
        "imperfection": {"bow": bow, "twist": twist, "assumed": initial_shape.assumed},
    }
    about = Outlook(facts=facts, remarks=tuple(remarks), warnings=tuple(dict.fromkeys(warnings)))
    return buckling_outlook(plan, response, about, has_peak=solved is not None and solved.peak_reached)


def _critical_moments(plan: BeamPlan) -> str:
    formula, in_rig = (plan.subject.predictions()[key] for key in ("predicted", "predicted_rig"))
    return (
        f"The elastic critical moment is {format_number(in_rig)} {plan.subject.unit} in this rig, "
        f"{in_rig / formula:.2f} of the {format_number(formula)} that the formula gives between fork supports."
    )


def _initial_shape_remark(beam: BeamSpecimen, initial_shape: InitialShape) -> str:
    bow, twist = initial_shape.at_mid_span(beam.span)
    if initial_shape.assumed:
        return (
            f"A bow of span/1000 ({bow:.3g} mm) is assumed. What follows depends on it: "
            "give the measured bow and twist under [specimen]."
        )
    return f"The measured bow and twist are used: {bow:.3g} mm and {twist:.3g} rad at mid-span."
