"""`bucklab jog`: a slow move for positioning, through the same two processes and limits as a test.

Every jog zeroes the strokes and gauges afresh, so on a loaded specimen they no longer show how near it is to yielding.
Hence a jog adds load only to a specimen that starts without any, and on a loaded one it only takes load off.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import tomlkit

from bucklab.commissioning.listening import listen
from daq import units
from daq.config.devices import require_jack_limits
from daq.config.schema import quantity
from daq.config.toml import Document
from daq.control.handle import ProcedureFault
from daq.control.jacks import Jacks
from daq.control.specimen_state import describe_loads, load_witness
from daq.errors import InputError, suggestion
from procedures.moves.conditions import Approach, Condition, Joined, When
from procedures.moves.mover import Mover
from procedures.plan_reader import make_plan
from procedures.planning.plan import Plan

EVENT = "jog"
_FASTEST_USUAL = 0.5  # mm/s
_CONTACT = 0.05  # share of the test's jack load at which a jog ends, unless told otherwise
_CONTACT_STRAIN = 0.1  # share of the elastic limit, likewise: it notices contact that a dead load cell would not
_NEAREST_LIMIT = 0.95
_ROOM = 0.02  # how far a load that is coming off may rise first, as a share of itself


@dataclass(frozen=True)
class Jog:
    """The move. It is sent to the control process, where it judges the loads again before it moves."""

    jacks: tuple[str, ...]
    distance: float  # mm; positive is the direction of loading
    rate: float
    contact: float  # kN
    most_load: float
    gauges: tuple[str, ...]
    most_strain: float
    no_load: Mapping[str, float]  # the most that each cell reads with none

    def __call__(self, mover: Mover) -> None:
        group, sign = [mover.jacks.all[name] for name in self.jacks], 1 if self.distance > 0 else -1
        loads = {jack.setup.load: jack.load for jack in mover.jacks.all.values()}
        if refusal := self.refusal(loads):
            raise ProcedureFault("jog_refused", refusal)
        mover.handle.begin(f"Jog {self.distance:+g} mm", unloading=bool(self.loaded(loads)))
        starts = [jack.position for jack in group]
        goal = (min if sign > 0 else max)(starts) + self.distance
        reason = mover.move(sign, self.rate, self._guard(loads), goal, group)
        mover.wait(0.3)
        mover.await_scan()
        moved = {jack.name: jack.position - start for jack, start in zip(group, starts, strict=True)}
        lines = [f"Jack {jack.name} moved {moved[jack.name]:+.2f} mm and carries {_load(jack.load)}." for jack in group]
        lines += [f"It stopped short: {reason}."] if reason else []
        mover.bench.log(EVENT, " ".join(lines), "debug", moved=moved, stopped_short=reason)

    def loaded(self, loads: Mapping[str, float]) -> dict[str, float]:
        """A jog that ended on contact leaves that much load, which does not count. An unknown load does."""
        allowed = {name: self.no_load[name] + self.contact for name in loads}
        return {name: load for name, load in loads.items() if load_witness({name: load}, allowed).loaded is not False}

    def refusal(self, loads: Mapping[str, float]) -> str | None:
        if self.distance > 0 and (lost := [name for name, load in loads.items() if not math.isfinite(load)]):
            return (
                f"No valid reading of {', '.join(lost)}, so the jacks may only go back. Check it with `bucklab check`."
            )
        if rising := {name: load for name, load in self.loaded(loads).items() if load * self.distance > 0}:
            return (
                f"{describe_loads(rising)}, and this jog would add to it. A loaded specimen may only be unloaded: "
                f'give --by "{-self.distance:g} mm". If there is no load, run `bucklab zero` first.'
            )
        return None

    def _guard(self, loads: Mapping[str, float]) -> Condition:
        loaded = bool(self.loaded(loads))
        parts = [
            self._no_rise(name, load)
            if loaded or (load * self.distance < 0 and abs(load) > self.most_load / 2)  # the jog eases it
            else Approach([name], self.most_load, f"{name} reached {self.most_load:.3g} kN (see --up-to)")
            for name, load in loads.items()
            if math.isfinite(load)
        ]
        if self.distance > 0 or not loaded:  # what looks like a pull may be only a cell's offset
            level = self.most_strain
            parts += [Approach([name], level, f"{name} reached {level:.0f} µε") for name in self.gauges]
        return Joined(parts)

    def _no_rise(self, cell: str, start: float) -> Condition:
        """It may fall to nothing, but may neither grow nor turn into a pull."""
        most = max(abs(start) + self.room(start), self.contact)
        low, high = (-self.contact, most) if start > 0 else (-most, self.contact)
        reason = f"the load on {cell} was growing (where jacks share a load, jog them together)"
        return When(lambda now: now.values[cell] < low or now.values[cell] > high, reason, (cell,))

    def room(self, load: float) -> float:
        return max(_ROOM * abs(load), 0.1 * self.contact)


@dataclass(frozen=True)
class PreparedJog:
    """A jog that has been checked, and waits for the operator's word."""

    plan: Plan
    positioning: Jog
    loads: dict[str, float]  # on every jack, kN

    is_blind: bool  # a sensor that a test needs is lost, which only a jog back may ignore

    @property
    def question(self) -> str:
        jog = self.positioning
        end = "taking load off" if jog.loaded(self.loads) else f"stopping at {jog.most_load:.3g} kN"
        end = "by the stroke alone" if not all(map(math.isfinite, self.loads.values())) else end
        way = "towards loading" if jog.distance > 0 else "away from loading"
        return (
            f"{describe_loads(self.loads)}.\n"
            f"Move {' and '.join(jog.jacks)} by {abs(jog.distance):g} mm {way} at {jog.rate:g} mm/s, {end}?"
        )


