"""The second-order equations of a fork-supported beam under end moments, as a potential energy.

The unknowns are the stretch and the two curvatures at each station, in the section's own twisted axes, and the
terms of a polynomial series for the twist. The jacks are a spring whose far end is moved, as in a displacement-
controlled test, so that the energy has a minimum past the peak too.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Legendre
from numpy.polynomial.legendre import legvander

from analysis.strength.fibres import Fibres
from analysis.strength.imperfections import Profile
from analysis.strength.steel import Array, Steel

STATIONS, _TERMS = 21, 11
MIDDLE = STATIONS // 2
_JACK_STIFFNESS = 4.0  # over the beam's


@dataclass(frozen=True)
class Grid:
    """Lobatto's stations, which include both ends and the middle, on a span of 1."""

    along: Array
    weights: Array
    series: Array  # each term's value, slope and bulge (minus the second derivative) at each station
    to_middle: Array  # turns bulges into the movement of the middle from the chord


@cache
def grid() -> Grid:
    """The stations along the span, their weights, and the series' terms there."""
    last = Legendre.basis(STATIONS - 1)
    x = np.concatenate([[-1], np.sort(last.deriv().roots().real), [1]])
    along, weights = (x + 1) / 2, 1 / (STATIONS * (STATIONS - 1) * last(x) ** 2)
    shapes = []
    for degree in range(STATIONS):
        shape = -Legendre.basis(degree, domain=[0, 1]).integ(2)
        shapes.append(shape - shape(0) - (shape(1) - shape(0)) * Legendre.identity(domain=[0, 1]))
    series = np.array([[term(along), term.deriv()(along), -term.deriv(2)(along)] for term in shapes[:_TERMS]])
    to_middle = np.array([shape(0.5) for shape in shapes]) @ np.linalg.inv(legvander(x, STATIONS - 1))
    return Grid(along, weights, series.transpose(1, 2, 0), to_middle)


def moment_diagram(ratio: float) -> Array:
    """The moment at each station, over that at the first support."""
    return 1 - (1 + ratio) * grid().along


def bifurcation_moment(flexibility: float, torsion: float, warping: float, length: float, ratio: float) -> float:
    """Of the perfect elastic beam, where `flexibility` is 1/EIy − 1/EIx."""
    (value, slope, bulge), weights = grid().series, grid().weights
    resistance = torsion / length**2 * (slope.T * weights) @ slope + warping / length**4 * (bulge.T * weights) @ bulge
    drive = flexibility * (value.T * weights * moment_diagram(ratio) ** 2) @ value
    return float(np.linalg.eigvals(np.linalg.solve(resistance, drive)).real.max() ** -0.5)


@dataclass(frozen=True)
class Shape:
    """The beam's deformation at each station."""

    parts: Array  # the five of `fibres`
    twist: Array  # since loading began
    twist_rate: Array
    sag: Array  # curvature in the plane of loading
    bulge: Array  # the whole curvature across that plane, with the initial bow's


@dataclass(frozen=True)
class Stations:
    """A beam's stations: each one's share of the length, its moment, and the unloaded shape there."""

    weights: Array
    moments: Array  # over the greatest
    series: Array  # each term of the twist's series: its value, slope and bulge at each station
    bulge: Array
    twist: Array
    twist_rate: Array


