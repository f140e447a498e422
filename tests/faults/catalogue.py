"""The faults of the campaign: how each is injected, and what must come of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from bucklab.live.control import SUPERVISOR_LOST
from drivers.emulators.wire import FAULTS as WIRE_FAULTS

SCRIPT = """
import builtins

def run(test):
    test.zero()
    trouble = test.when(lambda: builtins.campaign_trouble())
    test.ramp(until=trouble)
    test.ramp(to="0 mm", until=trouble)
    test.unload()
"""


@dataclass(frozen=True)
class Fault:
    inject: Callable  # takes the trial; returns what fixes the fault, or None if nothing does
    states: tuple  # in which the test may be found afterwards
    reasons: tuple = ()  # one of these must be the alarm's, or the run's stop_reason
    stops_jacks: bool = True
    suits: Callable = lambda rig: True
    script: str | None = None
    under_load: bool = False  # it shows only while the jacks advance, with over 1 % of the load limit on them


def _wire(kind, spare=False):
    def inject(trial):
        device = trial.choice.spare_device if spare else trial.random.choice(trial.choice.essential)
        wire = trial.sim.rig.wires[device]
        wire.inject(
            kind, 1e9, delay=trial.random.uniform(3.5, 6) if device == "logger" else trial.random.uniform(0.7, 3)
        )
        return lambda: wire.inject(kind, 0.0)

    return inject


def _blip(trial):
    """Too short to be worth a hold: the device is opened again, and the test goes on."""
    wire = trial.sim.rig.wires[trial.random.choice(trial.choice.essential)]
    wire.inject(trial.random.choice(WIRE_FAULTS), trial.random.uniform(0.05, 0.25), delay=trial.random.uniform(0.05, 1))


def _channel(pick, change):
    def inject(trial):
        name, faults = pick(trial), trial.sim.rig.faults
        faults[name] = change(trial, name)
        return lambda: faults.pop(name)

    return inject


def _gauge(trial):
    return trial.random.choice(trial.sim.plan.gauges)


def _cell(trial):
    return trial.sim.plan.rig.jacks[trial.random.choice(trial.sim.plan.jacks)].load


def _reads(value):
    return lambda trial, name: lambda true: value


def _freeze(trial):
    name, rig = trial.random.choice((_gauge, _cell))(trial), trial.sim.rig
    rig.frozen.add(name)
    return rig.frozen.clear


def _stick(trial):
    ram, clock = trial.sim.rig.rams[trial.random.choice(trial.sim.plan.jacks)], trial.sim.clock
    ram.stick(clock.now())
    return lambda: ram.stick(clock.now(), False)


def _trip_controller(trial):
    trial.sim.rig.rams[trial.random.choice(trial.sim.plan.jacks)].fault = True


def _disk(free):
    def inject(trial):
        trial.disk.free = free
        return lambda: setattr(trial.disk, "free", 10**12)

    return inject


def _jump_wall_clock(trial):
    supervision, jump = trial.sim.supervision, trial.random.choice((-86400, -3600, 3600, 86400))
    before = supervision.wall_clock
    supervision.wall_clock = lambda: before() + jump


def _raise_in_script(trial):
    trial.trouble = lambda: 1 / 0


def _loop_in_script(trial):
    def loop():
        while True:
            trial.sim.clock.sleep(1.0)

    trial.trouble = loop


def _lose_control(kill):
    def inject(trial):
        trial.process.kill() if kill else trial.process.freeze()
        trial.take_over_after = 0.0 if kill else trial.sim.plan.rig.safety.watchdog

    return inject


def _lose_supervisor(kill):
    def inject(trial):
        trial.supervisor_alive = False
        if kill:
            trial.sim.session.controller.abort(SUPERVISOR_LOST)

    return inject


def _kill_both(trial):
    trial.supervisor_alive = False
    trial.process.kill()


def _has_spare(rig):
    return rig.spare_device is not None


HELD, FAULTED, GONE, GOES_ON = ("holding",), ("faulted",), ("gone",), ("running", "unloading", "finished")
SILENT = ("stale_data",)

CATALOGUE = {
    **{f"{kind} replies": Fault(_wire(kind), HELD, SILENT) for kind in ("late", "garbled", "partial", "missing")},
    "disconnection": Fault(_wire("disconnected"), HELD, SILENT),
    "brief wire fault": Fault(_blip, (*GOES_ON, *HELD), stops_jacks=False),
    "spare device lost": Fault(_wire("disconnected", spare=True), GOES_ON, stops_jacks=False, suits=_has_spare),
    "stuck jack": Fault(_stick, FAULTED, ("following_error",)),
    "controller fault": Fault(_trip_controller, FAULTED, ("controller_fault",), suits=lambda rig: rig.reports_faults),
    "open gauge": Fault(_channel(_gauge, _reads(math.nan)), HELD, ("lost_channel", "limit", "frozen_data")),
    "open spare gauge": Fault(
        _channel(lambda trial: "strain_far_left", _reads(math.nan)), GOES_ON, stops_jacks=False, suits=_has_spare
    ),
    "frozen channel": Fault(_freeze, HELD, ("frozen_data",), suits=lambda rig: rig.fine_readings),
    "dead load cell": Fault(_channel(_cell, _reads(0.0)), FAULTED, ("load_not_rising",), under_load=True),
    "low disk": Fault(_disk(10**6), HELD, ("disk",)),
    "full disk": Fault(_disk(0), FAULTED, ("disk",)),
    "wall-clock jump": Fault(_jump_wall_clock, GOES_ON, stops_jacks=False),
    "exception in a script": Fault(_raise_in_script, FAULTED, ("procedure_error",), script=SCRIPT),
    "endless loop in a script": Fault(_loop_in_script, FAULTED, ("procedure_hung",), script=SCRIPT),
    "control killed": Fault(_lose_control(kill=True), GONE, ("control_lost",)),
    "control frozen": Fault(_lose_control(kill=False), GONE, ("control_lost",)),
    "supervisor killed": Fault(_lose_supervisor(kill=True), FAULTED, ("supervisor_lost",)),
    "supervisor frozen": Fault(_lose_supervisor(kill=False), FAULTED, ("supervisor_lost",)),
    "both killed": Fault(_kill_both, GONE),
}
