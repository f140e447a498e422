"""Lateral-torsional buckling of a beam with overhanging arms: uniform moment (two jacks) or one-end moment."""

from dataclasses import replace
from functools import partial

from analysis.buckling import BucklingResult
from analysis.thinning import Trace
from daq import units
from daq.config.rig import require_channel
from daq.errors import InputError
from procedures.kind import Kind
from procedures.kinds.beam import model, outlook, theory
from procedures.kinds.beam.sketch import sketch
from procedures.kinds.beam.theory import BeamPlan, BeamSubject
from procedures.kinds.common import buckling
from procedures.kinds.common.buckling_view import ANY_LOAD, Wording, buckling_view, stiffness_plot
from procedures.planning.settings import ProcedureSettings
from procedures.views import View

_WORDS = Wording(
    "Moment",
    "M",
    "Flange-tip strains",
    (("predicted", "Me", "Predicted, fork supports"), ("predicted_rig", "Me,rig", "Predicted, with the rig's arms")),
)


def _view(ratio: float, subject: BeamSubject, result: BucklingResult, trace: Trace | None) -> View:
    words = ANY_LOAD if units.convertible(subject.unit, units.FORCE) else _WORDS
    view = buckling_view(subject, result, trace, words)
    if trace is None or subject.roles.rotation is None:
        return view
    beam = subject.specimen
    expected = (theory.rotational_stiffness(beam, ratio), units.MOMENT, units.ANGLE) if beam else None
    rotation = stiffness_plot(subject, trace, subject.roles.rotation, "support rotation", expected, words)
    return replace(view, plots=(rotation, *view.plots))


def _check(plan: BeamPlan) -> None:
    if plan.rig.geometry.arm is None:
        raise InputError(f'{plan.rig.file}: [geometry]: arm is missing. It runs from support to jack, e.g. "1 m".')
    require_channel(plan.rig.units, plan.subject.roles.load, f"{plan.rig.file}: [analysis]: load", units.MOMENT)
    buckling.check(plan)


def _beam_kind(name: str, title: str, ratio: float, jacks: int) -> Kind:
    return Kind(
        name=name,
        title=title,
        jacks=jacks,
        specimen=theory.BeamSpecimen,
        roles=buckling.BucklingRoles,
        settings=ProcedureSettings,
        run=buckling.run,
        predict=partial(theory.predict, ratio),
        analyser=buckling.analyser,
        view=partial(_view, ratio),
        simulate=partial(model.simulate, ratio),
        outlook=partial(outlook.outlook, ratio),
        sketch=partial(sketch, jacks),
        check=_check,
        campaign_row=buckling.campaign_row,
    )


UNIFORM_MOMENT = _beam_kind("uniform-moment", "Lateral-torsional buckling under uniform moment", -1.0, jacks=2)
ONE_END_MOMENT = _beam_kind("one-end-moment", "Lateral-torsional buckling under one-end moment", 0.0, jacks=1)
