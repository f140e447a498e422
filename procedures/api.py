"""`Test`: all that a procedure can do. The built-in procedures use nothing that a user's script cannot."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic

from daq import units
from daq.config.rig import require_channel
from daq.config.schema import quantity
from daq.errors import InputError
from procedures.moves import zeroing
from procedures.moves.conditions import Approach, Condition, Joined, LoadDrop, Remembered, Reversed, Settled, When
from procedures.moves.direction_check import check_directions
from procedures.moves.elastic_guard import ElasticGuard
from procedures.moves.mover import Mover
from procedures.moves.steps import Steps
from procedures.moves.unloading import confirm_if_blind, release
from procedures.planning.plan import Plan, SettingsT
from procedures.planning.specimen import Specimen
from procedures.planning.subject import ChannelRoles

_LEAST_PEAK = 0.1  # of the predicted load, below which a fall is only seating or noise
_ENDINGS = {
    "elastic_limit": "Loading ended short of the elastic limit.",
    "reversal": "Loading ended once the strain had reversed.",
    "estimate_settled": "Loading ended once the critical estimate had settled.",
    "load_drop": "Loading ended when the load had fallen from its peak.",
    **{what: f"The {what} reached its set level." for what in ("load", "stroke", "twist")},
}


class Test(Generic[SettingsT]):
    """Quantities are text with a unit, such as "0.2 mm/s". Every move ends with the jacks halted.

    A hold pauses a call where it is, and a stop or an operator's unloading abandons the procedure.
    """

    __test__ = False  # pytest would take it for a test class

    def __init__(self, plan: Plan[ChannelRoles, Specimen, SettingsT], mover: Mover, steps: Steps) -> None:
        self._plan, self._mover, self._steps = plan, mover, steps
        self._bench, self._jacks = mover.bench, mover.jacks
        self._guard: Condition | None = None

    @property
    def settings(self) -> SettingsT:
        """The test file's `[procedure]` table, in mm, s and mm/s."""
        return self._plan.settings

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The test file's `[procedure.parameters]` table, as written."""
        return dict(self.settings.parameters)

    @property
    def results(self) -> dict[str, Any]:
        """The live results, with the keys of `bucklab analyze --json`."""
        return self._mover.findings.results

    def value(self, channel: str) -> float:
        """A channel's present value in its own unit. NaN if it is invalid."""
        require_channel(self._plan.rig.units, channel, "the channel")
        return self._bench.values()[channel]

    def zero(self) -> None:
        """Average every channel and take that as zero. Refused if the specimen seems loaded."""

        def work() -> str:
            zeroing.take_zeros(
                self._bench, self._jacks, self._mover.monitor, self._mover.measure(self.settings.zero_time)
            )
            return "zeroed"

        self._steps.take("Zero", work)
        self._guard = None

    def check_directions(self) -> None:
        """A small move out and back, which stops the test unless load and stroke rise as predicted."""

        def work() -> str:
            settings, guard = self.settings, self._guarded(None)
            self._gate(False)
            found = check_directions(self._mover, self._plan.scale, settings.rate, settings.stiffness_tolerance, guard)
            self._bench.log("direction_check", found)
            self._mover.move(-1, settings.rate, Joined([]), goal=self._jacks.home)
            self._gate(True)
            return "passed"

        self._steps.take("Check directions", work)

    def bed_in(self, to: str, rate: str | None = None) -> None:
        """Load to a level and unload again, to seat the supports."""
        self._load(f"Bed in to {to}", rate, None, to)
        self._steps.take("Release", lambda: release(self._mover, self._rate(rate, unloading=True)), unloading=True)

    def ramp(self, rate: str | None = None, until: Condition | None = None, to: str | None = None) -> str:
        """Load until a condition is met; or go, up or down, `to` a load or a stroke. Returns why it ended."""
        if until is None and to is None and not self.settings.stay_elastic:
            raise InputError("ramp needs until= or to=, or nothing would end it.")
        return self._concluded(self._load(f"Ramp to {to}" if to else "Ramp", rate, until, to))

    def step_and_hold(
        self,
        until: Condition | None = None,
        step: str | None = None,
        settle: str | None = None,
        rate: str | None = None,
    ) -> str:
        """Move, settle, scan, and again; in shorter steps near the end. Only the scans at rest are analysed."""
        distance = self.settings.step if step is None else quantity(step, units.LENGTH, "step")
        least = 2 * max(jack.resolution for jack in self._jacks.in_use)
        if distance is None or distance < least:
            raise InputError(f"step must be at least {least:.2g} mm for these jacks.")
        pause = self.settings.settle if settle is None else quantity(settle, "s", "settle")
        speed, end = self._rate(rate), self._guarded(until)
        return self._concluded(self._steps.take("Step and hold", lambda: self._step(distance, pause, speed, end)))

    def wait(self, duration: str) -> None:
        """Keep the jacks where they are."""
        seconds = quantity(duration, "s", "the duration")

        def work() -> str:
            self._mover.wait(seconds)
            return "waited"

        self._steps.take(f"Wait {duration}", work)

    def unload(self, rate: str | None = None) -> None:
        """Take the load off, and record the strain that is left."""

        def work() -> str:
            if self._mover.handle.ends_test:
                confirm_if_blind(self._mover)
            outcome = release(self._mover, speed)
            self._mover.wait(min(self.settings.settle, 1.0))
            raw = self._mover.measure(self.settings.zero_time)
            state = self._mover.monitor.state()
            if state.loaded is not False:
                self._bench.log.caution(f"The specimen may still be loaded: {state.reasons}.")
            doubted = self._plan.strain_channels if state.loaded else self._mover.monitor.doubted
            sound = [name for name in self._plan.strain_channels if name not in doubted]
            self._bench.log(
                "residual",
                "The jacks are back." if state.loaded is not False else "Unloaded.",
                raw={name: raw[name] for name in sound},
            )
            return outcome

        speed = self._rate(rate, unloading=True)
        self._steps.take("Unload", work, unloading=True)

    def ask(self, question: str, choices: Sequence[str] = ("continue",)) -> str:
        """Wait for the operator's choice. `--yes` takes the first."""
        if isinstance(choices, str) or not choices:
            raise InputError('choices must be a list of answers, such as ["continue", "unload"].')
        return self._steps.take(f"Ask: {question}", lambda: self._mover.handle.ask(question, tuple(map(str, choices))))

    def conclude(self, reason: str, text: str) -> str:
        """Put a decision on record, as the stop reason so far. A resumed run gets back the one it made before."""
        return self._concluded(self._steps.take("Conclude", lambda: str(reason)), text)

    def note(self, text: str) -> None:
        """Add a note to the record."""
        if not self._steps.replaying:
            self._bench.log("note", str(text), by="procedure")

    @property
    def near_elastic_limit(self) -> Condition:
        """A gauge is about to pass `elastic_fraction` of the limit. With `stay_elastic`, it ends any loading."""
        strain = self._plan.specimen.elastic_strain
        if strain is None or not self._plan.gauges:
            raise InputError("near_elastic_limit needs yield_stress under [specimen], and a gauge that is not spare.")
        return ElasticGuard(self._plan, self._mover.monitor, strain)

    @property
    def reversal(self) -> Condition:
        """The strain reversal has been flagged."""
        if not (gauges := self._plan.subject.roles.reversing_gauges()):
            raise InputError("reversal needs two gauges, named as strain under [analysis] in the rig file.")
        return Reversed(gauges)

    @property
    def estimate_settled(self) -> Condition:
        """The critical estimate has kept within 2 %, or `end.settled`, over the last tenth of the load."""
        return Settled(self.settings.end.settled or 0.02)

    @property
    def planned_end(self) -> Condition:
        """Whichever comes first of the test file's `[procedure.end]`."""
        end, roles = self.settings.end, self._plan.subject.roles
        wanted: list[tuple[object, Callable[[], Condition]]] = [
            (end.load, lambda: self._level(str(end.load))),
            (end.stroke, lambda: self._level(f"{end.stroke!r} mm")),
            (end.twist, lambda: self.reaches(roles.motion()[0] or "twist", f"{end.twist!r} rad", "twist")),
            (end.load_drop, lambda: self.load_drop(f"{end.load_drop!r}")),
            (end.reversal, lambda: self.reversal),
            (end.settled, lambda: self.estimate_settled),
        ]
        return Joined([make() for given, make in wanted if given])

    def reaches(self, channel: str, level: str, reason: str | None = None) -> Condition:
        """The channel's magnitude reaches a level."""
        unit = require_channel(self._plan.rig.units, channel, "the channel")
        return Approach([channel], abs(quantity(level, unit, f"the level of {channel}")), reason or channel)

    def load_drop(self, share: str) -> Condition:
        """The load has fallen from its peak by a share such as "10 %"."""
        if not 0 < (fraction := quantity(share, "", "the load drop")) < 1:
            raise InputError(f'the load drop is "{share}", but it must lie between 0 and 100 %.')
        subject = self._plan.subject
        condition = LoadDrop(
            subject.roles.load, fraction, _LEAST_PEAK * min(subject.predictions().values(), default=0.0)
        )
        if self._steps.resumed and (peak := self.results.get("peak")):
            condition.remember_peak(peak, self._jacks.position)
        return condition

    def when(self, holds: Callable[[], bool], reason: str = "condition") -> Condition:
        """A condition of your own, asked many times a second."""
        return When(lambda now: bool(holds()), reason)

    def _rate(self, written: str | None, unloading: bool = False) -> float:
        if written is None:
            return float((unloading and self.settings.unload_rate) or self.settings.rate)
        highest = self._plan.rig.safety.max_rate
        if not 0 < (rate := quantity(written, "mm/s", "rate")) <= highest:
            raise InputError(f'rate is "{written}", but it must be above 0 and at most max_rate, {highest:g} mm/s.')
        return rate

    def _guarded(self, until: Condition | None) -> Condition:
        if self._guard is None:
            self._guard = Remembered(self.near_elastic_limit) if self.settings.stay_elastic else Joined([])
        return Joined([self._guard, *([] if until is None else [until])])

    def _level(self, written: str) -> Condition:
        channel, level = self._plan.target(written, "the level")
        if channel is None:
            return Approach([jack.setup.stroke for jack in self._jacks.in_use], level, "stroke")
        return Approach([channel], level, "load")

    def _load(self, name: str, rate: str | None, until: Condition | None, to: str | None) -> str:
        speed, extra = self._rate(rate), [] if until is None else [until]
        channel, level = (None, math.inf) if to is None else self._plan.target(to, "to")
        rising = not level < (self._jacks.position if channel is None else abs(self._bench.values()[channel]))

        if channel is None and to is not None:
            self._require_within_travel(to, level)
        arrival = [] if channel is None else [Approach([channel], level, "load", falling=not rising)]
        end = Joined([*arrival, *extra])
        goal = level if channel is None else math.inf if rising else self._jacks.home

        def work() -> str:
            self._gate(True)
            return self._mover.move(1 if rising else -1, speed, self._guarded(end) if rising else end, goal) or "stroke"

        return self._steps.take(name, work, unloading=not rising)

    def _require_within_travel(self, written: str, stroke: float) -> None:
        low = max(self._plan.rig.bounds(jack.setup.stroke)[0] for jack in self._jacks.in_use)
        if stroke <= low:
            raise InputError(f'to is "{written}", but the limits allow no stroke below {low:g} mm.')

    def _step(self, distance: float, settle: float, rate: float, until: Condition) -> str:
        mover, ended = self._mover, None
        slowest = max(self._bench.place(name)[0].period for name in mover.monitor.health.essential)
        while True:
            self._gate(False)
            mover.wait(settle + slowest)  # a scan that began on the move must end first
            self._gate(True)
            mover.await_scan()
            self._gate(False)
            if ended := ended or until.met(mover.now(1)):
                return ended
            stride = max(min(distance, 0.5 * until.outlook()[1]), 2 * self._jacks.tolerance)
            ended = mover.move(1, rate, until, goal=self._jacks.position + stride)

    def _gate(self, is_open: bool) -> None:
        self._bench.log("gate", "Readings count." if is_open else "Readings do not count.", "debug", open=is_open)

    def _concluded(self, reason: str, text: str | None = None) -> str:
        if not self._steps.replaying:
            text = text or _ENDINGS.get(reason, f'The move ended on "{reason}".')
            self._bench.log("concluded", text, reason=reason)
        return reason