def prepare(plan: Plan, by: str, jack: str | None, rate: str | None, up_to: str | None, virtual: bool) -> PreparedJog:
    """Reads the rig, and refuses a jog that could not be made. Nothing moves."""
    require_jack_limits(plan.rig)
    positioning = _positioning(plan, by, jack, rate, up_to)
    with listen(plan, virtual) as rig:
        rig.require_all(among=plan.steering_devices)
        tolerance = Jacks(rig.bench, plan.jacks).tolerance
        readings = rig.read()
    if abs(positioning.distance) < 2 * tolerance:
        raise InputError(f'--by is "{by}", but these jacks cannot move less than {2 * tolerance:.2g} mm.')
    loads = {jack.load: readings[jack.load].value for jack in plan.rig.jacks.values()}
    if refusal := positioning.refusal(loads):
        raise InputError(refusal)
    for name in positioning.jacks:
        stroke = readings[plan.rig.jacks[name].stroke]
        _require_room(plan, positioning, stroke.channel.name, None if stroke.channel.zeroed else stroke.value, loads)
    lost = [name for name, reading in readings.items() if not math.isfinite(reading.value)]
    if needed := positioning.distance > 0 and [name for name in positioning.gauges if name in lost]:
        raise InputError(f"No valid reading of {', '.join(needed)}, so the jacks may only go back.")
    return PreparedJog(_adapted(plan, positioning, loads), positioning, loads, bool(lost) and positioning.distance < 0)


def _load(load: float) -> str:
    return f"{load:.2f} kN" if math.isfinite(load) else "an unknown load"


