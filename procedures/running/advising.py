"""The ends of a test as advice, for whoever works the machine. They are the conditions that would end a move."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from daq import units
from daq.control.advice import HOLD, Advice
from daq.control.bench import Bench
from daq.control.commands import Ending
from daq.control.watch_monitor import WatchMonitor
from daq.table import Rows
from procedures.moves.conditions import Approach, Condition, LoadDrop, Reversed, Settled, Snapshot
from procedures.moves.elastic_guard import ElasticGuard
from procedures.moves.mover import LiveResults
from procedures.planning.plan import Plan
from procedures.planning.subject import Subject

_AGAIN_BELOW = 0.9  # of the load at which advice was given; from under it, the same advice can come again
_LEAST_PEAK = 0.1  # of the predicted load, below which a fall is only seating or noise
_STROKE_NOISE = 0.05  # mm
_LOOK_EVERY = 0.04  # s
_SMOOTHING = 0.5  # s, over which readings are averaged to see whether the machine is idle
_STILL = {units.LENGTH: 0.02, units.STRAIN: 5.0}  # changes that are no movement
_STILL_LOAD, _STILL_NOISES = 0.003, 2.0  # a share of the test's load; and standard deviations
_REHEARSAL_IDLE, _ABANDONED = 4.0, 40.0  # s, and real seconds


@dataclass
class Rule:
    """A condition, and what to say when it is met."""

    condition: Condition
    advice: Advice
    repeats: bool = False  # on each loading; otherwise it is said once
    given_at: float | None = None  # the load

    def news(self, now: Snapshot, load: float) -> bool:
        met = self.condition.met(now)
        if self.given_at is not None:
            if self.repeats and not met and load < _AGAIN_BELOW * self.given_at:
                self.given_at = None
            return False
        self.given_at = load if met else None
        return bool(met)


def snapshot(values: Mapping[str, float], results: dict[str, Any], stroke: float = 0.0) -> Snapshot:
    """What a condition sees of a machine whose next move is unknown."""
    return Snapshot(dict(values), results, 1, lambda channels: stroke, _STROKE_NOISE, 1.0)


def rules_on_results(subject: Subject, settled: float | None = None, ends: tuple[str, ...] = ()) -> list[Rule]:
    """The flag and a settled estimate. Those that are among `ends` are urgent, and the others are news."""

    def rule(condition: Condition, cause: str, headline: str, text: str) -> Rule:
        ending = Advice(cause, HOLD, f"{headline}. {text}")
        return Rule(condition, ending if cause in ends else Advice(cause, headline, text, urgent=False))

    share = settled or 0.02
    steady = f"It has kept within {100 * share:g} % over the last tenth of the load."
    rules = [rule(Settled(share), "estimate_settled", "The estimate has settled", steady)]
    if gauges := subject.roles.reversing_gauges():
        rules.append(rule(Reversed(gauges), "reversal", "The strain has reversed", "The specimen has begun to buckle."))
    return rules


class MachineAdviser:
    """Runs in the controller's thread. `until_idle` is in real seconds."""

    def __init__(
        self,
        plan: Plan,
        bench: Bench,
        monitor: WatchMonitor,
        findings: LiveResults,
        until_idle: float | None,
        rehearsal: bool,
    ) -> None:
        self._plan, self._bench, self._monitor, self._findings = plan, bench, monitor, findings
        self._until_idle, self._rehearsal = until_idle, rehearsal
        self._bands: dict[str, float] = {}
        self._mean: dict[str, float] = {}
        self._rested: dict[str, float] = {}
        self._looked_at = self._moved_at = self._zeroed_at = bench.clock.now()
        self._rules = self._make_rules()
        monitor.health.require([name for rule in self._rules if rule.advice.urgent for name in rule.condition.channels])

    @property
    def hold_on(self) -> set[str]:
        """The causes that open the hold contact. An end that the test file names is one, whatever it rests on."""
        chosen: set[str] = set(self._plan.settings.hold_on)
        return chosen.union(self._ends()) if "end" in chosen else chosen

    @np.errstate(invalid="ignore")
    def learn_noise(self, samples: Rows) -> None:
        """From raw readings. Their steps are used, since the machine may be moving already."""
        plan, machine = self._plan, self._monitor.machine
        least = _STILL | {units.FORCE: _STILL_LOAD * plan.scale.test_load}
        for name in plan.rig.sources([*plan.subject.roles.analysed(), *machine.strokes]):
            steps = np.diff(plan.rig.channels[name].calibration.value(samples[name], self._bench.zeros.get(name)))
            noise = float(steps[np.isfinite(steps)].std()) if np.isfinite(steps).any() else 0.0
            self._bands[name] = max(least.get(plan.rig.units[name], 0.0), _STILL_NOISES * noise)

    def restart(self) -> None:
        self._rules, self._zeroed_at = self._make_rules(), self._bench.clock.now()

    def news(self) -> Iterator[Advice]:
        now, machine = self._bench.clock.now(), self._monitor.machine
        if now - self._looked_at < _LOOK_EVERY:
            return
        values = self._bench.values()
        self._follow(values, now)
        results = self._findings.results if self._findings.fitted_until > self._zeroed_at else {}
        stroke = max((abs(values[name]) for name in machine.strokes), default=0.0)
        load = abs(values[machine.load])
        at = f" The load is {load:.4g} {self._plan.subject.unit}." if math.isfinite(load) else ""
        for rule in self._rules:
            if rule.news(snapshot(values, results, stroke * isinstance(rule.condition, LoadDrop)), load):
                yield replace(rule.advice, text=rule.advice.text + at)

    def ending(self) -> Ending | None:
        """A rehearsal also ends once its machine has come back, or stands held with nobody there to reset it."""
        clock, monitor = self._bench.clock, self._monitor
        idle = clock.now() - self._moved_at
        if not monitor.has_been_loaded:
            abandoned = self._rehearsal and not monitor.supervision.attended and idle > _ABANDONED * clock.speed
            return Ending("unattended", "The simulated machine never ran.", True) if abandoned else None
        if self._until_idle is not None:
            text = f"Nothing changed for {self._until_idle:g} s."
            return Ending("idle", text, False) if idle > self._until_idle * clock.speed else None
        if self._rehearsal and idle > _REHEARSAL_IDLE and not (monitor.supervision.attended and monitor.state().loaded):
            return Ending("idle", "The simulated machine has come to rest.", False)
        return None

    def _follow(self, values: Mapping[str, float], now: float) -> None:
        """A machine whose load cannot be read is not known to be idle."""
        weight, self._looked_at = min((now - self._looked_at) / _SMOOTHING, 1.0), now
        for name in self._bands:
            if math.isfinite(values[name]):
                mean = self._mean.get(name, values[name])
                self._mean[name] = mean + weight * (values[name] - mean)
        blind = any(self._monitor.health.state_of(cell, now) != "ok" for cell in self._monitor.machine.cells)
        if blind or any(
            abs(m - self._rested.get(name, math.inf)) > self._bands[name] for name, m in self._mean.items()
        ):
            self._rested, self._moved_at = dict(self._mean), now

    def _ends(self) -> tuple[str, ...]:
        end = self._plan.settings.end
        return tuple(cause for cause, given in (("reversal", end.reversal), ("estimate_settled", end.settled)) if given)

    def _make_rules(self) -> list[Rule]:
        plan, machine = self._plan, self._monitor.machine
        settings, subject, end = plan.settings, plan.subject, plan.settings.end
        rules = rules_on_results(subject, end.settled, (*self._ends(), *settings.hold_on))
        if settings.stay_elastic and (strain := plan.specimen.elastic_strain):
            text = f"The strain is at {100 * settings.elastic_fraction:g} % of the elastic limit."
            guard = ElasticGuard(plan, self._monitor, strain)
            rules.append(Rule(guard, Advice("elastic_limit", HOLD, text), repeats=True))

        def level(written: str) -> Condition:
            channel, size = plan.target(written, "the level")
            return Approach(machine.strokes if channel is None else [channel], size, "end")

        def twist(angle: float) -> Condition:
            channel = subject.roles.motion()[0] or "twist"
            return Approach([channel], angle * units.factor(units.ANGLE, plan.rig.units[channel]), "end")

        def drop(share: float) -> Condition:
            return LoadDrop(machine.load, share, _LEAST_PEAK * min(subject.predictions().values(), default=0.0))

        planned: list[tuple[Any, Callable[[Any], Condition], str]] = [
            (end.load, level, f"{end.load} has been reached."),
            (end.stroke, lambda stroke: level(f"{stroke!r} mm"), f"The stroke has reached {end.stroke or 0:g} mm."),
            (end.twist, twist, f"The twist has reached {end.twist or 0:g} rad."),
            (end.load_drop, drop, f"The load has fallen {100 * (end.load_drop or 0):g} % from its peak."),
        ]
        return rules + [Rule(make(given), Advice("end", HOLD, text), True) for given, make, text in planned if given]
