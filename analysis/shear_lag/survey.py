"""Gauge readings reduced to stress per unit load, as they arrive. Memory does not grow with the test."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.checks import require_positive, require_within
from analysis.errors import AnalysisError
from analysis.sections.section import YOUNG

Array = NDArray[np.float64]

_MICROSTRAIN = 1e-6
_LEVEL_BAND = 0.1  # of the smallest step between levels: a row this near to one belongs to it


@dataclass(frozen=True)
class Gauge:
    """The channels, in µε, of one gauge: single, two-axis, or a rosette whose diagonal lies at 45° between them."""

    along: str
    across: str | None = None
    diagonal: str | None = None

    def __post_init__(self) -> None:
        if self.diagonal and not self.across:
            raise AnalysisError(f'the rosette with diagonal "{self.diagonal}" also needs its channel across the beam.')

    @property
    def channels(self) -> list[str]:
        return [name for name in (self.along, self.across, self.diagonal) if name]


@dataclass(frozen=True)
class Station:
    name: str
    position: float  # mm from the flange's centre line
    outer: Gauge
    inner: Gauge | None = None  # without it, the outer face stands for the mid-plane

    @property
    def gauges(self) -> list[Gauge]:
        return [self.outer, self.inner] if self.inner else [self.outer]


@dataclass(frozen=True)
class StationStress:
    """MPa per unit of the load channel, at mid-plane, positive in tension. NaN where it is not known."""

    name: str
    position: float
    along: float
    across: float
    shear: float
    plate_bending: float  # the outer face's stress along the beam, less the mid-plane's

    @property
    def principal(self) -> tuple[float, float]:
        centre, radius = (self.along + self.across) / 2, math.hypot((self.along - self.across) / 2, self.shear)
        return centre + radius, centre - radius


class StressSurvey:
    """With load `levels`, each level's strain per unit load is averaged with the level as its weight, from the
    readings at no load. With none, or until a level is reached, it is the slope of a line through all rows.

    Loads count by their magnitude, so a load cell may read either way.
    """

    def __init__(
        self,
        load: str,
        stations: Sequence[Station],
        *,
        levels: Sequence[float] = (),
        young: float = YOUNG,
        poisson: float = 0.3,
    ) -> None:
        require_positive("Young's modulus", young, "MPa")
        require_within("Poisson's ratio", poisson, 0, 0.499)
        for level in levels:
            require_positive("a load level", level)
        if not stations:
            raise AnalysisError("a stress survey needs at least one gauged station.")
        self._load, self._stations, self._young, self._poisson = load, stations, young, poisson
        gauges = [gauge for station in stations for gauge in station.gauges]
        self.channels = list(dict.fromkeys(name for gauge in gauges for name in gauge.channels))
        self._levels = np.array(sorted({0.0, *levels}))
        self._band = _LEVEL_BAND * min((high - low for low, high in pairwise(self._levels)), default=0.0)
        self._at_level = np.zeros((3, len(self._levels), len(self.channels)))  # count, Σ load, Σ strain
        self._load_powers, self._strain_powers = np.zeros((5, len(self.channels))), np.zeros((3, len(self.channels)))
        self._lowest, self._highest = math.inf, -math.inf

    def add(self, rows: Mapping[str, Array]) -> None:
        """Invalid readings are NaN; each costs only its own channel that row."""
        if missing := [name for name in (self._load, *self.channels) if name not in rows]:
            raise AnalysisError(f'the stress survey needs the channel "{missing[0]}", which the data do not have.')
        known = np.isfinite(rows[self._load])
        load = np.asarray(rows[self._load], dtype=float)[known]
        if not len(load):
            return
        strain = np.column_stack([rows[name] for name in self.channels])[known]
        valid = np.isfinite(strain).astype(float)
        strain = np.where(valid, strain, 0.0)
        powers = np.vander(load, 5, increasing=True).T
        self._load_powers += powers @ valid
        self._strain_powers += powers[:3] @ strain
        near = (np.abs(np.abs(load) - self._levels[:, None]) <= self._band).astype(float)
        self._at_level += [near @ valid, (near * load) @ valid, near @ strain]
        self._lowest, self._highest = min(self._lowest, load.min()), max(self._highest, load.max())

    def strain_per_load(self) -> dict[str, float]:
        """µε per unit load, by channel."""
        sense = 1.0 if self._highest >= -self._lowest else -1.0
        return {name: sense * self._slope(index) for index, name in enumerate(self.channels)}

    def stresses(self) -> list[StationStress]:
        strain, results = self.strain_per_load(), []
        for station in self._stations:
            faces = np.array([self._plane_stress(gauge, strain) for gauge in station.gauges])
            bending = float(faces[0, 0] - faces[1, 0]) / 2 if station.inner else math.nan
            along, across, shear = faces.mean(axis=0).tolist()
            results.append(StationStress(station.name, station.position, along, across, shear, bending))
        return results

    def nonlinearity(self) -> dict[str, float]:
        """By channel: how far a parabola through its readings bows from its chord, over the largest strain range.

        Noise averages out of it, and a gauge that reads almost nothing cannot dominate it.
        """
        fits = [self._polynomial(index, 2) for index in range(len(self.channels))]
        largest = max((2 * abs(fit[1]) for fit in fits if math.isfinite(fit[1])), default=0.0) or math.nan
        return {name: float(abs(fit[2]) / largest) for name, fit in zip(self.channels, fits, strict=True)}

    def _slope(self, index: int) -> float:
        count, load, strain = self._at_level[:, :, index]
        seen = count > 0
        if not seen[0] or seen.sum() < 2:
            return float(self._polynomial(index, 1)[1] / ((self._highest - self._lowest) / 2 or math.nan))
        load, strain = load[seen] / count[seen], strain[seen] / count[seen]
        return float((strain[1:] - strain[0]).sum() / ((load[1:] - load[0]).sum() or math.nan))

    def _polynomial(self, index: int, degree: int) -> Array:
        """A channel's least-squares coefficients, in a load that runs from −1 to 1 over the range seen."""
        size, unknown = degree + 1, np.full(degree + 1, math.nan)
        if not self._highest > self._lowest:
            return unknown
        middle, half = (self._highest + self._lowest) / 2, (self._highest - self._lowest) / 2
        rescale = np.array([[1, 0, 0], [-middle, 1, 0], [middle**2, -2 * middle, 1]]) / half ** np.arange(3)[:, None]
        rescale = rescale[:size, :size]
        normal = rescale @ self._load_powers[np.add.outer(range(size), range(size)), index] @ rescale.T
        values = np.linalg.eigvalsh(normal)
        if not values[0] > 1e-7 * values[-1]:  # too few different loads
            return unknown
        return np.asarray(np.linalg.solve(normal, rescale @ self._strain_powers[:size, index]), dtype=np.float64)

    def _plane_stress(self, gauge: Gauge, strain: Mapping[str, float]) -> tuple[float, float, float]:
        young, poisson, along = self._young * _MICROSTRAIN, self._poisson, strain[gauge.along]
        if gauge.across is None:
            return young * along, math.nan, math.nan
        across, plate = strain[gauge.across], young / (1 - poisson**2)
        slide = 2 * strain[gauge.diagonal] - along - across if gauge.diagonal else math.nan
        return plate * (along + poisson * across), plate * (across + poisson * along), plate * (1 - poisson) / 2 * slide
