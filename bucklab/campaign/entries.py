"""One test as a row, and a group of such rows."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from analysis.columns import strength_ratio
from analysis.statistics import GroupStatistics, StrengthFit
from bucklab.campaign.names import CURVE_RATIO, RATIOS, usual_unit

MEASURED = "measured"
STANDINGS = (MEASURED, "simulated", "faulted", "simulated and faulted")
# The flag that says whether these values are results, or only lower bounds.
FLAGS = {"reversal_reached": ("mcr", "pcr"), "peak_passed": ("pmax", "strength")}


@dataclass(frozen=True)
class Skipped:
    """A run or a line that gave no row, and why."""

    path: str
    reason: str


@dataclass
class Entry:
    """One test's values, by column."""

    values: dict[str, Any] = field(default_factory=dict)  # what is unknown is absent
    units: dict[str, str] = field(default_factory=dict)
    bounds: set[str] = field(default_factory=set)  # the values that are lower bounds

    @property
    def origin(self) -> str:
        return str(self.values["origin"])

    def put(self, name: str, value: Any, unit: str = "") -> None:
        if value is None or value == "":
            return
        if isinstance(value, int | float) and not isinstance(value, bool):
            self.units[name], factor = usual_unit(name, unit)
            value = float(f"{value * factor:.12g}")  # so that 4500 mm and 4.5 m fall in one group
        self.values[name] = value

    def is_bound(self, name: str) -> bool:
        """Whether a value is only a lower bound. A beam's peak is a result, but not always its strength."""
        return name in self.bounds or (name == "mu_over_mp" and self.values.get("beam_peak") == "lower bound")

    def settle_bounds(self) -> None:
        """Makes the flags agree with the bounds, whichever of them were given."""
        for flag, names in FLAGS.items():
            if present := [name for name in names if name in self.values]:
                self.values[flag] = self.values.get(flag, True) and not self.bounds.intersection(present)
                self.bounds.update(() if self.values[flag] else present)

    def compared(self, curves: Sequence[str]) -> "Entry":
        """Adds each ratio of test to prediction. `curves` replace a column's own."""
        values = self.values
        predictions = {name: (test, values.get(prediction)) for name, (test, prediction) in RATIOS.items()}
        if "slenderness" in values:
            for curve in curves or values.get("curves", "").split():
                predictions[CURVE_RATIO + curve] = ("strength", strength_ratio(curve, values["slenderness"]))
        for name, (test, prediction) in predictions.items():
            if prediction and test in values:
                values[name], self.units[name] = values[test] / prediction, ""
                self.bounds.update([name] if test in self.bounds else [])
        return self


@dataclass(frozen=True)
class Ratios:
    """One ratio of test to prediction, over a group."""

    results: GroupStatistics
    bounds: tuple[float, ...]  # the lower bounds, which have no part in the statistics

    def to_json(self) -> dict[str, Any]:
        found = self.results
        statistics = {"n": found.count, "mean": found.mean, "sd": found.sd, "mean_minus_2sd": found.lower}
        return statistics | {"lower_bounds": len(self.bounds), "lower_bound_values": list(self.bounds)}


@dataclass(frozen=True)
class Group:
    """Tests that share the properties by which they are grouped."""

    label: str
    key: dict[str, Any]
    entries: Sequence[Entry]
    ratios: dict[str, Ratios]
    fit: StrengthFit | None  # of columns' strength against slenderness
    why_no_fit: str | None

    def to_json(self) -> dict[str, Any]:
        ratios = {name: found.to_json() for name, found in self.ratios.items()}
        about = {"label": self.label, "key": self.key, "count": len(self.entries), "ratios": ratios}
        return about | {"fit": asdict(self.fit) if self.fit else None, "why_no_fit": self.why_no_fit}
