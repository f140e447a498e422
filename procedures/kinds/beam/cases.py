"""From a kind's defaults, `[geometry]` and `[specimen]` to the one description of how a beam is loaded."""

import math
from dataclasses import dataclass, replace

from analysis.beams import Arms, Brace, Load, Loading, end_moments
from analysis.errors import AnalysisError
from analysis.sections import parse_section
from daq.config.geometry import Geometry, distance
from procedures.kinds.beam.specimen import BeamSpecimen


@dataclass(frozen=True)
class LoadCase:
    """What a kind of beam test takes for granted."""

    name: str
    title: str
    ratio: float | None = None  # of the end moments, where jacks push arms: −1 for two jacks and 0 for one
    loads_at: tuple[float, ...] = ()  # shares of the span, unless [geometry] says otherwise
    cantilever: bool = False

    @property
    def has_arms(self) -> bool:
        return self.ratio is not None

    @property
    def jacks(self) -> int:
        return 2 if self.ratio else 1


def loading_of(case: LoadCase, beam: BeamSpecimen, geometry: Geometry) -> Loading:
    """In N and mm, with the dead load that results count."""
    section, span = beam.cross_section, beam.span
    height = None if geometry.brace_height is None else section.height_of(geometry.brace_height)
    stiffness = 1e3 * (geometry.brace_stiffness or math.inf)
    braces = tuple(Brace(distance(position, span), height, stiffness) for position in geometry.braces)
    if case.ratio is None:
        loading = Loading(span, _loads(case, beam, geometry), cantilever=case.cantilever, braces=braces)
    else:
        loading = end_moments(section, span, case.ratio, _arms(beam, geometry), braces)
    if case.cantilever and geometry.sideways_rotation == "free":
        raise AnalysisError('sideways_rotation is "free", but a cantilever is built in. Leave it out.')
    loading.require_possible(section)
    stiffened = not case.has_arms and not geometry.spread and beam.is_steel and section.shape in ("H", "I")
    return replace(
        loading,
        dead=dead_loads(case, beam, geometry, loading, counts_weight(case, geometry)),
        warping_fixed=geometry.warping == "fixed" or (case.cantilever and geometry.warping is None),
        rotation_fixed=geometry.sideways_rotation == "fixed",
        stiffener=section.flange_thickness * stiffened if geometry.stiffeners is None else geometry.stiffeners,
    )


def counts_weight(case: LoadCase, geometry: Geometry) -> bool:
    """On the overhanging rig, whose published results leave it out, only where that is asked for."""
    return not case.has_arms if geometry.self_weight is None else geometry.self_weight


def dead_loads(
    case: LoadCase, beam: BeamSpecimen, geometry: Geometry, loading: Loading, with_weight: bool
) -> tuple[Load, ...]:
    """The beam's own weight, and a spreader's, which bears where the jack's load does."""
    (start, end), dead = loading.ends, []
    if with_weight and beam.weight_per_length:
        dead.append(Load(beam.weight_per_length * (end - start), None, beam.cross_section.height_of("centroid"), True))
    if geometry.spreader_weight and not case.has_arms:
        dead += [replace(load, force=1e3 * geometry.spreader_weight / len(loading.loads)) for load in loading.loads]
    return tuple(dead)


def _loads(case: LoadCase, beam: BeamSpecimen, geometry: Geometry) -> tuple[Load, ...]:
    height = beam.cross_section.height_of("top" if geometry.load_height is None else geometry.load_height)
    positions = [distance(position, beam.span) for position in geometry.loads_at or ()]
    if geometry.spread and positions:
        raise AnalysisError(
            "give either loads_at or spread = true. A test file takes loads_at away with loads_at = []."
        )
    if not geometry.spread:
        positions = positions or [share * beam.span for share in case.loads_at]
    if case.loads_at and not case.cantilever and len(positions) != len(case.loads_at):
        given = "the load is spread" if geometry.spread else f"loads_at lists {len(positions)}"
        raise AnalysisError(
            f"a {case.name} test has {len(case.loads_at)} point load{'s' * (len(case.loads_at) > 1)}, but {given}. "
            'The kind "beam" takes any loads.'
        )
    if not positions and not geometry.spread:
        raise AnalysisError('say where the beam is loaded: loads_at = ["L/4", "L/2", "3L/4"], say, or spread = true.')
    return tuple(Load(1.0, position, height) for position in positions) or (Load(1.0, None, height),)


def _arms(beam: BeamSpecimen, geometry: Geometry) -> Arms | None:
    if geometry.arm is None:
        if geometry.loads_at or geometry.spread:
            raise AnalysisError(
                "loads within the span are described, but this kind of test bends the beam through arms. "
                "Choose the kind three-point, four-point, cantilever or beam."
            )
        return None
    held, twisting = geometry.arm_ends == "held", geometry.arm_end_twist_stiffness
    if held and (geometry.arm_end_stiffness or twisting is not None):
        raise AnalysisError('arm_ends is "held", but a stiffness is given for them too. Leave one out.')
    section = parse_section(geometry.arm_section) if geometry.arm_section else beam.cross_section
    height = None if geometry.load_height is None else section.height_of(geometry.load_height)
    return Arms(
        geometry.arm,
        None,
        section,
        held,
        height,
        1e3 * (geometry.arm_end_stiffness or 0.0),
        twisting and 1e6 * twisting,
    )
