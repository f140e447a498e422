"""The tests of a campaign, gathered in one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bucklab.campaign.entries import Entry, Group, Skipped
from bucklab.campaign.names import KNOWN, RATIOS, RESULTS, is_ratio
from bucklab.sources import unit_system_of
from daq.unit_systems import UnitSystem
from procedures.display import Display

_LAST = ("record", "stop_reason", "started_at", "warnings", "origin")


@dataclass
class Campaign:
    """The rows, their units and groups, and what was left out."""

    entries: list[Entry] = field(default_factory=list)
    units: dict[str, str | None] = field(default_factory=dict)  # of every column; None until it holds a number
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    where: list[str] = field(default_factory=list)
    filtered_on: list[str] = field(default_factory=list)
    filtered_out: int = 0
    by: list[str] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    display: Display = field(default_factory=Display)  # for its tables, figures and files, but not its JSON

    def show_in(self, system: UnitSystem | None) -> None:
        """Chooses the units that are shown. Without a choice, they are US units if every test is a run that asks so."""
        asked = (unit_system_of(Path(entry.origin)) for entry in self.entries)
        if system == "us" or (system is None and all(own == "us" for own in asked)):
            names = {entry.values.get(name) for entry in self.entries for name in ("specimen", "section", "origin")}
            self.display = Display("us").keeping(*names, *self.where, *(item.path for item in self.skipped))

    def unit_shown(self, name: str) -> str:
        """The unit in which a column is shown."""
        return self.display.unit(self.units[name] or "")

    def shown(self, entry: Entry, name: str) -> Any:
        """A value in that unit. A list of sizes is a text, and has its unit with it."""
        value = entry.values.get(name)
        if isinstance(value, str):
            return self.display.text(value) if name == "warnings" or name not in KNOWN else value
        return self.display.value(value, self.units[name] or "")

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
