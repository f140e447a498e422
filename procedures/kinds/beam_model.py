"""Simulated beams for the virtual rig: an elastic one that is stable past buckling, and one that yields."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from daq import units
from daq.config.schema import quantity
from daq.errors import InputError
from procedures.kind import Response
from procedures.kinds.beam_theory import Beam, arm_flexibility, rotational_stiffness

if TYPE_CHECKING:
    from analysis.strength import LoadPath
    from procedures.plan import Plan

Path = dict[str, NDArray[np.float64]]

_STIFFENING = 0.3  # the critical moment grows by this times twist², which keeps the beam stable
_MOST_TWIST = 1.0  # rad
_UNITS = {"moment": units.MOMENT, "rotation": units.ANGLE, "twist": units.ANGLE, "lateral": units.LENGTH}


def simulate(ratio: float, plan: "Plan") -> Response:
    beam, roles, virtual, geometry = plan.subject.specimen, plan.subject.roles, plan.virtual, plan.rig.geometry
    critical = plan.prediction.value
    if virtual.critical is not None:
        critical = quantity(virtual.critical, units.MOMENT, f"{plan.file}: [virtual]: critical")
    bow, twist = imperfection(beam, virtual.bow, virtual.twist)
    arm, first_yield = geometry.arm or 0.0, math.inf
    if virtual.model == "elastic":
        path = _elastic(beam, ratio, critical, bow, twist)
    elif beam.yield_stress is None:
        raise InputError(f'{plan.file}: [virtual]: model = "yielding" needs yield_stress under [specimen].')
    else:
        solved = strength_path(beam, ratio, critical, bow, twist)
        path, first_yield = _yielding(solved), (solved.first_yield or math.inf) / 1e6
    stroke = np.maximum.accumulate(path["rotation"] * arm + path["moment"] * arm_flexibility(beam, geometry))
    quantities = {name: (values, _UNITS.get(name, units.STRAIN)) for name, values in path.items()}
    shown = [(roles.twist, "twist"), (roles.rotation, "rotation"), *((name, "lateral") for name in roles.lateral)]
    shown += zip(roles.strain or (), ("strain_left", "strain_right"), strict=False)
    return Response(
        stroke,
        quantities | {"load": (1e3 * path["moment"] / arm, units.FORCE)},
        {channel: name for channel, name in shown if channel is not None},
        float(np.interp(first_yield, np.maximum.accumulate(path["moment"]), stroke, right=math.inf)),
    )


def imperfection(beam: Beam, bow: float | None = None, twist: float | None = None) -> tuple[float, float]:
    """As given, else as measured on the specimen, else a bow of span/1000."""
    if bow is None and twist is None:
        bow, twist = beam.bow, beam.twist
    return (beam.span / 1000, 0.0) if bow is None and twist is None else (bow or 0.0, twist or 0.0)


def strength_path(beam: Beam, ratio: float, critical: float, bow: float, twist: float) -> "LoadPath":
    from analysis.strength import Steel, load_path

    steel = Steel(beam.yield_stress or 0.0, beam.young, beam.shear, residual=beam.residual_stress)
    return load_path(beam.cross_section, beam.span, steel, bow=bow, twist=twist, ratio=ratio, critical=critical * 1e6)


def _elastic(beam: Beam, ratio: float, critical: float, bow: float, twist: float) -> Path:
    """A half sine that solves Py·u = M(φ + φ0) and K·φ = M(u + u0), with Mc² = K·Py."""
    section, wave = beam.cross_section, (math.pi / beam.span) ** 2
    at_mid_span = (1 - ratio) / 2
    lever = (
        critical * 1e6 * (3 - ratio) / 4 / (wave * beam.young * section.iy)
    )  # sideways movement for a radian of twist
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


def _yielding(path: "LoadPath") -> Path:
    from scipy.interpolate import PchipInterpolator

    coarse = {
        "moment": path.moment / 1e6,
        "rotation": path.rotation,
        "twist": path.twist,
        "lateral": path.lateral,
        "strain_left": 1e6 * path.compression_left,
        "strain_right": 1e6 * path.compression_right,
        "tension_left": 1e6 * path.tension_left,
        "tension_right": 1e6 * path.tension_right,
    }
    steps = np.arange(len(path.moment))
    fine = np.linspace(0, steps[-1], 20 * len(steps))
    return {name: PchipInterpolator(steps, values)(fine) for name, values in coarse.items()}
