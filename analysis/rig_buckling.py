"""The elastic critical moment of the beam as it sits in the rig: arms, jacks, braces and all. N and mm.

Thin-walled beam elements, cubic in sideways movement and in twist. Positions run from the first support, whose
jack applies the full moment, to the second. Heights are above the centroid, towards the compression flange.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.checks import require_moduli, require_positive, require_span, require_within
from analysis.errors import AnalysisError
from analysis.ltb import Rigidities, deflected_iy, require_axial, straight_rigidities
from analysis.sections.section import SHEAR, YOUNG, Section
from analysis.threads import one_thread

Array = NDArray[np.float64]

_MOST_BRACES = 20
_RIGID = 1e9  # a restraint's stiffness over the span's own
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_ALONG = (_POINTS + 1) / 2


@dataclass(frozen=True)
class Brace:
    """By default it holds the whole section. With a `height` it holds only that point, sideways."""

    position: float
    height: float | None = None
    stiffness: float = math.inf  # sideways, N/mm


@dataclass(frozen=True)
class Arms:
    """The overhangs beyond the supports."""

    length: float
    far_length: float | None = None  # unless given: the same with two jacks, none with one
    section: Section | None = None  # the beam's own unless given
    held: bool = False  # the ends at the jacks are held sideways and against twist
    load_height: float | None = None  # where the jacks bear; the underside unless given


@dataclass(frozen=True)
class RigBuckling:
    """The critical moment in N·mm, and its mode along the beam."""

    moment: float  # at the first support, for the beam as it has deflected in its own plane
    linear_moment: float  # the plain eigenvalue, of the beam taken as straight
    position: Array
    lateral: Array  # the mode, in mm for its twist
    twist: Array  # scaled to a largest value of 1 rad


def critical_moment(
    section: Section,
    span: float,
    *,
    arms: Arms | None = None,
    ratio: float = -1.0,
    braces: Sequence[Brace] = (),
    axial: float = 0.0,
    young: float = YOUNG,
    shear: float = SHEAR,
) -> RigBuckling:
    """`ratio` is −1 for two jacks and 0 for one. The `axial` compression acts between the supports."""
    require_moduli(young, shear)
    require_span(span, section.depth)
    require_within("the ratio of the end moments", ratio, -1, 1)
    require_axial(section, axial, young)
    _check_braces(braces, span, section.depth)
    model = _Model(section, span, arms, ratio, braces, axial, young, shear)
    with one_thread():
        linear, moment, mode = _buckle(model.terms)
    lateral, twist = mode[0::4], mode[2::4]
    scale = twist[np.argmax(np.abs(twist))]
    return RigBuckling(moment, linear, model.nodes, lateral / scale, twist / scale)


def _check_braces(braces: Sequence[Brace], span: float, depth: float) -> None:
    require_within("the number of braces", len(braces), 0, _MOST_BRACES)
    for brace in braces:
        require_within("a brace's distance from the first support", brace.position, span / 100, span * 0.99, "mm")
        require_within("a brace's height", brace.height or 0.0, -5 * depth, 5 * depth, "mm")
        require_positive("a brace's stiffness", min(brace.stiffness, 1e30), "N/mm")


class _Model:
    """Four freedoms a node: sideways movement, its slope, twist, and its rate.

    Under a moment M the stiffness is terms[0] + M·terms[1] + M·terms[2] + M²·terms[3]. The last two come from
    the in-plane deflection, which turns some twist into sideways curvature and some sideways slope into twist.
    """

    def __init__(
        self,
        section: Section,
        span: float,
        arms: Arms | None,
        ratio: float,
        braces: Sequence[Brace],
        axial: float,
        young: float,
        shear: float,
    ) -> None:
        self.span, self.beam = span, straight_rigidities(section, span, young, shear)
        gain = deflected_iy(section) / section.iy
        if section.battens:  # as the formula's tabulated reading does
            self.beam = replace(self.beam, warping=self.beam.warping * gain)
        near, far = _arm_lengths(arms, span, ratio)
        arm_section = (arms and arms.section) or section
        arm = self.beam if arm_section == section else straight_rigidities(arm_section, span, young, shear)
        self.nodes = _mesh([-near, 0.0, *(brace.position for brace in braces), span, span + far], span)
        self.terms = np.zeros((4, 4 * len(self.nodes), 4 * len(self.nodes)))
        lengths, inside = np.diff(self.nodes), np.abs(self.nodes[1:] + self.nodes[:-1] - span) < span
        moments = np.where(self.nodes < 0, 1 + self.nodes / (near or 1), 1 - (1 + ratio) * self.nodes / span)
        moments = np.where(self.nodes > span * 1.001, -ratio * (1 - (self.nodes - span) / (far or 1)), moments)
        in_plane = young * np.where(inside, section.ix, arm_section.ix)
        turns = np.concatenate([[0], np.cumsum(lengths * (moments[1:] + moments[:-1]) / 2 / in_plane)])
        slopes = (turns[1:] + turns[:-1]) / 2
        slopes -= np.average(slopes[inside], weights=lengths[inside])
        for index, length in enumerate(lengths):
            element = _Element(length, moments[index], moments[index + 1], in_plane[index], slopes[index])
            block = (slice(4 * index, 4 * index + 8),) * 2
            self.terms[:, *block] += element.terms(self.beam if inside[index] else arm)
            if inside[index]:
                self.terms[0, *block] -= axial * element.shortening((section.ix + section.iy) / section.area)
        for brace in (Brace(0.0), *braces, Brace(span)):
            self._add_brace(brace)
        if arms:
            height = -arm_section.depth / 2 if arms.load_height is None else arms.load_height
            require_within("the load height", height, -5 * arm_section.depth, 5 * arm_section.depth, "mm")
            self._add_jack(-near, 1 / near, height, arms.held)
            if ratio:
                self._add_jack(span + far, -ratio / far, height, arms.held)

    def _freedom(self, position: float) -> int:
        return 4 * int(np.argmin(np.abs(self.nodes - position)))

    def _add_brace(self, brace: Brace) -> None:
        lateral = self._freedom(brace.position)
        pair, lever = np.ix_([lateral, lateral + 2], [lateral, lateral + 2]), np.array([1.0, brace.height or 0.0])
        self.terms[0][pair] += min(brace.stiffness, _RIGID * self.beam.lateral / self.span**3) * np.outer(lever, lever)
        if brace.height is None:
            twisting = (self.beam.torsion + self.beam.warping / self.span**2) / self.span
            self.terms[0, lateral + 2, lateral + 2] += _RIGID * twisting

    def _add_jack(self, position: float, force: float, height: float, held: bool) -> None:
        twist = self._freedom(position) + 2
        self.terms[1, twist, twist] += force * height  # a push from below the centroid tips the section over
        if held:
            self._add_brace(Brace(position))


@dataclass(frozen=True)
class _Element:
    """Moments and the in-plane slope are per unit moment at the first support."""

    length: float
    start_moment: float
    end_moment: float
    in_plane_rigidity: float
    in_plane_slope: float

    def terms(self, rigidity: Rigidities) -> Array:
        (_, du, ddu), (phi, dphi, ddphi) = self._shapes
        shear = (self.end_moment - self.start_moment) / self.length
        moment = self.start_moment + shear * self.length * _ALONG
        sag, sag_rate = moment / self.in_plane_rigidity, shear / self.in_plane_rigidity
        terms = np.zeros((4, 8, 8))
        for stiffness, straight, deflected in (
            (rigidity.lateral, ddu, -sag * phi),
            (rigidity.torsion, dphi, sag * du),
            (rigidity.warping, ddphi, sag * ddu + sag_rate * du),
        ):
            terms[0] += stiffness * self._integral(straight, straight)
            terms[2] += stiffness * 2 * self._integral(straight, deflected)
            terms[3] += stiffness * self._integral(deflected, deflected)
        terms[1] += 2 * self._integral(moment * ddu, phi)
        tension = -shear * self.in_plane_slope  # the share of the vertical shear that lies along the sloping beam
        terms[3] += self._integral((tension - moment * sag) * du, du) - self._integral(moment * sag * phi, phi)
        return terms

    def shortening(self, polar_radius_squared: float) -> Array:
        (_, du, _), (_, dphi, _) = self._shapes
        return self._integral(du, du) + polar_radius_squared * self._integral(dphi, dphi)

    def _integral(self, first: Array, second: Array) -> Array:
        product = (first * _WEIGHTS * self.length / 2) @ second.T
        return (product + product.T) / 2

    @cached_property
    def _shapes(self) -> Array:
        """For sideways movement and for twist: the value and two derivatives, by freedom, at Gauss's points."""
        shapes = np.zeros((2, 3, 8, len(_ALONG)))
        shapes[0][:, [0, 1, 4, 5]] = shapes[1][:, [2, 3, 6, 7]] = _cubics(_ALONG, self.length)
        return shapes


