"""Which channel plays which part in the analysis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from analysis.errors import AnalysisError


@dataclass(frozen=True)
class Roles:
    """Channel names. `strain` is the two tips of the compression flange, or a column's back-to-back gauges.

    `twist_in_rad` turns the twist channel into radians (None if its unit is unknown). No other unit matters.
    `bending` is a half bridge, which reads the bending strain alone. `zeros` are readings at no load, by channel.
    `opposite_mode` is the critical load over that under the opposite load; it is fitted if it is None.
    """

    load: str
    twist: str | None = None
    lateral: tuple[str, ...] = ()
    strain: tuple[str, str] | None = None
    twist_in_rad: float | None = 1.0
    bending: str | None = None
    zeros: Mapping[str, float] = field(default_factory=dict, hash=False)
    opposite_mode: float | None = None

    def __post_init__(self) -> None:
        if self.strain is not None and (len(self.strain) != 2 or self.strain[0] == self.strain[1]):
            raise AnalysisError(f"strain needs two different gauges, left and right, but got {list(self.strain)}.")
        for name, reading in self.zeros.items():
            if name not in self.names:
                raise AnalysisError(f'zero is given for "{name}", but the analysis uses only {", ".join(self.names)}.')
            if not math.isfinite(reading):
                raise AnalysisError(f'the zero of "{name}" is {reading}. Give its reading at no load.')

    @property
    def names(self) -> tuple[str, ...]:
        """Every channel that the analysis reads, once each, the load first."""
        named = (self.load, self.twist, *self.lateral, *(self.strain or ()), self.bending)
        return tuple(dict.fromkeys(name for name in named if name is not None))
