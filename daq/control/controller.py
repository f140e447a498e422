"""The state of a test. Alarms lead into a hold or a fault; only the operator leads out."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from daq import units
from daq.control.advice import Advice
from daq.control.alarm_monitor import AlarmMonitor
from daq.control.bench import Bench
from daq.control.commands import COMMANDS, Command, Ending, State
from daq.control.events import Alarm, Level
from daq.control.handle import ProcedureCancelled, ProcedureHandle, Program, alarm_for
from daq.control.jacks import Jacks

DONE = Ending("done", "The procedure has ended.", False)

_BY_YES = "Confirmed by --yes"
_TICK = 0.02
_HALT_CONFIRMED_WITHIN = 3.0  # real seconds
_WAIT_FOR_SOMEONE = {"ready": 30.0, "running": 30.0, "holding": 5.0, "faulted": 1.0}  # real seconds
_MOVING = ("running", "unloading")
_ALLOWED_IN = {
    "start": ("ready",),
    "zero": ("ready",),
    "hold": (*_MOVING, "holding"),
    "resume": ("holding", "faulted"),
    "unload": ("ready", "running", "holding", "faulted"),
}


@dataclass(frozen=True)
class Procedures:
    """What the operator's start, unload and zero commands run."""

    main: Program | None  # None where all that is left to do is to unload
    unload: Program
    zero: Program | None  # None where the zeros must be kept