def _buckle(terms: Array) -> tuple[float, float, Array]:
    """The linear eigenvalue, the moment at which the deflected beam loses its stability, and the mode."""
    scale = 1 / np.sqrt(np.abs(np.diag(terms[0])))
    try:
        whiten = np.linalg.inv(np.linalg.cholesky(terms[0] * np.outer(scale, scale))) * scale
    except np.linalg.LinAlgError:
        raise AnalysisError("the axial force buckles this member with no moment at all. Give a smaller one.") from None
    straight, first, second = (whiten @ term @ whiten.T for term in terms[1:])
    linear = float(-1 / np.linalg.eigvalsh(straight)[0])

    def stiffness(moment: float) -> Array:
        return np.eye(len(scale)) + moment * (straight + first) + moment**2 * second

    low, high = 0.0, linear
    while _is_stable(stiffness(high)):
        low, high = high, 1.1 * high
        if high > 20 * linear:
            raise AnalysisError("this beam deflects so far in its own plane that it does not buckle sideways.")
    while high - low > 1e-5 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if _is_stable(stiffness(middle)) else (low, middle)
    return linear, high, whiten.T @ np.linalg.eigh(stiffness(high))[1][:, 0]


def _is_stable(stiffness: Array) -> bool:
    try:
        np.linalg.cholesky(stiffness)
    except np.linalg.LinAlgError:
        return False
    return True


