"""One scenario of the fault campaign, on simulated time: the faults, and an operator who deals with them."""

import builtins
import random
from contextlib import ExitStack
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from daq.control import stream
from daq.control.commands import Command
from daq.record.reader import open_record
from procedures.running import findings, session, takeover
from tests.faults.catalogue import CATALOGUE, GOES_ON, GONE, SCRIPT, STOPPED, UNLOADING
from tests.faults.judge import Judge, check_record
from tests.faults.process import FillingDisk, Process
from tests.faults.rigs import RIGS, changes_for
from tests.simulation import Simulation, write_template

MOST_LOST = 0.25  # s
BETWEEN_CHECK_AND_COMMAND = 0.02  # s; a fault that comes just after the status was read cannot be known of
MOVING = GOES_ON[:2]
# The estimators and the viewers guard nothing here, and would take half of the time.
SELDOM = [(stream, "_PASS_EVERY", 2.0), (findings, "_REFIT_EVERY", 1e9), (session, "_STATUS_EVERY", 1.0)]


@dataclass(frozen=True)
class Outcome:
    state: str
    travel: float | None  # after the fault, as a share of the lead
    ahead: float  # the furthest that a set point was from its ram, likewise
    run_on: float  # mm, the most after any halt that reached the jacks
    strain: float  # the greatest, as a share of the elastic limit
    lost: float | None  # seconds of readings, after a kill
    raced: int  # faults cleared by a command that was already on its way


