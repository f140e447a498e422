"""A whole test on simulated time in one process: the real session, drivers and emulators, joined in memory."""

import shutil
from pathlib import Path

import tomlkit

from bucklab.templates import FOLDER
from bucklab.virtual.rig import VirtualRig
from daq.control.alarm_monitor import Supervision
from daq.control.commands import Command
from daq.record.writer import Disk
from procedures.plan_reader import make_plan, read_sources
from procedures.running.session import Environment, RunRequest, Session
from tests.quick_clock import QuickClock

EPOCH = 1_800_000_000.0
# Changes to a beam template that bring its elastic limit within a few mm, so that a test takes seconds.
SHORT = {
    "specimen.yield_stress": "70 MPa",
    "specimen.steel": None,
    "procedure.bed_in": None,
    "procedure.direction_check": False,
    "procedure.zero_time": "0.2 s",
    "procedure.settle": "0.2 s",
}


def write_template(folder, template="demo", *, test=None, rig=None, script=None):
    """A template with changes by dotted key, as in {"procedure.end.twist": "0.05 rad"}. None removes a key."""
    shutil.copytree(FOLDER / template, folder, dirs_exist_ok=True)
    if script is not None:
        (folder / "mine.py").write_text(script, encoding="utf-8")
        test = {"procedure.script": "mine.py", **(test or {})}
    for name, changes in (("test.toml", test), ("rig.toml", rig)):
        if changes:
            data = tomlkit.parse((folder / name).read_text(encoding="utf-8")).unwrap()
            for key, value in changes.items():
                _change(data, key.split("."), value)
            (folder / name).write_text(tomlkit.dumps(data), encoding="utf-8")
    return folder / "test.toml"


def _change(table, path, value):
    for key in path[:-1]:
        table = table[int(key)] if isinstance(table, list) else table.setdefault(key, {})
    if isinstance(table, list):
        table.append(value) if path[-1] == "+" else table.pop(int(path[-1]))
    elif value is None:
        table.pop(path[-1], None)
    else:
        table[path[-1]] = value


class UnsyncedDisk(Disk):
    """Spares the tests the wait for the drive."""

    def append(self, path, content):
        with Path(path).open("ab") as file:
            file.write(content)


class Watcher:
    def __init__(self):
        self.latest, self.events, self.states = None, [], []

    def status(self, status):
        self.latest = status

    def event(self, event):
        self.events.append(event)
        if event["kind"] == "state":
            self.states.append(event["state"])

    def rows(self, rows):
        pass

    def findings(self, findings):
        pass


class Simulation:
    """The session runs in the background; the test is the operator, and passes the time with `until` and `wait`."""

    def __init__(self, test_file, clock=None):
        self.plan = make_plan(read_sources(test_file))
        self.folder = test_file.parent / "run"
        self.clock = clock or QuickClock()
        self.rig = VirtualRig(self.plan, self.clock)

    def start(self, *, yes=True, attended=False, storage=None, process=None, **request):
        """With a `process` (tests/faults/process.py), the session can be frozen or killed."""
        self.watcher, self.result = Watcher(), None
        self.supervision = Supervision(
            yes, attended, wall_clock=lambda: EPOCH + self.clock.now(), time_asleep=lambda: 0.0
        )
        environment = Environment(
            self.clock, self.rig.connect, self.watcher, self.supervision, storage or UnsyncedDisk()
        )
        environment = process.enclose(environment) if process else environment
        self.session = session = Session(self.plan, RunRequest(self.folder, virtual=True, **request), environment)
        session.open()

        def run():
            self.result = session.close(session.run())

        self._ended = environment.clock.start("session", run)
        return self

    @property
    def state(self):
        return self.session.controller.state

    @property
    def ended(self):
        return self._ended.is_set()

    @property
    def strokes(self):
        return [self.rig.stroke(name, self.clock.now()) for name in self.plan.jacks]

    def true(self, channel):
        """A measured channel's value on the rig's side."""
        return self.rig.value(channel, self.clock.now())

    def events(self, kind):
        return [event for event in self.watcher.events if event["kind"] == kind]

    def wait(self, seconds):
        self.clock.sleep(seconds)

    def until(self, condition, within=600.0):
        deadline = self.clock.now() + within
        while not condition():
            assert self.clock.now() < deadline and not self._ended.is_set(), self.session.controller.reason
            self.clock.sleep(0.05)

    def command(self, name, value=""):
        """Returns the refusal, if any."""
        before = len(self.events("command"))
        self.session.controller.submit(Command(name, value))
        self.wait(0.05)
        self.until(lambda: len(self.events("command")) > before, within=5)
        return self.events("command")[before]["refusal"]

    def finish(self, within=3000.0):
        assert self._ended.wait(within), self.session.controller.reason
        return self.result
