"""Gauge readings reduced to stress per unit load, as they arrive. Memory does not grow with the test."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.checks import require_positive, require_within
from analysis.errors import AnalysisError
from analysis.sections.section import YOUNG
from analysis.shear_lag.cycles import Array, Cycles, LoadFit

_MICROSTRAIN = 1e-6
_STEADY = 0.01  # of the greatest load: a row is steady if both its neighbours' loads are this near to its own
_STEADY_RANGE = 0.3  # the share of the load's range that steady rows must cover, to be used alone
_CLEAR = 10.0  # some channel must have changed by this many times its scatter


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
    """The gauges on the outer and inner face, at one place."""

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


@dataclass(frozen=True)
class Nonlinearity:
    """How far a parabola through a channel's readings bows from its chord, as a share of the range."""

    channel: str
    value: float
    error: float  # the standard error

    @property
    def proven(self) -> float:
        """The part that noise cannot explain."""
        return max(self.value - 3 * self.error, 0.0)


class _Tally:
    def __init__(self, channels: int) -> None:
        self.fit, self.cycles = LoadFit(channels), Cycles(channels)

    def add(self, rows: Array) -> None:
        self.fit.add(rows[:, 0], rows[:, 1:])
        self.cycles.add(np.abs(rows[:, 0]), rows[:, 1:])


class StressSurvey:
    """Each cycle's strain per unit load is averaged with its level as the weight. Until a cycle is complete, it is
    the slope of a line through the rows. Loads count by their magnitude, so a load cell may read either way.

    A scanner reads its channels one after another, so rows taken on the move are left out if steady ones exist.
    """

    def __init__(
        self,
        load: str,
        stations: Sequence[Station],
        *,
        deflection: str | None = None,
        young: float = YOUNG,
        poisson: float = 0.3,
    ) -> None:
        require_positive("Young's modulus", young, "MPa")
        require_within("Poisson's ratio", poisson, 0, 0.499)
        if not stations:
            raise AnalysisError("a stress survey needs at least one gauged station.")
        self._load, self._stations, self._young, self._poisson = load, stations, young, poisson
        gauges = [name for station in stations for gauge in station.gauges for name in gauge.channels]
        if twice := [name for name in gauges if gauges.count(name) > 1]:
            raise AnalysisError(f'the channel "{twice[0]}" is named for two gauges. Give each its own.')
        self.channels, self._gauges = [*gauges, *([deflection] if deflection else [])], len(gauges)
        self._all, self._steady = _Tally(len(self.channels)), _Tally(len(self.channels))
        self._recent = np.empty((0, 1 + len(self.channels)))
        self._held = 0.0  # the greatest load that was read twice running

    def add(self, rows: Mapping[str, Array]) -> None:
        """Invalid readings are NaN; each costs only its own channel that row."""
        if missing := [name for name in (self._load, *self.channels) if name not in rows]:
            raise AnalysisError(f'the stress survey needs the channel "{missing[0]}", which the data do not have.')
        new = np.column_stack([rows[name] for name in (self._load, *self.channels)]).astype(float)
        new[np.abs(new) > 1e30] = math.nan  # an instrument's code for an overload
        new = new[np.isfinite(new[:, 0])]
        self._all.add(new)
        if not len(self._recent):
            self._steady.add(new[:1])  # a test starts at rest, with no load yet to judge steadiness by
        joined = np.concatenate([self._recent, new])
        self._recent, load = joined[-2:], np.abs(joined[:, 0])
        if len(joined) > 2:
            held = np.maximum.accumulate(np.maximum(np.minimum(load[2:], load[1:-1]), self._held))
            steps = np.abs(np.diff(load))
            self._steady.add(joined[1:-1][np.maximum(steps[1:], steps[:-1]) <= _STEADY * held])
            self._held = held[-1]

    @property
    def peak(self) -> float | None:
        """Where readings repeat, a load must be read twice running, so that a spike is no peak."""
        if self._all.fit.highest < self._all.fit.lowest:
            return None
        return float(self._held if self._used is self._steady else max(self._all.fit.highest, -self._all.fit.lowest))

    @property
    def _used(self) -> _Tally:
        steady, every = self._steady, self._all
        has_the_cycles = len(steady.cycles.counted()) >= len(every.cycles.counted()) // 2
        return steady if has_the_cycles and steady.fit.range > _STEADY_RANGE * self._held > 0 else every

    def responded(self) -> bool:
        """Whether any gauge has left its noise."""
        fits = self._used.fit.parabolas()
        return bool((np.abs(fits.rise) > _CLEAR * np.nan_to_num(fits.scatter))[: self._gauges].any())

    def per_load(self) -> dict[str, float]:
        """Each channel's change for a unit of load."""
        fit, cycles = self._used.fit, self._used.cycles.counted()
        slopes = fit.parabolas().rise / (fit.range or math.nan) * (1.0 if fit.highest >= -fit.lowest else -1.0)
        if cycles:
            slopes = _ratio(np.sum([c.change for c in cycles], axis=0), np.sum([c.load for c in cycles], axis=0))
        return dict(zip(self.channels, slopes.tolist(), strict=True))

    def stresses(self) -> list[StationStress]:
        return self._stresses(self.per_load())

    def cycles(self) -> list[tuple[float, list[StationStress]]]:
        """Each complete cycle's level, and the stresses by that cycle alone."""
        return [
            (cycle.level, self._stresses(dict(zip(self.channels, _ratio(cycle.change, cycle.load), strict=True))))
            for cycle in self._used.cycles.counted()
        ]

    def nonlinearity(self) -> list[Nonlinearity]:
        """A gauge's is over the largest range of any gauge, so that one that reads almost nothing cannot dominate."""
        fits = self._used.fit.parabolas()
        ranges = np.abs(fits.rise)
        ranges[: self._gauges] = np.fmax.reduce(ranges[: self._gauges])
        scatter, gauges = fits.scatter.copy(), fits.scatter[: self._gauges]
        if np.isfinite(gauges).any():  # a few readings of one gauge may agree by luck
            scatter[: self._gauges] = np.maximum(gauges, np.sqrt(np.nanmedian(gauges**2)))
        shares = zip(self.channels, _ratio(fits.bow, ranges), _ratio(fits.leverage * scatter, ranges), strict=True)
        return [Nonlinearity(name, float(value), float(error)) for name, value, error in shares]

    def _stresses(self, strain: Mapping[str, float]) -> list[StationStress]:
        results = []
        for station in self._stations:
            faces = np.array([self._plane_stress(gauge, strain) for gauge in station.gauges])
            bending = float(faces[0, 0] - faces[1, 0]) / 2 if station.inner else math.nan
            along, across, shear = faces.mean(axis=0).tolist()
            results.append(StationStress(station.name, station.position, along, across, shear, bending))
        return results

    def _plane_stress(self, gauge: Gauge, strain: Mapping[str, float]) -> tuple[float, float, float]:
        young, poisson, along = self._young * _MICROSTRAIN, self._poisson, strain[gauge.along]
        if gauge.across is None:
            return young * along, math.nan, math.nan
        across, plate = strain[gauge.across], young / (1 - poisson**2)
        slide = 2 * strain[gauge.diagonal] - along - across if gauge.diagonal else math.nan
        return plate * (along + poisson * across), plate * (across + poisson * along), plate * (1 - poisson) / 2 * slide


def _ratio(above: Array, below: Array) -> Array:
    return above / np.where(below > 0, below, math.nan)
