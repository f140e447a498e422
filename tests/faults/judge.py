"""What truly happens on the virtual rig during a scenario, whatever Bucklab believes."""

import numpy as np

from daq.align import longest_step
from daq.record.reader import open_record
from daq.record.run_table import RunTable

RUN_ON = 0.3  # mm after a halt, beside what the valve's own dead time lets through
JUMP = 0.3  # mm, when a fault is fixed while the jacks are halted; an analog servo's demand is known no better
UNLOADED = 0.05  # share of the test's load


class Judge:
    def __init__(self, sim):
        self._sim, self._rams = sim, [sim.rig.rams[name] for name in sim.plan.jacks]
        self._cells = [sim.plan.rig.jacks[name].load for name in sim.plan.jacks]
        self.strain = self.ahead = self.run_on = 0.0
        self.mark()

    def mark(self):
        """Travel is counted from here."""
        self._from, self._travel, self._advance = self._sim.strokes, 0.0, 0.0

    def look(self):
        now = self._sim.clock.now()
        self.strain = max(self.strain, self.strain_now())
        self.ahead = max(self.ahead, *(abs(ram.demand(now) - ram.position(now)) for ram in self._rams))
        self._travel = max(self._travel, *(abs(a - b) for a, b in zip(self._sim.strokes, self._from, strict=True)))
        strokes = self._sim.strokes
        self._advance = max(self._advance, max(strokes) - max(self._from), min(self._from) - min(strokes))

    def advance(self):
        """Travel beyond the foremost jack: one that was behind may catch up."""
        self.look()
        return self._advance

    def travel(self):
        self.look()
        return self._travel

    def strain_now(self):
        return max(abs(self._sim.true(name)) for name in self._sim.plan.gauges)

    def faults_cleared(self):
        return sum(getattr(wire.emulator, "faults_cleared_by_motion", 0) for wire in self._sim.rig.wires.values())

    def require_halt(self, reaches_jacks):
        """Call it as the test is interrupted. Where the line is broken, only the lead bounds the travel."""
        sim, before = self._sim, self._sim.strokes
        sim.wait(0.7)
        if reaches_jacks:
            self.run_on = max(self.run_on, run_on := float(np.abs(np.subtract(sim.strokes, before)).max()))
            allowed = RUN_ON + sim.plan.settings.rate * sim.plan.virtual.dead_time
            assert run_on <= allowed, f"ran on by {run_on:.2f} mm after its halt"

    def require_still(self, was_halted):
        assert not was_halted or self.travel() <= JUMP, f"jumped by {self.travel():.2f} mm once the fault was fixed"

    def is_unloaded(self):
        return max(self._sim.true(name) for name in self._cells) <= UNLOADED * self._sim.plan.scale.test_load

    def require_honest(self, result):
        assert not result or result["still_loaded"] is not False or self.is_unloaded(), (
            "a loaded specimen was called unloaded"
        )

    def require_unloaded(self, result):
        assert self.is_unloaded() and result["complete"], result["stop_text"]
        assert min(self._sim.strokes) > -2 * self._sim.plan.rig.safety.lead - 1, "the jacks went far below their start"


def watched(sim):
    """A judge that keeps looking, in the background."""
    judge = Judge(sim)

    def observe():
        while True:
            judge.look()
            sim.wait(0.05)

    sim.clock.start("observer", observe)
    return judge


def halts_of(rig):
    """The times at which each ram is halted from now on."""
    halts = {name: [] for name in rig.rams}

    def noting(halt, times):
        return lambda now: times.append(now) or halt(now)

    for name, ram in rig.rams.items():
        ram.stop, ram.hold_here = noting(ram.stop, halts[name]), noting(ram.hold_here, halts[name])
    return halts


def check_record(sim, counters, slept):
    """It opens, every gap has its event, and no reply was taken for another's."""
    record = open_record(sim.folder)
    assert sum(len(rows["time"]) for rows in RunTable(record).chunks([sim.plan.subject.roles.load, "time"])) > 0
    gaps, names = [event for event in record.events if event["kind"] == "gap"], list(counters)
    for device, about in record.manifest["devices"].items():
        own, period = [name for name in names if counters[name]["device"] == device], about["period"]
        times, raw = (np.concatenate(parts) for parts in zip(*record.readings(device, own), strict=True))
        assert (np.diff(times) >= 0).all()
        for index in np.flatnonzero(np.diff(times) > longest_step(period, 1.0)):
            middle = times[index : index + 2].mean()
            told = [gap for gap in gaps if gap["device"] == device and gap["start"] <= middle <= (gap["end"] or middle)]
            assert told, f"{device} has a silent gap at {times[index]:.2f} s"
        for name, signals in zip(own, raw.T, strict=True):
            counted = np.array([sim.rig.sensors[name].value(signal) for signal in signals]) - 100 * names.index(name)
            # A reply may be up to a time-out or a sleep late, but never older than its own request.
            wrong = (times - counted > 0.03 + period * (period > 0.1) + slept) | (
                counted - times > 0.6 + period + slept
            )
            assert not wrong.any(), f"{name} at {times[wrong][0]:.2f} s is the reading of {counted[wrong][0]:.2f} s"