class Beam:
    """The beam's energy and its derivatives, for the solver."""

    def __init__(self, fibres: Fibres, steel: Steel, length: float, ratio: float, bow: Profile, twist: Profile):
        along, series = grid().along, grid().series / np.array([1, length, length**2])[:, None, None]
        initial = bow.bulge(along) / length**2, twist.value(along), twist.slope(along) / length
        self._lay_out(fibres, steel, length, Stations(grid().weights, moment_diagram(ratio), series, *initial))

    def _lay_out(self, fibres: Fibres, steel: Steel, length: float, layout: Stations) -> None:
        self.fibres, self.steel, self.length = fibres, steel, length
        self._weights, self._loading = layout.weights, layout.weights * layout.moments
        self._initial_twist, self._initial_rate, self.initial_bulge = layout.twist, layout.twist_rate, layout.bulge
        self._initial_curvatures = self.initial_bulge * [np.cos(self._initial_twist), -np.sin(self._initial_twist)]
        # From the unknowns to each station's stretch, two curvatures, warping, rate of twist and twist.
        _, stations, terms = layout.series.shape
        self.size = 3 * stations + terms
        self._map = np.zeros((stations, 6, self.size))
        self._map[:, :3, :-terms] = np.eye(3 * stations).reshape(stations, 3, -1)
        self._map[:, 3:, -terms:] = layout.series[::-1].transpose(1, 0, 2)
        levers = fibres.points.levers
        self._lever_pairs = (levers[:, :, None] * levers[:, None, :]).reshape(len(levers), -1)
        self.flexibility = float(self._loading @ layout.moments / (steel.young * fibres.area @ levers[:, 2] ** 2))
        # The residual stresses' own effect on twisting is taken out, so that the elastic critical moment stands.
        self._residual_helix_force = steel.young * fibres.area @ (fibres.points.residual_strain * levers[:, 4])
        self._spring = _JACK_STIFFNESS / self.flexibility

    def travel_for(self, moment: float) -> float:
        """The jacks' travel that gives this moment in the straight elastic beam."""
        return moment * (self.flexibility + 1 / self._spring)

    def shape(self, unknowns: Array) -> Shape:
        local = self._map @ unknowns
        rate, twist = local[:, 4], local[:, 5]
        across, in_plane = local[:, 1:3].T + self._initial_curvatures
        sine, cosine = np.sin(twist + self._initial_twist), np.cos(twist + self._initial_twist)
        parts = np.column_stack([local[:, :4], rate * (rate / 2 + self._initial_rate)])
        return Shape(parts, twist, rate, in_plane * cosine + across * sine, across * cosine - in_plane * sine)

    def turn(self, shape: Shape) -> float:
        """The rotation on which the end moments work, per length of beam."""
        return float(self._loading @ shape.sag)

    def moment(self, shape: Shape, travel: float) -> float:
        return self._spring * (travel - self.turn(shape))

    def _strains(self, shape: Shape) -> tuple[Array, Array]:
        """Each fibre's normal strain, and its equivalent strain with the shear of twisting."""
        normal = shape.parts @ self.fibres.points.levers.T + self.fibres.points.residual_strain
        return normal, np.sqrt(normal**2 + shape.twist_rate[:, None] ** 2 * self.fibres.shear_lever)

    def energy(self, unknowns: Array, travel: float) -> float:
        """Per length of beam."""
        shape = self.shape(unknowns)
        stored = self._weights @ self.steel.energy(self._strains(shape)[1]) @ self.fibres.area
        stored -= self._residual_helix_force * self._weights @ shape.parts[:, 4]
        return float(stored + self.moment(shape, travel) ** 2 / (2 * self._spring))

    def derivatives(self, unknowns: Array, travel: float) -> tuple[Array, Array]:
        """The energy's gradient and Hessian."""
        shape = self.shape(unknowns)
        force, stiffness = self._section_response(shape)
        force, stiffness = force * self._weights[:, None], stiffness * self._weights[:, None, None]
        first, second = self._turn_derivatives(shape)
        moment = self.moment(shape, travel)
        flat = self._map.reshape(-1, self.size)
        pull = first.ravel() @ flat
        stiffness -= moment * second
        hessian = flat.T @ (stiffness @ self._map).reshape(flat.shape)
        return force.ravel() @ flat - moment * pull, hessian + self._spring * np.outer(pull, pull)

    def _section_response(self, shape: Shape) -> tuple[Array, Array]:
        """The forces that go with each station's six local quantities, and their rates of change."""
        levers, shear_lever = self.fibres.points.levers, self.fibres.shear_lever
        normal, equivalent = self._strains(shape)
        secant, tangent = (modulus * self.fibres.area for modulus in self.steel.moduli(equivalent))
        softening = (tangent - secant) / np.maximum(equivalent, self.steel.yield_strain) ** 2
        shear = shape.twist_rate[:, None] * shear_lever
        force, stiffness = np.zeros((len(normal), 6)), np.zeros((len(normal), 6, 6))
        force[:, :5] = (secant * normal) @ levers
        force[:, 4] -= self._residual_helix_force
        stiffness[:, :5, :5] = ((secant + softening * normal**2) @ self._lever_pairs).reshape(-1, 5, 5)
        cross = (softening * normal * shear) @ levers
        # So far the fifth quantity is the helix; the chain rule makes it the rate of twist.
        helix_force, whole_rate = force[:, 4].copy(), shape.twist_rate + self._initial_rate
        for scaled in (force[:, 4], cross[:, 4], stiffness[:, 4, :].T, stiffness[:, :, 4].T):
            scaled *= whole_rate
        force[:, 4] += (secant * shear).sum(axis=1)
        stiffness[:, 4, :5] += cross
        stiffness[:, :5, 4] += cross
        stiffness[:, 4, 4] += helix_force + (secant * shear_lever + softening * shear**2).sum(axis=1)
        return force, stiffness

    def _turn_derivatives(self, shape: Shape) -> tuple[Array, Array]:
        sine, cosine = np.sin(shape.twist + self._initial_twist), np.cos(shape.twist + self._initial_twist)
        first, second = np.zeros((len(sine), 6)), np.zeros((len(sine), 6, 6))
        first[:, 1], first[:, 2], first[:, 5] = sine, cosine, shape.bulge
        second[:, 1, 5] = second[:, 5, 1] = cosine
        second[:, 2, 5] = second[:, 5, 2] = -sine
        second[:, 5, 5] = -shape.sag
        return first * self._loading[:, None], second * self._loading[:, None, None]
