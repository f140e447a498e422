"""Which channel plays which part in the analysis."""

from dataclasses import dataclass

from analysis.errors import AnalysisError


@dataclass(frozen=True)
class Roles:
    """Channel names. `strain` is the two tips of the compression flange, or a column's back-to-back gauges.

    `twist_in_rad` turns the twist channel into radians (None if its unit is unknown). No other unit matters.
    """

    load: str
    twist: str | None = None
    lateral: tuple[str, ...] = ()
    strain: tuple[str, str] | None = None
    twist_in_rad: float | None = 1.0

    def __post_init__(self) -> None:
        if self.strain is not None and (len(self.strain) != 2 or self.strain[0] == self.strain[1]):
            raise AnalysisError(f"strain needs two different gauges, left and right, but got {list(self.strain)}.")

    @property
    def names(self) -> tuple[str, ...]:
        """Every channel that the analysis reads, once each, the load first."""
        twist = () if self.twist is None else (self.twist,)
        return tuple(dict.fromkeys((self.load, *twist, *self.lateral, *(self.strain or ()))))