class Controller:
    """`alarm`, `submit` and `abort` may be called from any thread. All else belongs to the one that calls `run`."""

    def __init__(self, bench: Bench, jacks: Jacks, monitor: AlarmMonitor, procedures: Procedures) -> None:
        self.bench, self.jacks, self.monitor, self.clock = bench, jacks, monitor, bench.clock
        self.state: State = "ready"
        self.reason = ""
        self.handle: ProcedureHandle | None = None
        self.ending: Ending | None = None
        self.landed = False  # the procedure, or the unloading that replaced it, ran to its end
        self.rate_limit = math.inf  # the operator's
        self.advice: tuple[Advice, ...] = ()  # only where another machine does the loading
        self._procedures = procedures
        self._inbox: deque[tuple[Callable[[], None], bool]] = deque()
        self._interruptions: deque[None] = deque()  # one for each item on its way through the inbox that forbids motion
        self._cause: Ending | None = None  # what interrupted the test, until the operator resumes it
        self._unload_reason = DONE  # why the load is being taken off
        self._needed_someone_since = self.clock.now()
        bench.on_alarm = self.alarm

    @property
    def contact(self) -> str | None:
        """The state of the hold contact, if one is in use."""
        return None

    def alarm(self, alarm: Alarm) -> None:
        self._post(partial(self._react, alarm), halts=alarm.action != "warn")

    def submit(self, command: Command) -> None:
        self._post(partial(self._obey, command), halts=command.name in ("hold", "stop"))

    def abort(self, ending: Ending) -> None:
        self._post(partial(self._end, ending), halts=True)

    def may_move(self) -> bool:
        return not self._interruptions and self.state in _MOVING and not self.monitor.has_paused

    def run(self, each_tick: Callable[[], None]) -> Ending:
        self._enter("ready", "Waiting for the operator to start.")
        try:
            while True:
                self._check_alarms()
                self._read_inbox()
                if self.ending is not None:
                    return self.ending
                self._stand_in_for_operator()
                each_tick()
                self.clock.sleep(_TICK * min(self.clock.speed, 5))
        finally:
            self.handle = None
            self._halt_for_good(each_tick)

    def refusal(self, name: str) -> str | None:
        """Why a command would not be obeyed now."""
        handle = self.handle
        if name not in COMMANDS:
            return f"there is no such command; there are {', '.join(COMMANDS)}"
        if self.ending is not None or self.state not in _ALLOWED_IN.get(name, (self.state,)):
            return f"the test is {self.state}"
        if name == "mark":
            return "only a watched test takes marks; add a note"
        if name == "unload" and self.state == "ready" and not self.monitor.specimen.zeroed:
            return "the test is ready"
        if name in ("start", "zero", "unload") and self.state == "ready" and handle is not None:
            return "zeroing is under way"
        if name == "zero" and self._procedures.zero is None:
            return "the specimen may be loaded, so the zeros are kept"
        if name == "resume" and handle is None:
            return "the procedure cannot go on; unload or stop"
        if name == "answer" and (handle is None or handle.prompt is None):
            return "nothing has been asked"
        if name in ("start", "resume", "unload"):
            unloading = name == "unload" or self._procedures.main is None or (handle is not None and handle.ends_test)
            alarm = self.monitor.obstacle(unloading)
            return alarm.text.rstrip(".") if alarm else None
        return None

    def _post(self, task: Callable[[], None], halts: bool) -> None:
        if halts:
            self._interruptions.append(None)
            self.jacks.halt()
        self._inbox.append((task, halts))

    def _read_inbox(self) -> None:
        while self._inbox:
            task, halted = self._inbox.popleft()
            task()
            if halted:
                self._interruptions.pop()

    def _check_alarms(self) -> None:
        if pause := self.monitor.pause():
            self.alarm(pause)  # while `may_move` is still false for it
            if self.handle is not None:
                self.handle.alive_at = self.clock.now()
        for alarm in self.monitor.new_alarms():
            self.alarm(alarm)
        if self.monitor.supervisor_is_lost:
            self.abort(Ending("supervisor_lost", "The supervising process has stopped answering.", True))
        if (handle := self.handle) is None:
            return
        timeout = self.bench.rig.safety.procedure_timeout
        if self.clock.now() - handle.alive_at > timeout * self.clock.speed:
            text = f"The procedure has not come back for {timeout:g} s. To pause in a script, use test.wait()."
            self._fail(handle, Alarm("procedure", "stop", "procedure_hung", text))
        elif self.state in _MOVING and (self.state == "unloading") != handle.unloading:
            self._go_on(handle)

    def _react(self, alarm: Alarm) -> None:
        level: Level = "fault" if alarm.action == "stop" else "warning"
        self.bench.log("alarm", alarm.text, level, key=alarm.key, action=alarm.action, reason=alarm.reason)
        if alarm.action == "warn" or self.state in ("ready", "faulted") or self.ending is not None:
            return
        if alarm.action != "unload":
            self._cause = Ending(alarm.reason, alarm.text, True)
            self._enter("holding" if alarm.action == "hold" else "faulted", alarm.text)
        elif self.handle is not None and not self.handle.ends_test:
            self._unload(Ending(alarm.reason, alarm.text, False))

    def _obey(self, command: Command) -> None:
        refusal = self.refusal(command.name) or self._carry_out(command)
        asked = f"{command.by}: {command.name} {command.value}".strip()
        text = f"{asked}. Refused: {refusal}." if refusal else asked
        details = {"name": command.name, "value": command.value, "by": command.by, "id": command.id, "refusal": refusal}
        self.bench.log("command", text, "warning" if refusal else "info", **details)

    def _carry_out(self, command: Command) -> str | None:
        match command.name, self.handle:
            case "start", _ if self._procedures.main is not None:
                self._go_on(self._launch(self._procedures.main))
            case "zero", _ if self._procedures.zero is not None:
                self._launch(self._procedures.zero, moves=False)
            case "hold", _ if self.state != "holding":
                self._enter("holding", f"Held by {command.by}.")
            case "resume", ProcedureHandle() as handle:
                if handle.ends_test:
                    self.monitor.waive_to_unload()
                self._cause = None
                self._go_on(handle)
            case "rate", _:
                return self.change_rate(command.value)
            case "unload" | "start", _:
                self.jacks.halt()
                self.monitor.waive_to_unload()
                by_hand = Ending("operator_unload", f"Unloaded by {command.by}.", False)
                unload_reason, self._cause = (
                    self._cause or (by_hand if self._unload_reason is DONE else self._unload_reason),
                    None,
                )
                self._go_on(self._unload(unload_reason))
            case "stop", _:
                self._end(self._cause or Ending("operator_stop", f"Stopped by {command.by}.", False))
            case "note", _:
                self.bench.log("note", command.value, by=command.by)
            case "answer", ProcedureHandle() as handle:
                return handle.give_answer(command.value)
            case "waive", _:
                return self.monitor.waive(command.value)
        return None

    def change_rate(self, written: str) -> str | None:
        """It is the rate of the step under way, and the most for any later one. Returns why not, if it is refused."""
        highest = self.bench.rig.safety.max_rate
        try:
            rate = units.convert(written, "mm/s", bare=True)
        except units.UnitError as error:
            return str(error)
        if not 0 < rate <= highest:
            return f"the rate must be above 0 and at most the rig's max_rate, {highest:g} mm/s"
        self.rate_limit = rate
        if self.handle is not None:
            self.handle.rate_override = rate
        return None

    def _unload(self, unload_reason: Ending) -> ProcedureHandle:
        self._unload_reason = unload_reason
        return self._launch(self._procedures.unload, ends_test=True)

    def _launch(self, program: Program, *, moves: bool = True, ends_test: bool = False) -> ProcedureHandle:
        handle = self.handle = ProcedureHandle(self, moves, ends_test)

        def run_procedure() -> None:
            try:
                handle.tick()
                program(handle)
            except ProcedureCancelled:
                return
            except (Exception, SystemExit) as error:
                self._post(partial(self._fail, handle, alarm_for(error)), halts=True)
            else:
                self._post(partial(self._finish, handle), halts=True)

        self.clock.start("procedure", run_procedure)
        return handle

    def _fail(self, handle: ProcedureHandle, alarm: Alarm) -> None:
        if handle is self.handle:
            self.handle = None
            self.alarm(alarm)

    def _finish(self, handle: ProcedureHandle) -> None:
        if handle is self.handle:
            self.handle = None
            if handle.moves:
                self.landed = True
                self._end(self._cause or self._unload_reason)

    def _go_on(self, handle: ProcedureHandle) -> None:
        reason = "The procedure is running." if self._unload_reason is DONE else self._unload_reason.text
        self._enter("unloading" if handle.unloading else "running", reason)

    def _stand_in_for_operator(self) -> None:
        """Answer for one who said yes beforehand; and with nobody there, do not wait for ever."""
        around, now = self.monitor.supervision, self.clock.now()
        prompt = self.handle.prompt if self.handle and self.state in _MOVING else None
        if around.says_yes and self.refusal("start") is None:
            self._obey(Command("start", by=_BY_YES))
        elif around.says_yes and prompt:
            self._obey(Command("answer", prompt.choices[0], by=_BY_YES))
        obstacle = self.monitor.obstacle(unloading=False) if self.state == "ready" else None
        cause = Ending(obstacle.reason, obstacle.text, True) if obstacle else self._cause
        if around.attended or not (cause or prompt or self.state == "ready"):
            self._needed_someone_since = now
        elif now - self._needed_someone_since > self._patience(obstacle is not None) * self.clock.speed:
            self._end(cause or Ending("unattended", "Nobody was there to answer. Use a terminal, or --yes.", True))

    def _patience(self, blocked: bool) -> float:
        return _WAIT_FOR_SOMEONE.get("holding" if blocked else self.state, _WAIT_FOR_SOMEONE["running"])

    def _end(self, ending: Ending) -> None:
        if self.ending is None:
            self.ending, self.handle = ending, None
            self._enter("faulted" if ending.fault else "finished", ending.text)

    def _enter(self, state: State, reason: str) -> None:
        self.state, self.reason = state, reason
        self.bench.log("state", f"{state.capitalize()}. {reason}", "debug", state=state)

    def _halt_for_good(self, each_tick: Callable[[], None]) -> None:
        self.jacks.halt()
        deadline = self.clock.now() + _HALT_CONFIRMED_WITHIN * self.clock.speed
        while self.jacks.halts_unconfirmed and self.clock.now() < deadline:
            each_tick()
            self.clock.sleep(_TICK)
        for name in self.jacks.halts_unconfirmed:
            text = f"Jack {name} did not confirm its halt. It has no target beyond the lead, but check it at the rig."
            self.bench.log("halt_unconfirmed", text, "fault", jack=name)