class Trial:
    def __init__(self, scenario, folder):
        self.scenario, self.choice = scenario, RIGS[scenario.rig]
        self.faults = [CATALOGUE[name] for name in scenario.faults]
        self.random = random.Random(scenario.seed)
        script = SCRIPT if any(fault.script for fault in self.faults) else None
        self.sim = sim = Simulation(
            write_template(folder, self.choice.template, script=script, **changes_for(scenario))
        )
        self.process, self.disk, self.judge = Process(sim.clock), FillingDisk(sim.clock), Judge(sim)
        self.supervisor_alive, self.control_lost, self.take_over_after = True, False, None
        self.trouble, self.runs_again, self.slept = lambda: False, False, 0.0
        self._arrivals, self._fixes, self._raced = [], [], 0
        self._travel = self._lost = None
        self.broken = set()  # wires
        for offset, name in enumerate(self.choice.counters):
            sim.rig.faults[name] = lambda true, offset=offset: sim.clock.now() + 100 * offset
            sim.rig.sensors[name]._noise = 0.0

    def run(self):
        with ExitStack() as stack:
            for module, name, value in SELDOM:
                stack.enter_context(patch.object(module, name, value))
            stack.enter_context(patch.object(builtins, "campaign_trouble", lambda: self.trouble(), create=True))
            stack.callback(self.sim.clock.close)
            return self._run()

    def mark_fault(self):
        self.fault_time = self.sim.clock.now()
        self.judge.mark()

    def hold(self):
        if not self.sim.ended:
            self.sim.session.controller.submit(Command("hold"))

    def _run(self):
        sim, judge, limit = self.sim, self.judge, self.sim.plan.scale.elastic_strain
        sim.start(attended=True, storage=self.disk, process=self.process)
        sim.clock.start("observer", self._observe)
        if self.faults:
            self._reach_the_moment()
            state = self._interrupted_run() if self.scenario.phase == STOPPED else self._interrupted_test()
            self._recover()
        else:
            state = self._without_a_fault()
        allowed = 1.0 if any(fault.lies for fault in self.faults) else sim.plan.settings.elastic_fraction
        assert judge.strain <= allowed * limit, f"the strain reached {judge.strain / limit:.3f} of the elastic limit"
        assert judge.ahead <= self.scenario.lead, f"a set point was {judge.ahead / self.scenario.lead:.2f} leads ahead"
        assert judge.faults_cleared() == self._raced, "a move cleared a fault that the controller had shown"
        check_record(sim, self.choice.counters, self.slept)
        ahead = judge.ahead / self.scenario.lead
        return Outcome(state, self._travel, ahead, judge.run_on, judge.strain / limit, self._lost, self._raced)

    def _observe(self):
        while True:
            self.judge.look()
            if self.supervisor_alive:
                self.sim.supervision.supervisor_seen_at = self.sim.clock.now()
            self.sim.wait(0.08)

    def _without_a_fault(self):
        sim = self.sim
        sim.clock.start("alarms", self._stop_if_interrupted)
        result = sim.finish(within=600)
        assert not sim.events("alarm"), sim.events("alarm")[0]["text"]
        assert (result["stop_reason"], result["still_loaded"]) == ("elastic_limit", False), result["stop_text"]
        least = 0.7 * sim.plan.settings.elastic_fraction * sim.plan.scale.elastic_strain
        least -= 3 * sim.session.jacks.tolerance * sim.plan.scale.stiffness * sim.plan.scale.largest_strain
        assert self.judge.strain > least, "the loading ended far too soon"
        self.judge.require_unloaded(result)
        return sim.state

    def _stop_if_interrupted(self):
        while self.sim.state not in ("holding", "faulted"):
            self.sim.wait(1.0)
        self.sim.session.controller.submit(Command("stop"))

    def _reach_the_moment(self):
        sim, scenario = self.sim, self.scenario
        level = scenario.share * sim.plan.settings.elastic_fraction * sim.plan.scale.elastic_strain
        sim.until(lambda: sim.state == "running" and sim.events("step_done"))
        for readings in sim.session.bench.device_readings.values():
            readings.sinks = (*readings.sinks, self._note_arrival)
        if scenario.phase == UNLOADING:
            sim.until(lambda: sim.state == "unloading" and self.judge.strain_now() <= level)
        else:
            sim.until(lambda: self.judge.strain_now() >= level or sim.state == "unloading")
        sim.wait(self.random.uniform(0, 0.05))

    def _inject(self):
        self.mark_fault()
        for number, fault in enumerate(self.faults):
            self.sim.wait(number * self.random.uniform(0, 0.5))
            if not (number and self.sim.ended):
                self._fixes.append(fault.inject(self))
            self.sim.wait(BETWEEN_CHECK_AND_COMMAND)
            self._raced = self.judge.faults_cleared()

    def _interrupted_test(self):
        self._inject()
        state, first = self._await_reaction(), self.faults[0]
        if first.stops_jacks:
            self._travel = self.judge.advance() / self.scenario.lead
            assert self._travel <= 1, f"travelled {self._travel:.2f} leads"
        if len(self.faults) == 1:
            came_to_its_end = state == "finished" and self._travel is not None and self.sim.session.controller.landed
            assert state in first.states or came_to_its_end, f"{state}: {self.sim.session.controller.reason}"
            self._check_reason(first, state)
        return state

    def _interrupted_run(self):
        """The fault comes while nothing is running, and must show once the run is taken up again."""
        sim, fault = self.sim, self.faults[0]
        sim.command("stop")
        sim.finish()
        sim.wait(0.5)
        self._inject()
        if self.runs_again:
            sim.folder = sim.folder.with_name("again")
        self._start_again(resume=not self.runs_again)
        refusal = sim.command("start")
        assert refusal or not (fault.lies and not self.runs_again), "loading went on with a shifted reading"
        state = "refused" if refusal else self._await_reaction()
        if fault.stops_jacks:
            self._travel = self.judge.advance() / self.scenario.lead
            assert self._travel <= 1 and state not in MOVING, f"{state} after {self._travel:.2f} leads"
        if not refusal:
            self._check_reason(fault, state)
        return state

    def _await_reaction(self):
        sim = self.sim
        reaches_jacks = all(fault.reaches_jacks for fault in self.faults)
        if self.control_lost:
            self._take_over(reaches_jacks)
            return GONE[0]
        deadline = sim.clock.now() + (60.0 if any(f.stops_jacks or f.lies for f in self.faults) else 1.0)
        sim.until(lambda: sim.state not in MOVING or sim.clock.now() > deadline)
        if sim.state not in MOVING:
            # Taking back an analog command moves a ram that had met it unseen.
            unseen = "stuck stroke transducer" in self.scenario.faults and self.scenario.rig == "analog-servo"
            self.judge.require_halt(reaches_jacks and self.scenario.faults[0] != "controller fault" and not unseen)
        return sim.state

    def _take_over(self, reaches_jacks):
        sim = self.sim
        sim.wait(self.take_over_after or 0.0)
        self.process.kill()
        if not self.disk.stalled and self.disk.free:
            self._lost = self._lost_since(self.fault_time)
        if self.take_over_after is not None and self.supervisor_alive:
            failures = takeover.halt_jacks(sim.plan, sim.clock, sim.rig.connect)
            assert not failures or not reaches_jacks
            # An analog command can be taken back only by the process that knows where it leads.
            self.judge.require_halt(reaches_jacks and self.scenario.rig != "analog-servo")
            sim.result = takeover.close_record(
                sim.folder, sim.plan, takeover.account("Lost.", failures, sim.clock.now())
            )
        else:
            sim.wait(0.3 + self.scenario.lead / self.scenario.rate)

    def _check_reason(self, fault, state):
        reasons = {event.get("reason") for event in self.sim.watcher.events if event["kind"] in ("alarm", "end")}
        reasons.add((self.sim.result or {}).get("stop_reason"))
        assert state in GOES_ON or not fault.reasons or reasons & set(fault.reasons), reasons

    def _note_arrival(self, device, readings):
        self._arrivals.append((device, readings[0][-1], self.sim.clock.now()))
        return True

    def _lost_since(self, fault_time):
        """How long before the process died the oldest reading arrived that is not on disk."""
        last = open_record(self.sim.folder).last_readings
        arrivals = [arrived for device, time, arrived in self._arrivals if time > last[device]]
        lost = max(fault_time - min(arrivals, default=fault_time), 0.0)
        assert self._arrivals and lost <= MOST_LOST
        return lost

    def _recover(self):
        """A fault that is fixed must start nothing by itself. After that, the operator must get the load off."""
        sim, recovery = self.sim, self.scenario.recovery
        if self.scenario.faults == ("stuck jack",) and recovery == "resume":
            self._insist()
        if recovery != "unfixed":
            self._fix()
        if "controller fault" in self.scenario.faults and any(ram.fault for ram in sim.rig.rams.values()):
            self._clear_at_the_controller()
        for attempt in range(6):
            if self.control_lost or sim.ended:
                if sim.result and self.judge.is_unloaded() and not self.control_lost:
                    self.judge.require_unloaded(sim.result)
                    return
                self.judge.require_honest(sim.result)
                self._start_again(resume=True, unload_only=recovery == "unfixed" or attempt > 1 or self.runs_again)
            self._operate("resume" if recovery == "resume" and not attempt else recovery if not attempt else "unload")
        raise AssertionError(f"the load could not be taken off: {sim.session.controller.reason}")

    def _insist(self):
        """Resumes with the jack still stuck."""
        for _ in range(2):
            if not self.sim.ended and self.sim.command("resume") is None:
                self._await_reaction()

    def _fix(self):
        at_rest = self.control_lost or self.sim.state not in MOVING
        self.judge.mark()
        for fix in filter(None, reversed(self._fixes)):
            fix()
        if at_rest:
            self.sim.wait(0.6)
            travel = self.judge.travel() / self.scenario.lead
            assert self.control_lost or self.sim.state not in MOVING, "it went on by itself"
            assert travel <= 1, f"travelled {travel:.2f} leads once the fault was fixed"
            self.judge.require_still(len(self.faults) == 1 and self.faults[0].reaches_jacks)

    def _clear_at_the_controller(self):
        sim = self.sim
        if not (self.control_lost or sim.ended) and len(self.faults) == 1:
            assert sim.command("resume") and sim.command("unload"), "a latched fault must refuse all motion"
        for ram in sim.rig.rams.values():
            ram.fault = False
        assert self.judge.faults_cleared() == self._raced, "a move cleared a fault that the controller had shown"
        for axis in (0, 1):
            sim.rig.wires["controller"].emulator.command(axis, 5, [0], sim.clock.now())
        sim.rig.wires["controller"].emulator.faults_cleared_by_motion = self._raced  # those were the operator's
        sim.wait(0.5)

    def _start_again(self, **request):
        sim = self.sim
        self.supervisor_alive, self.control_lost, self.trouble = True, False, lambda: False
        self._unblock_halted_axes()
        at_rest = sim.strokes
        sim.start(yes=False, attended=True, storage=self.disk, **request)
        sim.until(lambda: sim.watcher.states, within=30)
        sim.wait(0.1)
        assert np.allclose(sim.strokes, at_rest, atol=0.05), "the jacks jumped"

    def _unblock_halted_axes(self):
        """A halt that was sent over a broken line, by a process that has since ended, is cleared at the controller."""
        if self.choice.has_feedback and len(self.faults) > 1 and not all(f.reaches_jacks for f in self.faults):
            for axis in self.sim.rig.wires["controller"].emulator.axes:
                axis.halted = False

    def _operate(self, wish):
        """Gives one command, as soon as it would be obeyed, and waits for what comes of it."""
        sim, controller = self.sim, self.sim.session.controller
        self.trouble = lambda: False
        if sim.state not in MOVING:
            going_on = "start" if sim.state == "ready" else "resume"
            choices = {"resume": (going_on, "unload"), "new process": ("stop",)}.get(wish, ("unload", "start"))
            sim.until(lambda: sim.ended or any(controller.refusal(name) is None for name in choices), within=20)
            if not sim.ended:
                sim.command(next(name for name in choices if controller.refusal(name) is None))
        deadline = sim.clock.now() + 300
        while not sim.ended and (sim.state in MOVING or controller.ending):
            assert sim.clock.now() < deadline, "it never ended"
            if controller.handle and controller.handle.prompt:
                sim.command("answer", controller.handle.prompt.choices[0])
            sim.wait(0.2)
