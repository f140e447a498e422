"""Whether a jack's load cell agrees with its stroke."""

import math

from daq.control.bench import Bench
from daq.control.events import Alarm
from daq.control.jacks import Jack
from daq.control.specimen_state import SpecimenScale

_COLLAPSED = 0.1  # share of the highest load
_STIFFER = 2.0  # how much faster than its known stiffness a specimen may shed load
_LOST = 0.6  # share of the least load that the stroke allows, below which the cell is wrong
_RELAXATION = 0.02  # share of the load that may go in a second, at rest


class LoadWatch:
    """Once the slack is taken up the load must rise with the stroke, and it cannot go faster than the stroke does."""

    def __init__(self, jack: Jack, bench: Bench, scale: SpecimenScale) -> None:
        self.jack, self._scale, self._slack = jack, scale, bench.rig.safety.slack
        self._no_load = scale.no_load_on(bench.rig.channels[jack.setup.load])
        self._first_load = min(0.3 * scale.no_load, 0.1 * (scale.stiffness or math.inf) * self._slack)
        self._readings = bench.place(jack.setup.load)[0]
        self.seated_at = math.nan  # the stroke at which the specimen first bore load
        self.least_load = 0.0  # that can be left, for the stroke by which the jack has come back
        self._stiffness = scale.stiffness or 0.0
        self._last = math.nan, math.nan  # time and stroke
        self._lowest, self._retreating = math.inf, False
        self._peak_load, self._peak_position = 0.0, math.inf

    def alarm(self) -> Alarm | None:
        """A finding puts the cell in doubt, so that the load is then taken off by the stroke."""
        jack, load = self.jack, self.jack.load
        position = (
            jack.position_at(self._readings.steady_at) if jack.reads_faster_than(self._readings) else jack.position
        )
        if not math.isfinite(position + load):
            return None
        if move := jack.last_move:
            self._retreating = move.target < move.position  # and still settling, after it has been halted
        self._track(position, load)
        if (finding := self._on_the_way_up(position, load) or self._vanished(load)) is None:
            return None
        return Alarm(f"channel:{jack.setup.load}", "stop", "load_not_rising", f"{jack.setup.load} {finding}")

    def _track(self, position: float, load: float) -> None:
        if load > self._scale.seated_load and math.isnan(self.seated_at):
            self.seated_at = position
        if load > 2 * self._scale.seated_load and position > self.seated_at + self.jack.tolerance:
            measured = (load - self._scale.seated_load) / (position - self.seated_at)
            self._stiffness = max(self._scale.stiffness or 0.0, min(measured, 3 * (self._scale.stiffness or measured)))
        (then, before), now = self._last, self._readings.steady_at
        if not abs(position - before) < self.jack.tolerance / 2 or now - then > 0.5:  # less would add up the noise
            shed = _STIFFER * self._stiffness * max(before - position, 0.0) + _RELAXATION * (now - then) * load
            self.least_load, self._last = (
                max(self.least_load - shed if shed > 0 else self.least_load, 0.0),
                (now, position),
            )
        self.least_load = max(self.least_load, min(load, _STIFFER * self._scale.test_load))

    def _vanished(self, load: float) -> str | None:
        """A specimen that may yield can lose its load as the jack advances, but none does so as it comes back."""
        if not (self._retreating or self._scale.stays_elastic):
            self.least_load = min(self.least_load, max(load, 0.0))
        unseen = _STIFFER * self._stiffness * self.jack.uncertainty
        if load >= _LOST * (self.least_load - unseen) - self._no_load or self.least_load <= unseen:
            return None
        return f"has dropped to {load:.3g} kN, but the stroke leaves at least {self.least_load:.3g} kN. Check the cell."

    def _on_the_way_up(self, position: float, load: float) -> str | None:
        if self._retreating:  # a specimen that has yielded has new slack
            self._lowest, self._peak_load, self._peak_position = position, 0.0, math.inf
            return None
        self._lowest = min(self._lowest, position)
        if load > self._peak_load:
            self._peak_load, self._peak_position = load, position
        travel = position - self._lowest
        if load < -self._no_load and travel > self.jack.tolerance:
            return "falls as the jack advances. If the load cell is wired in reverse, set reversed = true."
        collapsed = load < _COLLAPSED * self._peak_load and position > self._peak_position - self.jack.tolerance
        if collapsed and self._peak_load > 2 * self._no_load:
            return f"has dropped from {self._peak_load:.4g} kN to {load:.3g} kN: the cell or the specimen has failed."
        if load < self._first_load and travel > self._slack:
            return f"has not risen in {travel:.1f} mm of stroke. Check the cell, or jog the jack closer first."
        return None
