"""Seeded faults of a watched test with a hold contact, judged at the machine's own input.

`python -m tests.faults.hold_contact [COUNT]` prints the table of docs/your-machine.md.
"""

import logging
import math
import random
import sys
import tempfile
from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

from daq.control.commands import Command
from drivers.emulators.wire import FAULTS as WIRE_FAULTS
from tests.faults.process import FillingDisk, Process, disk_fault
from tests.simulation import Simulation, write_template

RIGS = {
    "t7": {"devices.t7.hold_contact": "FIO0"},
    "relay": {"devices.contact": {"driver": "waveshare-relay", "host": "127.0.0.1", "hold_contact": 2}},
}
_STEP = 0.02  # s between looks at the contact
_LASTS = 6.0  # s; longer than any time-out
_PROMPT, _STALE, _SLOW_DISK, _WATCHDOG = 0.3, 1.1, 3.0, 3.0  # s


@dataclass(frozen=True)
class Fault:
    cause: object  # given the trial; it may return what removes the fault
    within: object  # the seconds in which the contact must open, from the device's time-out
    final: bool = False  # the watch is over afterwards


def _signal(channel, change):
    def cause(trial):
        trial.rig.faults[channel] = change
        return lambda: trial.rig.faults.pop(channel)

    return cause


def _wire(kind, of_contact):
    return lambda trial: trial.rig.wires[trial.device if of_contact else "t7"].inject(kind, _LASTS - 2, 1.5)


def _freeze(trial):
    trial.process.freeze()
    return trial.process.thaw


def _hang_the_checks(trial):
    """The devices' threads go on, so only the permit's own expiry can open the contact."""
    monitor, clock = trial.session.controller.monitor, trial.clock

    def hang():
        del monitor.new_alarms
        clock.sleep(_LASTS - 1)
        return []

    monitor.new_alarms = hang


def _freeze_the_load(trial):
    trial.rig.frozen.add("load")
    return trial.rig.frozen.clear


def _restart_the_device(trial):
    emulator = trial.rig.wires[trial.device].emulator
    emulator.line_directions, emulator.on_until = 0, [-math.inf] * 32


def _lose_the_supervisor(trial):
    trial.supervision.supervisor_seen_at = trial.clock.now()


def _order(name):
    return lambda trial: trial.session.controller.submit(Command(name))


CATALOGUE = {
    "Bucklab is killed": Fault(lambda trial: trial.process.kill(), lambda timeout: timeout + 0.1, final=True),
    "the computer freezes": Fault(_freeze, lambda timeout: timeout + 0.1),
    "the checks hang": Fault(_hang_the_checks, lambda timeout: timeout + _PROMPT),
    "the supervisor is lost": Fault(_lose_the_supervisor, lambda timeout: _WATCHDOG + _PROMPT, final=True),
    **{
        f"replies of the contact's device are {kind}": Fault(_wire(kind, True), lambda timeout: timeout + _STALE)
        for kind in WIRE_FAULTS
    },
    "the logger is unplugged": Fault(_wire("disconnected", False), lambda timeout: timeout + _STALE),
    "the contact's device restarts": Fault(_restart_the_device, lambda timeout: _STEP),
    "a gauge goes over range": Fault(_signal("strain_left", lambda true: 1e6), lambda timeout: _STALE),
    "the load output drops to 0 V": Fault(_signal("load", lambda true: 0.0), lambda timeout: _STALE),
    "the load output freezes": Fault(_freeze_the_load, lambda timeout: 2 * _STALE),
    "a limit is passed": Fault(_signal("load", lambda true: 41.0), lambda timeout: _PROMPT),
    "the disk is full": Fault(disk_fault(free=0), lambda timeout: _STALE),
    "the disk stalls": Fault(disk_fault(stalled=True), lambda timeout: _SLOW_DISK + _PROMPT),
    "the operator holds": Fault(_order("hold"), lambda timeout: _PROMPT),
    "the operator ends": Fault(_order("stop"), lambda timeout: _PROMPT, final=True),
}


