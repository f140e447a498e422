"""The load path of an imperfect steel beam under any `Loading`, past its peak.

The section's fibres, the energy and the solver are those of `analysis.strength`. Here the stations follow the
loads and braces, loads act at their heights, and restraints are stiff springs on the sideways curvature.
"""

import numpy as np

from analysis.beams.buckling import Buckling
from analysis.beams.elements import interpolation, mesh, nearest, sampled
from analysis.beams.loading import Array, Load, Loading
from analysis.beams.paths import BeamPath, FlangeGauge, Sensors, initial_freedoms, rotation_weights
from analysis.errors import AnalysisError
from analysis.ltb import range_warnings, straight_rigidities
from analysis.strength import fibres, solver
from analysis.strength.beam import Beam, Shape, Stations
from analysis.strength.imperfections import Imperfection
from analysis.strength.path import plate_warnings, trace
from analysis.strength.steel import Steel
from analysis.threads import one_thread

__all__ = ["yielding_path"]

_ELEMENTS = 12  # in a span
_SIMPSON = np.array([1e-9, 0.5, 1 - 1e-9]), np.array([1, 4, 1]) / 6  # its stations include each load's own place
_GIVE = 2e-3  # a rigid restraint's flexibility, over that of the beam between two such


def yielding_path(found: Buckling, steel: Steel, sensors: Sensors, bow: Imperfection, twist: Imperfection) -> BeamPath:
    """Dead load grows with the applied load, so as to have its true size near the ultimate moment."""
    section, given = found.member.section, found.loading
    if (given.arm_section or section) != section:
        raise AnalysisError("with unequal flanges, the strength analysis needs arms of the beam's own section.")
    expected = min(steel.yield_stress * (section.plastic_modulus or section.elastic_modulus), found.moment)
    if given.dead_moment > expected / 2:
        raise AnalysisError("its dead load alone takes over half of its strength.")
    loading = given.with_dead_in_proportion(0.85 * expected - given.dead_moment)
    beam = _LoadedBeam(found, loading, steel, initial_freedoms(found, bow, twist))
    with one_thread():
        columns, ending = trace(beam, expected, lambda state: beam.readings(state, given, sensors))
    moment = columns["moment"]
    peak_reached = bool(moment[-1] < 0.999 * moment.max())
    warnings = [*range_warnings(section, given.span, 0.0), *plate_warnings(section, steel)]
    if not peak_reached:
        warnings.append(f"The moment had not fallen when {ending}; the ultimate moment is only the greatest so far.")
    return BeamPath(
        moment,
        columns["deflection"],
        columns["rotation"],
        columns["twist"],
        columns["lateral"],
        {name: columns[f"gauge {name}"] for name in sensors.gauges},
        columns["yield_ratio"] * steel.yield_strain,
        peak_reached,
        tuple(warnings),
    ).beyond(given.dead_moment)