def _arm_lengths(arms: Arms | None, span: float, ratio: float) -> tuple[float, float]:
    if arms is None:
        return 0.0, 0.0
    far = (arms.length if ratio else 0.0) if arms.far_length is None else arms.far_length
    require_within("the arm's length", arms.length, span / 100, span * 10, "mm")
    if far or ratio:
        require_within("the far arm's length", far, span / 100, span * 10, "mm")
    return arms.length, far


def _mesh(stations: Sequence[float], span: float) -> Array:
    """Nodes at every station, closer together beside them, where the rate of twist changes quickly."""
    ends = [min(stations)]
    for station in sorted(stations):
        if station - ends[-1] > span / 1000:
            ends.append(station)
    nodes, fewest = [ends[0]], 6 if len(ends) < 10 else 4
    for start, end in pairwise(ends):
        count = int(np.clip(math.ceil(16 * (end - start) / span), 1 if end - start < span / 50 else fewest, 16))
        nodes.extend(start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, count + 1)[1:])) / 2)
    return np.array(nodes)


def _cubics(s: Array, length: float) -> tuple[Array, Array, Array]:
    """Hermite's four shape functions at the fractions `s` of an element, and their two derivatives."""
    size = np.array([1, length, 1, length])[:, None]
    value = [1 - 3 * s**2 + 2 * s**3, s - 2 * s**2 + s**3, 3 * s**2 - 2 * s**3, s**3 - s**2]
    slope = [6 * s**2 - 6 * s, 1 - 4 * s + 3 * s**2, 6 * s - 6 * s**2, 3 * s**2 - 2 * s]
    curvature = [12 * s - 6, 6 * s - 4, 6 - 12 * s, 6 * s - 2]
    return size * value, size * slope / length, size * curvature / length**2
