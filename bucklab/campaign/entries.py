"""One test as a row, and the campaign that gathers them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from analysis.columns import strength_ratio
from bucklab.campaign.names import CURVE_RATIO, KNOWN, RATIOS, RESULTS, is_ratio, usual_unit

if TYPE_CHECKING:
    from bucklab.campaign.groups import Group

MEASURED = "measured"
STANDINGS = (MEASURED, "simulated", "faulted", "simulated and faulted")
# The flag that says whether these values are results, or only lower bounds.
FLAGS = {"reversal_reached": ("mcr", "pcr"), "peak_passed": ("pmax", "strength")}
_LAST = ("record", "stop_reason", "started_at", "warnings", "origin")


@dataclass(frozen=True)
class Skipped:
    path: str
    reason: str


@dataclass
class Entry:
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


@dataclass
class Campaign:
    entries: list[Entry] = field(default_factory=list)
    units: dict[str, str | None] = field(default_factory=dict)  # of every column; None until it holds a number
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    where: list[str] = field(default_factory=list)
    filtered_on: list[str] = field(default_factory=list)
    filtered_out: int = 0
    by: list[str] = field(default_factory=list)
    groups: list["Group"] = field(default_factory=list)

    def add(self, item: Entry | Skipped | str) -> None:
        """A text is a warning."""
        if isinstance(item, Skipped):
            self.skipped.append(item)
        elif isinstance(item, str):
            self.warnings += [item] * (item not in self.warnings)
        else:
            for name in list(item.values):
                self._claim(item, name)
            self.entries.append(item)

    def _claim(self, entry: Entry, name: str) -> None:
        unit, held = entry.units.get(name), self.units.get(name)
        if held is not None and unit is not None and unit != held:
            apart = f"{name}_{unit or 'unitless'}"
            self.add(f'"{name}" is in {held or "no unit"}, but in {unit or "no unit"} elsewhere: that is "{apart}".')
            entry.values[apart], self.units[apart] = entry.values.pop(name), unit
        elif held is None:
            self.units[name] = unit

    def columns(self, entries: Sequence[Entry] | None = None) -> list[str]:
        """Those that hold something: the specimen first, then results, ratios and where they came from."""
        used = {name for entry in (self.entries if entries is None else entries) for name in entry.values}
        known = list(KNOWN)
        first_result = min(map(known.index, RESULTS))

        def place(name: str) -> tuple[int, int]:
            if name in KNOWN:
                index = known.index(name)
                return 4 if name in _LAST else 0 if index < first_result else 2, index
            return (3, [*RATIOS, name].index(name)) if is_ratio(name) else (1, 0)

        return sorted((name for name in self.units if name in used), key=place)

    def to_json(self) -> dict[str, Any]:
        columns = self.columns()
        return {
            "count": len(self.entries),
            "units": {name: unit for name in columns if (unit := self.units[name])},
            "tests": [
                {name: entry.values.get(name) for name in columns} | {"lower_bounds": sorted(entry.bounds)}
                for entry in self.entries
            ],
            "groups": [group.to_json() for group in self.groups],
            "filtered_out": self.filtered_out,
            "skipped": [{"path": item.path, "reason": item.reason} for item in self.skipped],
            "warnings": self.warnings,
        }
