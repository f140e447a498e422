"""What the sensors on an imperfect beam show as it is loaded, and that path while the beam is elastic."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analysis.beams.buckling import Buckling, whitening
from analysis.beams.elements import Member, sampled
from analysis.beams.loading import Array, Loading
from analysis.sections.section import Section
from analysis.strength.imperfections import Imperfection, profile
from analysis.threads import one_thread

__all__ = ["BeamPath", "FlangeGauge", "Sensors", "elastic_path"]

STIFFENING = 0.3  # the critical moment grows by this times twist², which keeps an elastic beam stable
MOST_TWIST = 1.0  # rad
_SHARES = np.concatenate([np.linspace(0, 0.9, 300, endpoint=False), 1 - np.geomspace(0.1, 1e-8, 900)])
_AMPLIFIED = 0.01  # a mode whose critical load is over a hundred times the first's grows in proportion to the load
_LEAST_DRIVE = 1e-6  # rad; a perfect beam has no single path


@dataclass(frozen=True)
class FlangeGauge:
    """A strain gauge along the beam, on the outer face of a flange."""

    position: float
    top: bool = True
    side: int = 0  # −1 at the left tip, 1 at the right
    bending_at: float | None = None  # where its sideways bending is taken, if not at `position`

    def offsets(self, section: Section) -> tuple[float, float]:
        """To the right of the centroid, and above it."""
        return self.side * section.flange(self.top)[0] / 2, section.middle + section.depth * (self.top - 0.5)

    def strain(self, member: Member, moment: float | Array) -> float | Array:
        """In the straight beam under a sagging moment, positive in tension."""
        return -moment * self.offsets(member.section)[1] / (member.young * member.section.ix)


@dataclass(frozen=True)
class Sensors:
    """Where the beam is measured."""

    transducers: float  # the position of those for sideways movement and twist
    gauges: Mapping[str, FlangeGauge]


@dataclass(frozen=True)
class BeamPath:
    """Since the applied load began. Positive twist and sideways movement take the top flange to the right."""

    moment: Array  # the greatest applied one, without the dead load's
    deflection: Array  # the mean under the loads, from bending alone
    rotation: Array  # at the first support, or at a cantilever's tip
    twist: Array
    lateral: Array  # at mid-depth
    strains: Mapping[str, Array]
    greatest_strain: Array  # anywhere in the span, with that of dead load and residual stress
    peak_reached: bool = False
    warnings: tuple[str, ...] = ()

    def beyond(self, moment: float) -> Self:
        """The path from this moment on, as sensors that were zeroed there show it."""
        if moment <= 0:  # a dead load that works against the applied one
            return replace(self, moment=self.moment * (1 - moment / self.moment.max()))
        after = int(np.argmax(self.moment > moment))
        pair = slice(after - 1, after + 1)

        def cut(values: Array, zeroed: bool = True) -> Array:
            start = np.interp(moment, self.moment[pair], values[pair])
            return np.append(start, values[after:]) - start * zeroed

        return replace(
            self,
            moment=cut(self.moment),
            deflection=cut(self.deflection),
            rotation=cut(self.rotation),
            twist=cut(self.twist),
            lateral=cut(self.lateral),
            strains={name: cut(values) for name, values in self.strains.items()},
            greatest_strain=cut(self.greatest_strain, zeroed=False),
        )


def initial_freedoms(found: Buckling, bow: Imperfection, twist: Imperfection) -> Array:
    """The unloaded shape, at the nodes of the elements.

    A single value is the height of a half sine, or a cantilever's at its tip. In a braced beam it gives the
    buckling mode the same share of the longest bay.
    """
    loading, nodes = found.loading, found.stiffness.nodes
    span, freedoms = loading.span, np.zeros((len(nodes), 4))
    along, inside = np.clip(nodes / span, 0, 1), (nodes > -1e-6) & (nodes < span + 1e-6)
    for first, given, name, limit, unit in ((0, bow, "bow", span / 20, "mm"), (2, twist, "initial twist", 0.3, "rad")):
        shape = profile(f"the {name}", given, "sine", span, limit, unit)
        value, slope = shape.value(along), shape.slope(along) / span
        if isinstance(given, int | float) and loading.braces:
            bays = np.diff(sorted([0.0, *(brace.position for brace in loading.braces), span]))
            mode = found.mode[first::4]
            size = given * (1.0 if first else bays.max() / span) / mode[inside][np.argmax(np.abs(mode[inside]))]
            value, slope = size * mode, size * found.mode[first + 1 :: 4]
        elif isinstance(given, int | float) and loading.cantilever:
            sine, cosine, wave = np.sin(np.pi / 2 * along), np.cos(np.pi / 2 * along), np.pi / 2 / span
            value, slope = given * np.array((sine, wave * cosine) if first else (1 - cosine, wave * sine))
        elif first:
            slope = slope * inside
        else:  # the arms are straight
            value = value + slope * (nodes - along * span)
        freedoms[:, first], freedoms[:, first + 1] = value, slope
    return freedoms.ravel()


def rotation_weights(loading: Loading, at: Array) -> Array:
    """What the sagging curvature at each place adds to the path's rotation."""
    if loading.cantilever:
        return -np.ones_like(at)
    return np.where((at >= 0) & (at <= loading.span), 1 - at / loading.span, 0.0)


