"""One scenario of the fault campaign, on simulated time, judged from the virtual rig's side."""

import builtins
import random
from dataclasses import dataclass

import numpy as np

from daq.align import longest_step
from daq.record.reader import open_record
from daq.record.run_table import RunTable
from procedures.running import takeover
from tests.faults.catalogue import CATALOGUE, GOES_ON, GONE
from tests.faults.process import FillingDisk, Process
from tests.faults.rigs import RIGS, changes_for
from tests.simulation import Simulation, write_template

MOST_LOST = 0.25  # s
BETWEEN_CHECK_AND_COMMAND = 0.003  # s; a fault that comes just after the status was read cannot be known of


@dataclass(frozen=True)
class Scenario:
    seed: int
    fault: str
    rig: str
    rate: float
    lead: float
    share: float  # of the strain at which loading ends, when the fault comes
    unloading: bool
    recovers: bool  # the operator fixes the fault and goes on, or resumes the run


def scenario_for(seed):
    """The faults take turns, and all else is drawn from the seed."""
    draw, fault = random.Random(seed), list(CATALOGUE)[seed % len(CATALOGUE)]
    rig = draw.choice([name for name, choice in RIGS.items() if CATALOGUE[fault].suits(choice)])
    unloading = draw.random() < 0.2 and not CATALOGUE[fault].under_load
    share = draw.uniform(0.6, 0.9) if unloading else draw.uniform(0.3 if CATALOGUE[fault].under_load else 0.1, 0.9)
    rate, lead = draw.choice(RIGS[rig].rates), draw.choice(RIGS[rig].leads)
    return Scenario(seed, fault, rig, rate, lead, share, unloading, recovers=draw.random() < 0.5)


@dataclass(frozen=True)
class Outcome:
    state: str
    travel: float | None  # after the fault, as a share of the lead
    strain: float  # the greatest, as a share of the elastic limit
    lost: float | None  # seconds of readings, after a kill
    raced: int  # faults cleared by a command that was already on its way


