"""What the analysis answers. Loads are magnitudes in the load channel's unit, except in the arrays for plots."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

Window = tuple[float, float]


@dataclass(frozen=True)
class Reversal:
    """Mcr. While it is `not_reached`, `value` is the peak load: a lower bound."""

    status: Literal["found", "not_reached", "no_gauges"]
    value: float | None = None
    flagged_at: float | None = None
    channel: str | None = None


@dataclass(frozen=True, eq=False)
class SouthwellPlot:
    """Points and fitted line, in the channels' own units and signs. Deflection counts from its reading at no load."""

    load: np.ndarray
    deflection: np.ndarray
    ratio: np.ndarray
    in_window: np.ndarray
    line_deflection: np.ndarray
    line_ratio: np.ndarray


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """One channel against load: the averaged readings, and the critical fit. Own units, signs and zero."""

    load: np.ndarray
    measured: np.ndarray
    fitted: np.ndarray


@dataclass(frozen=True)
class Estimate:
    """A buckling load with its 95 % interval or, when `unreliable`, the reason and no number."""

    status: Literal["ok", "unreliable"]
    value: float | None = None
    low: float | None = None
    high: float | None = None
    window: Window | None = None
    reason: str | None = None

    def to_json(self) -> dict[str, Any]:
        window = None if self.window is None else list(self.window)
        answer = {"status": self.status, "value": self.value, "low": self.low, "high": self.high, "window": window}
        return answer if self.reason is None else answer | {"reason": self.reason}


@dataclass(frozen=True)
class Southwell(Estimate):
    """Southwell's load, with the points of its plot."""

    channel: str | None = None
    plot: SouthwellPlot | None = field(default=None, compare=False, repr=False)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"channel": self.channel}


@dataclass(frozen=True)
class Critical(Estimate):
    """The critical estimate, with its fitted curves."""

    channels: tuple[str, ...] = ()
    curves: Mapping[str, FittedCurve] = field(default_factory=dict, compare=False, repr=False)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"channels": list(self.channels)}


@dataclass(frozen=True)
class CrossChecks:
    """The critical load by Meck's, Massey's and Lundquist's methods."""

    meck: float | None = None
    massey: float | None = None
    lundquist: float | None = None


@dataclass(frozen=True)
class BucklingResult:
    """All that the analysis has found."""

    peak: float | None
    reversal: Reversal
    southwell: Southwell
    critical: Critical
    cross_checks: CrossChecks

    def to_json(self) -> dict[str, Any]:
        return {
            "peak": self.peak,
            "reversal": asdict(self.reversal),
            "southwell": self.southwell.to_json(),
            "critical": self.critical.to_json(),
            "cross_checks": asdict(self.cross_checks),
        }