def rotation_flexibility(member: Member, loading: Loading) -> float:
    """The straight beam's rotation for a greatest moment of 1."""
    along = np.linspace(0, loading.span, 1201)
    turned = np.trapezoid(rotation_weights(loading, along) * loading.diagram(along), along)
    return float(turned) / (member.young * member.section.ix)


def elastic_path(
    found: Buckling, sensors: Sensors, bow: Imperfection, twist: Imperfection, critical: float | None = None
) -> BeamPath:
    """Each mode of the imperfection grows as its own critical load nears. `critical` replaces `found.moment`."""
    member, loading, nodes = found.member, found.loading, found.stiffness.nodes
    section, span = member.section, loading.span
    shapes, growth, drawn = _modes(found, initial_freedoms(found, bow, twist))
    twists = shapes[2::4][(nodes >= 0) & (nodes <= span)]
    most = twists[np.argmax(np.abs(twists[:, 0]))] @ growth
    kept = np.maximum.accumulate(np.abs(most)) <= MOST_TWIST
    growth, drawn = growth[:, kept], drawn[kept]
    moment = _SHARES[kept] * ((critical or found.moment) - loading.dead_moment) * (1 + STIFFENING * most[kept] ** 2)

    def strains(gauges: list[FlangeGauge]) -> Array:
        at = np.array([gauge.position for gauge in gauges])
        sideways, turned = sampled(nodes, shapes, np.array([gauge.bending_at or gauge.position for gauge in gauges]))
        across = np.array([[gauge.offsets(section)[0]] for gauge in gauges])
        above = np.array([[_flange_height(section, gauge.top)] for gauge in gauges])
        in_plane = np.array([gauge.strain(member, 1.0) for gauge in gauges]) * loading.diagram(at)
        return np.outer(in_plane, moment) - across * (member.gain * sideways[2] + above * turned[2]) @ growth

    places = sorted({*np.linspace(0, span, 13), loading.peak_position})
    tips = [FlangeGauge(place, top, side) for place in places for top in (True, False) for side in (-1, 1)]
    dead = loading.moments_of(loading.dead, [tip.position for tip in tips])
    at_rest = np.array([[tip.strain(member, own)] for tip, own in zip(tips, dead, strict=True)])
    sideways, turned = (rows[0, 0] @ growth for rows in sampled(nodes, shapes, np.array([sensors.transducers])))
    deflection, rotation = loading.deflection(section, member.young), rotation_flexibility(member, loading)
    # Sideways bending, seen through the twist, is taken to add to the rotation as the span's own bending does.
    along = np.linspace(0, span, 201)
    in_span = np.trapezoid(loading.diagram(along) ** 2, along) / (member.young * section.ix)
    return BeamPath(
        moment,
        deflection * moment + drawn * loading.lever,
        rotation * (moment + drawn / in_span),
        turned,
        sideways + section.height_of("middle") * turned,
        dict(zip(sensors.gauges, strains(list(sensors.gauges.values())) if sensors.gauges else (), strict=True)),
        np.abs(strains(tips) + at_rest).max(axis=0),
    )


def _flange_height(section: Section, top: bool) -> float:
    """Of its centre, above the shear centre. It is 0 without warping, since the twist may then have kinks."""
    if not section.iw:
        return 0.0
    if section.asymmetry is None:
        return section.flange_distance * (top - 0.5)
    return section.height_of("top" if top else "bottom") - section.flange(top)[1] * (top - 0.5)


def _modes(found: Buckling, initial: Array) -> tuple[Array, Array, Array]:
    """Shapes, the buckling mode first; how much of each there is at every share of the critical load; and the
    turn, on which the applied moment works, that they add."""
    terms = found.stiffness
    with one_thread():
        whiten = whitening(terms.elastic + terms.dead + (found.member.gain - 1) * terms.lateral)
        softening, vectors = np.linalg.eigh(whiten @ terms.loads @ whiten.T)
        shapes = whiten.T @ vectors
    drive = initial @ terms.loads @ shapes
    least = _LEAST_DRIVE * -softening[0] / np.abs(shapes[2::4, 0]).max()
    if abs(drive[0]) < least:
        drive[0] = -np.copysign(least, shapes[2::4, 0].sum())
    load, own = _SHARES / -softening[0], np.abs(softening) > _AMPLIFIED * -softening[0]
    growth = -np.outer(drive[own], load) / (1 + np.outer(softening[own], load))
    drawn = -softening[own] @ growth**2 / 2 - drive[own] @ growth
    return np.column_stack([shapes[:, own], -shapes[:, ~own] @ drive[~own]]), np.vstack([growth, load]), drawn