class Trial:
    def __init__(self, scenario, folder):
        self.scenario, self.fault, self.choice = scenario, CATALOGUE[scenario.fault], RIGS[scenario.rig]
        self.random = random.Random(scenario.seed)
        test = write_template(folder, self.choice.template, script=self.fault.script, **changes_for(scenario))
        self.sim = sim = Simulation(test)
        self.process, self.disk = Process(sim.clock), FillingDisk()
        self.supervisor_alive, self.take_over_after, self.trouble = True, None, lambda: False
        self._path = []  # the jacks' strokes and the greatest strain, as they truly were
        self._arrivals = []
        for offset, name in enumerate(self.choice.counters):
            sim.rig.faults[name] = lambda true, offset=offset: sim.clock.now() + 100 * offset
        builtins.campaign_trouble = lambda: self.trouble()

    def run(self):
        try:
            return self._run()
        finally:
            self.sim.clock.close()
            del builtins.campaign_trouble

    def _run(self):
        sim, scenario, fault = self.sim, self.scenario, self.fault
        limit = sim.plan.specimen.elastic_strain
        level = scenario.share * sim.plan.settings.elastic_fraction * limit
        sim.start(attended=True, storage=self.disk, process=self.process)
        sim.clock.start("observer", self._observe)
        sim.until(lambda: sim.state == "running")
        for readings in sim.session.bench.device_readings.values():
            readings.sinks = (*readings.sinks, self._note_arrival)
        if scenario.unloading:
            sim.until(lambda: sim.state == "unloading" and self._strain() <= level)
        else:
            sim.until(lambda: self._strain() >= level)
        sim.wait(self.random.uniform(0, 0.05))
        at_fault, fault_time, first = np.array(sim.strokes), sim.clock.now(), len(self._path)
        fix = fault.inject(self)
        sim.wait(BETWEEN_CHECK_AND_COMMAND)
        raced = self._faults_cleared()
        state = self._await_reaction()
        travel = np.abs(np.array([strokes for strokes, _ in self._path[first:]]) - at_fault).max() / scenario.lead
        assert state in fault.states, f"{state}: {sim.session.controller.reason}"
        assert travel <= 1 or not fault.stops_jacks, f"travelled {travel:.2f} leads"
        lost = self._lost_since(fault_time) if state in GONE else None
        self._check_reason()
        self._conclude(state, fix)
        strain = max(strain for _, strain in self._path) / limit
        assert strain <= sim.plan.settings.elastic_fraction, f"the strain reached {strain:.2f} of the elastic limit"
        assert self._faults_cleared() == raced, "a move cleared a fault that the controller had shown"
        self._check_record()
        return Outcome(state, float(travel) if fault.stops_jacks else None, strain, lost, raced)

    def _faults_cleared(self):
        return sum(getattr(wire.emulator, "faults_cleared_by_motion", 0) for wire in self.sim.rig.wires.values())

    def _strain(self):
        return max(abs(self.sim.true(name)) for name in self.sim.plan.gauges)

    def _observe(self):
        while True:
            self._path.append((self.sim.strokes, self._strain()))
            if self.supervisor_alive:
                self.sim.supervision.supervisor_seen_at = self.sim.clock.now()
            self.sim.wait(0.04)

    def _await_reaction(self):
        sim = self.sim
        if self.fault.states == GONE:
            sim.wait(self.take_over_after or 0.0)
            if self.take_over_after is not None:
                self.process.kill()
                failures = takeover.halt_jacks(sim.plan, sim.clock, sim.rig.connect)
                assert not failures
                events = takeover.account("Lost.", failures, sim.clock.now())
                sim.result = takeover.close_record(sim.folder, sim.plan, events)
            sim.wait(0.5 + self.scenario.lead / self.scenario.rate)
            return GONE[0]
        deadline = sim.clock.now() + (20.0 if self.fault.stops_jacks else 3.0)
        sim.until(lambda: sim.state not in GOES_ON[:2] or sim.clock.now() > deadline)
        sim.wait(1.0)
        return sim.state

    def _check_reason(self):
        reasons = {event.get("reason") for event in self.sim.watcher.events if event["kind"] in ("alarm", "end")}
        reasons.add((self.sim.result or {}).get("stop_reason"))
        assert not self.fault.reasons or reasons & set(self.fault.reasons), reasons

    def _note_arrival(self, device, readings):
        self._arrivals.append((device, readings[0][-1], self.sim.clock.now()))
        return True

    def _lost_since(self, fault_time):
        """How long before the process died the oldest reading arrived that is not on disk."""
        record = open_record(self.sim.folder)
        arrivals = [arrived for device, time, arrived in self._arrivals if time > record.last_readings[device]]
        lost = fault_time - min(arrivals, default=fault_time)
        assert self._arrivals and lost <= MOST_LOST and not record.complete
        return lost

    def _conclude(self, state, fix):
        sim = self.sim
        if fix is not None:
            fix()
        if state in GONE or sim.ended:
            if self.scenario.recovers and state != "finished":
                self._resume_run()
            return
        if state not in GOES_ON and self.scenario.recovers:
            self._recover(state)
        if not sim.ended:
            sim.command("stop")
        sim.finish()

    def _recover(self, state):
        """The fixed fault must not start anything by itself. After that the operator must be able to finish."""
        sim = self.sim
        sim.wait(1.0)
        at_rest = sim.strokes
        if self.scenario.fault == "controller fault":
            assert sim.command("resume") and sim.command("unload"), "a latched fault must refuse all motion"
            return
        command = "resume" if sim.session.controller.handle and self.random.random() < 0.6 else "unload"
        sim.until(lambda: command in sim.watcher.latest.commands, within=30)
        sim.wait(1.0)
        assert sim.state == state and np.allclose(sim.strokes, at_rest, atol=0.01)
        assert sim.command(command) is None
        self._expect_unloaded()

    def _resume_run(self):
        sim, zero = self.sim, open_record(self.sim.folder).last_event("zero")
        self.supervisor_alive, at_rest = True, sim.strokes
        sim.start(yes=False, attended=True, storage=self.disk, resume=True)
        sim.until(lambda: sim.watcher.latest and "start" in sim.watcher.latest.commands, within=30)
        assert np.allclose(sim.strokes, at_rest, atol=0.01), "the jacks jumped"
        assert sim.command("start") is None
        self._expect_unloaded()
        assert open_record(sim.folder).last_event("zero") == zero

    def _expect_unloaded(self):
        result = self.sim.finish(within=200)
        assert result["complete"] and not result["still_loaded"], result["stop_text"]
        assert max(self.sim.strokes) < 0.3

    def _check_record(self):
        record = open_record(self.sim.folder)
        assert sum(len(rows["time"]) for rows in RunTable(record).chunks()) > 0
        gaps = [event for event in record.events if event["kind"] == "gap"]
        for device, about in record.manifest["devices"].items():
            times = np.concatenate([times for times, _ in record.readings(device, [])])
            assert (np.diff(times) >= 0).all()
            for index in np.flatnonzero(np.diff(times) > longest_step(about["period"], 1.0)):
                middle = times[index : index + 2].mean()
                told = [gap for gap in gaps if gap["device"] == device and gap["start"] <= middle <= gap["end"]]
                assert told, f"{device} has a silent gap at {times[index]:.2f} s"
        for offset, (name, channel) in enumerate(self.choice.counters.items()):
            period = record.manifest["devices"][channel["device"]]["period"]
            for times, raw in record.readings(channel["device"], [name]):
                counted = np.array([self.sim.rig.sensors[name].value(signal) for signal in raw[:, 0]]) - 100 * offset
                # A reply may be up to a time-out late, but never older than its own request.
                wrong = (times - counted > 0.03 + period * (period > 0.1)) | (counted - times > 0.6 + period)
                assert not wrong.any(), f"{name} at {times[wrong][0]:.2f} s is the reading of {counted[wrong][0]:.2f} s"