class ContactTrial(Simulation):
    """The faults take turns, and all else is drawn from the seed."""

    def __init__(self, seed, folder):
        draw, self.name = random.Random(seed), list(CATALOGUE)[seed % len(CATALOGUE)]
        self.output = list(RIGS)[seed // len(CATALOGUE) % 2]
        self.device = "t7" if self.output == "t7" else "contact"
        self.timeout, self.at_stroke = draw.choice([1, 1, 2]), draw.uniform(4, 7)
        test = {"procedure.rate": f"{draw.choice([2, 3])} mm/s", "procedure.zero_time": "0.2 s", "virtual.seed": seed}
        test["virtual.jitter"] = f"{draw.choice([0, 0.005, 0.02])} s"
        rig = deepcopy(RIGS[self.output]) | {f"devices.{self.device}.hold_timeout": f"{self.timeout} s"}
        super().__init__(write_template(folder, "testing-machine", test=test, rig=rig))
        self.process, self.disk = Process(self.clock), FillingDisk(self.clock)

    @property
    def closed(self):
        self.rig.machine.stroke(self.clock.now())
        return self.rig.contact_is_closed(self.clock.now())

    def look(self, seconds):
        """The contact, again and again."""
        for _ in range(round(seconds / _STEP)):
            yield self.closed
            self.wait(_STEP)

    def run(self):
        """Returns the seconds from the fault until the contact opened."""
        fault, machine = CATALOGUE[self.name], self.rig.machine
        assert not self.closed
        self.start(attended=True, process=self.process, storage=self.disk)
        self.until(lambda: self.closed, within=5)
        machine.start(self.clock.now())
        while machine.stroke(self.clock.now()) < self.at_stroke:
            assert all(self.look(_STEP)), f"it opened for no reason: {self.watcher.latest.advice}"
        remove = fault.cause(self)
        seen = list(self.look(_LASTS))
        assert False in seen, "it never opened"
        delay, held_at = seen.index(False) * _STEP, machine.stroke(self.clock.now())
        assert delay <= fault.within(self.timeout), f"it opened only after {delay:.2f} s"
        if callable(remove):
            remove()
        assert not any([*seen[seen.index(False) :], *self.look(2.0)]), "it closed again by itself"
        assert machine.stroke(self.clock.now()) == held_at and machine.commands == 0
        if not fault.final:
            assert self.state == "holding" and self.watcher.latest.advice and self.watcher.latest.contact == "open"
            assert self.command("resume") is None
            assert list(self.look(0.6))[-1], f"it did not close on the reset: {self.watcher.latest.advice}"
            self.session.controller.submit(Command("stop"))
            assert not self.finish(30)["fault"] and not self.closed
        return delay


def attempt(seed):
    """What came of one scenario, as plain data."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        trial = ContactTrial(seed, Path(folder))
        row = {"seed": seed, "name": trial.name, "output": trial.output, "timeout": trial.timeout}
        try:
            return row | {"delay": trial.run()}
        except AssertionError as error:
            return row | {"failure": repr(error)}


def campaign(count=76, first=0, each=map):
    """Prints the longest delay for each fault, and returns how many scenarios failed. `each` may be a pool's map."""
    rows, delays = list(each(attempt, range(first, first + count))), defaultdict(list)
    for row in rows:
        if "failure" in row:
            print(f"FAILED {row}", file=sys.stderr)
        else:
            delays[row["name"], row["timeout"]].append(row["delay"])
    print("| Fault | Opened within (s), hold_timeout 1 s | 2 s |\n|---|---|---|")
    for name in CATALOGUE:
        longest = [f"{max(delays[name, timeout]):.2f}" if delays[name, timeout] else "–" for timeout in (1, 2)]
        print(f"| {name} | {' | '.join(longest)} |")
    failed = sum("failure" in row for row in rows)
    print(f"Hold contact: {len(rows) - failed} passed, {failed} failed")
    return failed


if __name__ == "__main__":
    logging.disable()
    sys.exit(bool(campaign(*map(int, sys.argv[1:]))))
