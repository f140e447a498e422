"""Simulated beams for the virtual rig: an elastic one that is stable past buckling, and one that yields."""

import math
from dataclasses import replace

import numpy as np

from analysis.strength import LoadPath
from daq import units
from daq.config.schema import quantity
from daq.errors import InputError
from procedures.kind import Response
from procedures.kinds.beam.strength import strength_path
from procedures.kinds.beam.theory import (
    BeamPlan,
    BeamSpecimen,
    InitialShape,
    arm_flexibility,
    rotational_stiffness,
)
from procedures.kinds.common.paths import Path, smoothed, stroke_at_yield

_STIFFENING = 0.3  # the critical moment grows by this times twist², which keeps the beam stable
_MOST_TWIST = 1.0  # rad
_UNITS = {
    "moment": units.MOMENT,
    "rotation": units.ANGLE,
    "twist": units.ANGLE,
    "lateral": units.LENGTH,
    "load": units.FORCE,
}


def simulate(ratio: float, plan: BeamPlan) -> Response:
    """The elastic beam buckles at the formula's moment; the yielding one, like the outlook's, at the rig's."""
    beam, virtual = plan.specimen, plan.virtual
    critical = plan.prediction.value if virtual.model == "elastic" else plan.prediction.others["predicted_rig"]
    if virtual.critical is not None:
        critical = quantity(virtual.critical, units.MOMENT, f"{plan.file}: [virtual]: critical")
    measured = virtual.bow is None and virtual.twist is None
    initial_shape = InitialShape.of(beam) if measured else InitialShape(virtual.bow or 0.0, virtual.twist or 0.0)
    if virtual.model == "elastic":
        return elastic_response(plan, ratio, critical, initial_shape)
    if beam.yield_stress is None:
        raise InputError(f'{plan.file}: [virtual]: model = "yielding" needs yield_stress under [specimen].')
    return yielding_response(plan, strength_path(ratio, beam, plan.rig.geometry, critical, initial_shape))


def elastic_response(plan: BeamPlan, ratio: float, critical: float, initial_shape: InitialShape) -> Response:
    """The response of a beam that never yields, and buckles at `critical` kN·m."""
    beam = plan.specimen
    return _response(plan, _elastic(beam, ratio, critical, *initial_shape.at_mid_span(beam.span)))


def yielding_response(plan: BeamPlan, solved: LoadPath) -> Response:
    """The response that a strength analysis found."""
    path = smoothed(
        {
            "moment": solved.moment / 1e6,
            "rotation": solved.rotation,
            "twist": solved.twist,
            "lateral": solved.lateral,
            "strain_left": 1e6 * solved.compression_left,
            "strain_right": 1e6 * solved.compression_right,
            "tension_left": 1e6 * solved.tension_left,
            "tension_right": 1e6 * solved.tension_right,
            "yield_ratio": solved.yield_ratio,
        }
    )
    yield_ratio = path.pop("yield_ratio")
    response = _response(plan, path)
    return replace(response, elastic_until=stroke_at_yield(response.stroke, yield_ratio))


def _response(plan: BeamPlan, path: Path) -> Response:
    beam, roles, geometry = plan.specimen, plan.subject.roles, plan.rig.geometry
    arm = geometry.arm or 0.0
    stroke = np.maximum.accumulate(path["rotation"] * arm + path["moment"] * arm_flexibility(beam, geometry))
    at_support = -1e12 * path["moment"] / (beam.young * beam.cross_section.elastic_modulus)
    path = path | {"strain_support": at_support, "load": 1e3 * path["moment"] / arm}
    quantities = {name: (values, _UNITS.get(name, units.STRAIN)) for name, values in path.items()}
    return Response(stroke, quantities, roles.shown() | {roles.load: "moment"})


def _elastic(beam: BeamSpecimen, ratio: float, critical: float, bow: float, twist: float) -> Path:
    """A half sine that solves Py·u = M(φ + φ0) and K·φ = M(u + u0), with Mc² = K·Py."""
    section, wave = beam.cross_section, (math.pi / beam.span) ** 2
    at_mid_span = (1 - ratio) / 2
    lever = critical * 1e6 * (3 - ratio) / 4 / (wave * beam.young * section.iy)  # mm sideways for a radian
    if abs(bow / lever + twist) < 1e-6:
        bow += 1e-6 * lever  # a perfect beam has no single path
    x = np.concatenate([np.linspace(0, 0.9, 600, endpoint=False), 1 - np.geomspace(0.1, 1e-8, 2400)])
    phi = (x * bow / lever + x**2 * twist) / (1 - x**2)
    x, phi = (values[np.abs(phi) <= _MOST_TWIST] for values in (x, phi))
    lateral = x * lever * (phi + twist)
    moment = x * critical * (1 + _STIFFENING * phi**2)
    sag = wave * beam.span / 4 * lateral * (phi + twist) * at_mid_span  # sideways bending, seen through the twist
    in_plane = 1e12 * moment * at_mid_span / (beam.young * section.elastic_modulus)
    top, bottom = (
        1e6 * wave * (lateral + side * phi * section.flange_distance / 2) * section.width / 2 for side in (1, -1)
    )
    return {
        "moment": moment,
        "rotation": moment / rotational_stiffness(beam, ratio) + np.abs(sag),
        "twist": phi,
        "lateral": lateral,
        "strain_left": -in_plane - top,
        "strain_right": -in_plane + top,
        "tension_left": in_plane - bottom,
        "tension_right": in_plane + bottom,
    }
