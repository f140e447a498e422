"""Lateral bracing that lets a beam's ends rotate plastically (commentary on Japan's building standard). N and mm.

End moments have the same sign in double curvature, as in a swaying frame. Positions are from the left end.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from analysis.checks import require_span, require_within
from analysis.errors import AnalysisError
from analysis.ltb import moment_factor
from analysis.sections import Section

EndMoments = tuple[float, float]

_MOST_BRACES = 1000


@dataclass(frozen=True)
class _SteelClass:
    strength: float  # F
    thick_strength: float  # for plates over 40 mm
    even_slenderness: float
    depth_limit: float  # on lb·h/Af
    bay_slenderness: float
    moment_factor: float


_CLASSES = {"400": _SteelClass(235, 215, 170, 250, 65, 1.2), "490": _SteelClass(325, 295, 130, 200, 50, 1.1)}


@dataclass(frozen=True)
class Bay:
    """A length of beam that stays elastic, under one direction of loading. Moments are factored."""

    start: float
    end: float
    moment: float  # the larger of those at its ends
    moment_factor: float  # C
    allowable: float

    @property
    def utilisation(self) -> float:
        """The moment over the allowable moment."""
        return self.moment / self.allowable


@dataclass(frozen=True)
class Direction:
    """The moments under one direction of loading, and how far yielding reaches from each end."""

    end_moments: EndMoments  # factored
    yield_lengths: tuple[float, float]  # from the left end and from the right
    brace_moments: tuple[float, ...]  # at `Bracing.positions`, signed like the left end's


@dataclass(frozen=True)
class Bracing:
    """The braces that each method needs."""

    strength: float
    yield_moment: float
    plastic_moment: float
    slenderness: float
    even_positions: tuple[float, ...]
    largest_spacing: float  # where the beam yields
    end_positions: tuple[float, ...]
    middle: Bay | None  # between the end braces, in the worse direction; None if no length stays elastic
    middle_positions: tuple[float, ...]  # further braces, where the middle is too weak without them
    braced_middle: Bay | None  # the worst bay once those are there
    tee_radius: float
    directions: tuple[Direction, Direction]
    brace_force: float
    even_stiffness: float | None  # N/mm; None where the method needs no brace
    end_stiffness: float | None
    warnings: tuple[str, ...]

    @property
    def positions(self) -> list[float]:
        """Every brace of the second method."""
        return sorted(self.end_positions + self.middle_positions)


def design_bracing(
    section: Section,
    span: float,
    moments: EndMoments,
    *,
    steel: str = "SN400B",
    reversed_moments: EndMoments | None = None,
    strength: float | None = None,
) -> Bracing:
    """Both methods, for both directions of loading. Unless given, the other direction only changes the signs."""
    grade = _steel_class(steel)
    if section.shape != "H" or section.plastic_modulus is None or section.iy >= section.ix:
        raise AnalysisError(f"the bracing rules are for H sections bent about their strong axis, not {section.name}.")
    require_span(span, section.depth)
    if strength is None:
        strength = grade.thick_strength if max(section.flange_thickness, section.web_thickness) > 40 else grade.strength
    require_within("the design strength F", strength, 100, 500, "MPa")
    plastic = strength * section.plastic_modulus
    given = (moments, reversed_moments or (-moments[0], -moments[1]))
    for moment in (*given[0], *given[1]):
        require_within("an end moment", moment / 1e6, -5 * plastic / 1e6, 5 * plastic / 1e6, "kN·m")
    beam = _Beam(section, span, strength, [(a * grade.moment_factor, b * grade.moment_factor) for a, b in given])
    spacing = min(grade.depth_limit * beam.flange_area / section.depth, grade.bay_slenderness * section.ry)
    even = _divide(0, span, max(math.ceil((span / section.ry - grade.even_slenderness) / 20 - 1e-9), 0))
    require_within("the number of braces", max(span / spacing, len(even)), 0, _MOST_BRACES)
    ends, elastic = beam.end_braces(spacing)
    extra, braced = beam.middle_braces(*elastic) if elastic else ([], None)
    positions, resultant = sorted(ends + extra), strength * section.area / 2
    return Bracing(
        strength=strength,
        yield_moment=beam.yield_moment,
        plastic_moment=plastic,
        slenderness=span / section.ry,
        even_positions=tuple(even),
        largest_spacing=spacing,
        end_positions=tuple(ends),
        middle=beam.worst_bay(elastic) if elastic else None,
        middle_positions=tuple(extra),
        braced_middle=braced,
        tee_radius=beam.tee_radius,
        directions=(beam.direction(0, positions), beam.direction(1, positions)),
        brace_force=0.02 * resultant,
        even_stiffness=5 * resultant / even[0] if even else None,
        end_stiffness=5 * resultant / min(positions[0], span - positions[-1]) if positions else None,
        warnings=tuple(_warnings(given, plastic, extra)),
    )


def _steel_class(steel: str) -> _SteelClass:
    match = re.fullmatch(r"[A-Z]*[ -]?(400|490)[A-Z]{0,2}", unicodedata.normalize("NFKC", steel).strip().upper())
    if match is None:
        raise AnalysisError(
            f'the steel is "{steel}", but the rules cover only the 400 and 490 N classes, such as SN400B or SM490A.'
        )
    return _CLASSES[match[1]]


def _warnings(given: Sequence[EndMoments], plastic: float, extra: Sequence[float]) -> list[str]:
    warnings = []
    if max(abs(moment) for pair in given for moment in pair) > 1.11 * plastic:
        warnings.append(f"An end moment is over 1.1 times the full plastic moment of {plastic / 1e6:.0f} kN·m.")
    if extra:
        places = ", ".join(f"{position:.0f}" for position in extra)
        warnings.append(f"The end braces are not enough: the elastic middle part also needs bracing at {places} mm.")
    return warnings


def _divide(start: float, end: float, count: int) -> list[float]:
    return [start + (end - start) * (index + 1) / (count + 1) for index in range(count)]


class _Beam:
    def __init__(self, section: Section, span: float, strength: float, cases: Sequence[EndMoments]) -> None:
        self.depth, self.span, self.strength, self.cases = section.depth, span, strength, cases
        self.flange_area = section.width * section.flange_thickness
        self.yield_moment = strength * section.elastic_modulus
        # The tee is half of the section, less the web between a sixth of the depth and the middle.
        web = min(section.depth / 3, section.depth / 2 - section.flange_thickness)
        inertia = section.iy / 2 - web * section.web_thickness**3 / 12
        self.tee_radius = math.sqrt(inertia / (section.area / 2 - web * section.web_thickness))

    def moment(self, case: EndMoments, position: float) -> float:
        return case[0] - (case[0] + case[1]) * position / self.span

    def yield_length(self, near: float, far: float) -> float:
        """How far from the end whose moment is `near` the moment stays above the yield moment."""
        excess, fall = abs(near) - self.yield_moment, math.copysign(1, near) * (near + far)
        if excess <= 0:
            return 0.0
        return self.span * excess / fall if fall > excess else self.span

    def end_braces(self, spacing: float) -> tuple[list[float], tuple[float, float] | None]:
        """Braces from each end until the beam is elastic, and the elastic length that remains."""
        left = math.ceil(max(self.yield_length(a, b) for a, b in self.cases) / spacing)
        right = math.ceil(max(self.yield_length(b, a) for a, b in self.cases) / spacing)
        if (left + right) * spacing >= self.span * (1 - 1e-9):
            return _divide(0, self.span, math.ceil(self.span / spacing - 1e-9) - 1), None
        positions = [spacing * (index + 1) for index in range(left)]
        positions += [self.span - spacing * index for index in range(right, 0, -1)]
        return positions, (left * spacing, self.span - right * spacing)

    def middle_braces(self, start: float, end: float) -> tuple[list[float], Bay]:
        """The fewest even braces for the elastic part. Short bays are allowed the yield moment, so this ends."""
        positions: list[float] = []
        while (worst := self.worst_bay([start, *positions, end])).utilisation > 1 + 1e-9:
            positions = _divide(start, end, len(positions) + 1)
        return positions, worst

    def worst_bay(self, stations: Sequence[float]) -> Bay:
        bays = [self._bay(case, start, end) for case in self.cases for start, end in pairwise(stations)]
        return max(bays, key=lambda bay: bay.utilisation)

    def _bay(self, case: EndMoments, start: float, end: float) -> Bay:
        smaller, larger = sorted((self.moment(case, start), self.moment(case, end)), key=abs)
        factor, length = moment_factor(-smaller / larger if larger else -1), end - start
        limit = 1500 / math.sqrt(self.strength / 1.5)
        by_warping = self.strength * (2 / 3 - 4 / 15 * (length / self.tee_radius / limit) ** 2 / factor)
        by_torsion = 89_000 / (length * self.depth / self.flange_area)
        share = min(1.5 * max(by_warping, by_torsion) / self.strength, 1.0)
        return Bay(start, end, abs(larger), factor, share * self.yield_moment)

    def direction(self, index: int, positions: Sequence[float]) -> Direction:
        left, right = case = self.cases[index]
        lengths = (self.yield_length(left, right), self.yield_length(right, left))
        return Direction(case, lengths, tuple(self.moment(case, position) for position in positions))