class _LoadedBeam(Beam):
    """Like all of `Beam`'s, its energies are per length of span."""

    def __init__(self, found: Buckling, loading: Loading, steel: Steel, initial: Array) -> None:
        self._section, self._case, span = found.member.section, loading, loading.span
        self._nodes = mesh(loading.stations, span, _ELEMENTS)
        lengths = np.diff(self._nodes)[:, None]
        self._at = (self._nodes[:-1, None] + lengths * _SIMPSON[0]).ravel()
        self._lengths = (lengths * _SIMPSON[1]).ravel()
        self._terms = self._free_twists()
        value, slope, curvature = interpolation(self._nodes, self._at)[:, :, self._terms]
        bowed, twisted = sampled(found.stiffness.nodes, initial, self._at)
        series = np.array([value, slope, -curvature])
        layout = Stations(self._lengths / span, loading.diagram(self._at), series, -bowed[2], twisted[0], twisted[1])
        torsion = straight_rigidities(self._section, span, steel.young, steel.shear).torsion
        self._lay_out(fibres.cut(self._section, steel, torsion / steel.shear), steel, span, layout)
        self._twists = self._map[:, 5]
        self._tipping = sum(load.force * load.height * self._shares(load) for load in loading.applied) / span
        self._on_bulge, self._on_unknowns, self._springs = self._restraints()

    def _free_twists(self) -> list[int]:
        """Of each node's twist and rate of twist, those that nothing holds."""
        loading, free = self._case, np.ones((len(self._nodes), 2), bool)
        for support in loading.supports:
            free[nearest(self._nodes, support)] = False, not (loading.warping_fixed and self._section.iw)
        for brace in loading.restraints:
            free[nearest(self._nodes, brace.position), 0] &= brace.height is not None or brace.twist_stiffness < np.inf
        return np.flatnonzero(free).tolist()

    def _shares(self, load: Load) -> Array:
        """How much of a load each station takes."""
        if load.position is not None:
            return np.eye(len(self._at))[nearest(self._at, load.position)]
        start, end = self._case.extent(load)
        return self._lengths * ((self._at > start) & (self._at < end)) / (end - start)

    def _moved_by(self, position: float) -> Array:
        """The sideways movement there for a unit bulge at each station, by virtual work."""
        return self._lengths * self._case.moments_of([Load(1.0, position)], self._at)

    def _restraints(self) -> tuple[Array, Array, Array]:
        """Springs, each stretched by a weighted sum of the stations' bulges and of the unknowns."""
        loading, rows, no_bulge = self._case, [], np.zeros_like(self._at)
        if loading.rotation_fixed and not loading.cantilever:
            for along in (self._at, loading.span - self._at):
                rows.append((self._lengths * rotation_weights(loading, along), np.zeros(self.size), np.inf))
        for brace in loading.restraints:
            twist = self._twists[nearest(self._at, brace.position)]
            rows.append((self._moved_by(brace.position), (brace.height or 0.0) * twist, brace.stiffness))
            if brace.height is None and brace.twist_stiffness < np.inf:
                rows.append((no_bulge, twist, brace.twist_stiffness))
        for position, spring in loading.warping_springs(self._section, self.steel.young, self.steel.shear).items():
            rows.append((no_bulge, self._map[nearest(self._at, position), 4], spring))
        on_bulge = np.reshape([row[0] for row in rows], (-1, len(self._at)))
        own = on_bulge**2 @ (1 / self._lengths) / (self.steel.young * self._section.iy)
        give = np.maximum(_GIVE * own / (len(loading.braces) + 1) ** 3, [1 / max(row[2], 1e-30) for row in rows])
        return on_bulge, np.reshape([row[1] for row in rows], (-1, self.size)), 1 / give / loading.span

    def _stretches(self, unknowns: Array, shape: Shape) -> Array:
        return self._on_bulge @ (shape.bulge - self.initial_bulge) + self._on_unknowns @ unknowns

    def turn(self, shape: Shape) -> float:
        dropped = np.cos(self._initial_twist) - np.cos(shape.twist + self._initial_twist)
        return super().turn(shape) + float(np.sum(self._tipping * dropped))

    def _turn_derivatives(self, shape: Shape) -> tuple[Array, Array]:
        first, second = super()._turn_derivatives(shape)
        first[:, 5] += self._tipping * np.sin(shape.twist + self._initial_twist)
        second[:, 5, 5] += self._tipping * np.cos(shape.twist + self._initial_twist)
        return first, second

    def energy(self, unknowns: Array, travel: float) -> float:
        held = self._springs @ self._stretches(unknowns, self.shape(unknowns)) ** 2 / 2
        return super().energy(unknowns, travel) + float(held)

    def derivatives(self, unknowns: Array, travel: float) -> tuple[Array, Array]:
        gradient, hessian = super().derivatives(unknowns, travel)
        shape = self.shape(unknowns)
        sine, cosine = (function(shape.twist + self._initial_twist)[:, None] for function in (np.sin, np.cos))
        across, in_plane = self._map[:, 1], self._map[:, 2]
        bulges = cosine * across - sine * in_plane - shape.sag[:, None] * self._twists
        rates, forces = self._on_bulge @ bulges + self._on_unknowns, self._springs * self._stretches(unknowns, shape)
        turning = sine * across + cosine * in_plane + shape.bulge[:, None] / 2 * self._twists
        curving = (self._twists.T * (forces @ self._on_bulge)) @ turning
        return gradient + forces @ rates, hessian + (rates.T * self._springs) @ rates - curving - curving.T

    def readings(self, state: solver.State, given: Loading, sensors: Sensors) -> dict[str, float]:
        """One point of the path. Deflection is under the loads as `given`, without the dead ones."""
        shape, section = state.shape, self._section
        twist = float(np.interp(sensors.transducers, self._at, shape.twist))
        sideways = self._moved_by(sensors.transducers) @ (shape.bulge - self.initial_bulge)
        dropped = np.cos(self._initial_twist) - np.cos(shape.twist + self._initial_twist)
        tipped = sum(load.force * load.height * self._shares(load) @ dropped for load in given.applied)
        return {
            "deflection": given.lever * (self._lengths * given.diagram(self._at) @ shape.sag + tipped),
            "rotation": float(self._lengths * rotation_weights(given, self._at) @ shape.sag),
            "twist": twist,
            "lateral": sideways + section.height_of("middle") * twist,
            **{f"gauge {name}": self._strain(shape, gauge) for name, gauge in sensors.gauges.items()},
        }

    def _strain(self, shape: Shape, gauge: FlangeGauge) -> float:
        x, y = gauge.offsets(self._section)
        centre, own = (shape.parts @ self.fibres.levers_at(across, y) for across in (0.0, x))
        bending = np.interp(gauge.bending_at or gauge.position, self._at, own - centre)
        return float(np.interp(gauge.position, self._at, centre) + bending)