def _positioning(plan: Plan, by: str, jack: str | None, rate: str | None, up_to: str | None) -> Jog:
    if jack is not None and jack not in plan.jacks:
        raise InputError(f'--jack is "{jack}", but {plan.file} moves no such jack. {suggestion(jack, plan.jacks)}')
    highest = plan.rig.safety.max_rate
    speed = min(plan.settings.rate, _FASTEST_USUAL) if rate is None else quantity(rate, "mm/s", "--rate")
    if not 0 < speed <= highest:
        raise InputError(f'--rate is "{rate}", but it must be above 0 and at most max_rate, {highest:g} mm/s.')
    contact = _CONTACT * plan.scale.test_load
    most = contact if up_to is None else quantity(up_to, units.FORCE, "--up-to")
    allowed = _NEAREST_LIMIT * min(plan.rig.bounds(plan.rig.jacks[name].load)[1] for name in plan.jacks)
    if not 0 < most <= allowed:
        raise InputError(f'--up-to is "{up_to}", but it must be above 0 and at most {allowed:g} kN, within the limit.')
    elastic = plan.specimen.elastic_strain
    # Up to the loaded threshold, the gauges may have been strained before they were zeroed.
    share = _CONTACT_STRAIN if up_to is None else max(plan.settings.elastic_fraction - 2 * _CONTACT_STRAIN, 0.05)
    gauges = tuple(plan.gauges) if elastic and plan.settings.stay_elastic else ()
    distance = quantity(by, units.LENGTH, "--by")
    cells = [plan.rig.channels[setup.load] for setup in plan.rig.jacks.values()]
    no_load = {cell.name: plan.scale.no_load_on(cell, cell.zero is not None) for cell in cells}
    moving = plan.jacks if jack is None else (jack,)
    return Jog(moving, distance, speed, contact, most, gauges, share * (elastic or 0), no_load)


def _require_room(plan: Plan, jog: Jog, stroke: str, position: float | None, loads: Mapping[str, float]) -> None:
    """`position` is None for a stroke that counts from where the jog begins."""
    low, high = plan.rig.bounds(stroke)
    if position is None and jog.loaded(loads):  # loading may have taken it anywhere within its limits
        low -= high
    if not low <= (position or 0.0) + jog.distance <= high:
        counted = "" if position is not None else " from where a jog begins"
        raise InputError(
            f"{plan.rig.file}: the limits on {stroke} allow {low:g} to {high:g} mm{counted}, and this jog would pass "
            "them. Make it shorter, or widen the limits."
        )


def _adapted(plan: Plan, jog: Jog, loads: Mapping[str, float]) -> Plan:
    """The plan for this one jog. The user's files do not change; the record keeps the rig as it was used."""
    rig, data = plan.rig, plan.sources.rig.parse()
    if len(jog.jacks) < len(plan.jacks):
        apart = rig.safety.disagreement + abs(jog.distance)
        data.setdefault("safety", {})["disagreement"] = f"{apart!r} mm"
    if jog.loaded(loads):
        data["limits"] = _limits_for_unloading(plan, jog, loads)
    if data == plan.sources.rig.parse():
        return plan
    text = f"# The rig file, as adapted for one jog.\n{tomlkit.dumps(data)}"
    return make_plan(replace(plan.sources, rig=Document(rig.file, text)))


def _limits_for_unloading(plan: Plan, jog: Jog, loads: Mapping[str, float]) -> list[dict[str, Any]]:
    """A limit that the load has passed already moves to just beyond it, and the strokes get room to go back."""
    rig = plan.rig
    worst = rig.derive(
        {name: np.array([x, x + math.copysign(2 * jog.room(x), x)]) for name, x in loads.items() if math.isfinite(x)}
    )
    for name in jog.jacks:
        if rig.channels[stroke := rig.jacks[name].stroke].zeroed:
            worst[stroke] = np.array([min(jog.distance - rig.safety.lead, 0.0)])
    limits = []
    for limit in rig.limits:
        reached = worst.get(limit.channel, np.empty(0))
        sides = {"below": float(reached.min(initial=limit.low)), "above": float(reached.max(initial=limit.high))}
        bounds = {key: f"{side!r} {rig.units[limit.channel]}" for key, side in sides.items() if math.isfinite(side)}
        limits.append({"channel": limit.channel, **bounds, "action": limit.action, "readings": limit.readings})
    return limits
