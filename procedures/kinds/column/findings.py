"""The analysis of a column test: that of any buckling test, and its greatest load over the squash load."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from analysis.buckling import BucklingResult
from analysis.columns import PeakWatch
from daq import units
from daq.table import Rows
from procedures.kinds.column.theory import ColumnSubject, CurvePosition
from procedures.kinds.common import buckling

# Smaller deformations than these say nothing of a peak.
_LEAST_MOVEMENT = 2e-4  # of the span
_LEAST_BENDING = 100.0  # µε between the two gauges


@dataclass(frozen=True)
class ColumnFindings:
    """The buckling results, and the strength on the column curves."""

    buckling: BucklingResult
    rating: CurvePosition | None  # None without a yield stress, or without the load's unit
    strength: float | None  # P/Py
    peak_passed: bool

    def finished(self, lines: Sequence[int] = ()) -> "ColumnFindings":
        """The findings if the record ends here."""
        return replace(self, buckling=self.buckling.finished(lines))

    def to_json(self) -> dict[str, Any]:
        placed = self.rating and self.rating.to_json() | {
            "strength": self.strength,
            "lower_bound": not self.peak_passed,
        }
        return self.buckling.to_json() | {"column": placed}


class ColumnAnalyser:
    """Finds the buckling loads, and watches whether the peak load has been passed."""

    def __init__(self, subject: ColumnSubject) -> None:
        # No pull buckles a column.
        self._subject, self._buckling = subject, buckling.analyser(subject, opposite_mode=0.0)
        self._squash = subject.predictions().get("squash")
        self._watches: dict[tuple[str, str | None], PeakWatch] = {}  # by a channel, and one to take from it
        if self._squash is not None and subject.specimen is not None:
            roles, movement = subject.roles, _LEAST_MOVEMENT * subject.specimen.span
            for name in filter(None, (*roles.lateral, roles.shortening)):
                self._watches[name, None] = self._watch(name, movement, units.LENGTH)
            if roles.strain:
                self._watches[roles.strain] = self._watch(roles.strain[0], _LEAST_BENDING, units.STRAIN)
            if roles.bending:
                self._watches[roles.bending, None] = self._watch(roles.bending, _LEAST_BENDING / 2, units.STRAIN)

    def _watch(self, name: str, least: float, unit: str) -> PeakWatch:
        own = self._subject.units[name]
        return PeakWatch(least * units.factor(unit, own) if own and units.convertible(unit, own) else 0.0)

    def add(self, rows: Rows) -> None:
        self._buckling.add(rows)
        for (name, other), watch in self._watches.items():
            watch.add(rows[self._subject.roles.load], rows[name] - rows[other] if other else rows[name])

    def flagged(self) -> bool:
        """Whether the strain reversal has been flagged. It costs nothing to ask."""
        return self._buckling.flagged()

    def result(self, window: tuple[float, float] | None = None) -> ColumnFindings:
        found = self._buckling.result(window)
        if self._squash is None or self._subject.specimen is None:
            return ColumnFindings(found, None, None, False)
        zero = found.zeros.get(self._subject.roles.load)
        passed = any(watch.passed(found.peak or 0.0, zero.value if zero else 0.0) for watch in self._watches.values())
        return ColumnFindings(found, self._subject.specimen.rating, found.peak and found.peak / self._squash, passed)
