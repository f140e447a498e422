"""Watches the control process. If that dies or hangs, this one halts the jacks and seals the record."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from bucklab.live import control
from bucklab.live.state import LiveState
from bucklab.system.spawning import SPAWN, start_child
from daq.control.advice import HOLD, Advice
from daq.control.commands import Command, Ending
from daq.errors import InputError
from daq.record.reader import is_run
from drivers.clock import SystemClock
from procedures.planning.plan import Plan
from procedures.running import takeover

_BEAT = 0.04  # s
_MOST_UNANSWERED = 100  # beats; more could fill the pipe, and block the thread that must take over
_LAST_WORDS = 0.5  # s in which what a dead process had said is still read
_STARTING_WITHIN, _PULSE_WITHIN = 120.0, 15.0  # s


class Supervisor:
    """Starts the control process, sends it heartbeats and commands, and passes on what it says."""

    def __init__(
        self, plan: Plan, job: control.ControlJob, live_state: LiveState, attended: Callable[[], bool]
    ) -> None:
        self._plan, self._job, self._live_state, self._attended = plan, job, live_state, attended
        self._pipe, theirs = SPAWN.Pipe()
        self._sending = threading.Lock()
        self._process = start_child("control", control.main, job, theirs)
        theirs.close()
        self._phase = "starting"
        self._has_begun = False  # whether anything has gone into the record
        self._interruption: Ending | None = None
        self._silent_beats = 0  # counted, not timed, so that a pause of this process is not blamed on the other
        self._outcome: tuple[str, Any] | None = None
        self._result: dict[str, Any] | BaseException | None = None
        self._hung_up, self.done = threading.Event(), threading.Event()
        live_state.send = self.send
        for work in (self._listen, self._watch):
            threading.Thread(target=work, name="supervisor", daemon=True).start()

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        """A test must not go on after whatever showed it has failed."""
        self.interrupt(control.INTERRUPTED)
        self.done.wait()

    @property
    def starting(self) -> bool:
        """Whether the control process has yet to take commands. Until then it moves nothing."""
        return self._phase == "starting"

    def send(self, message: Command | Ending | bool) -> None:
        with self._sending, suppress(OSError):
            self._pipe.send(message)

    def interrupt(self, ending: Ending) -> None:
        """Safe in a signal handler: the watching thread passes it on."""
        self._interruption = ending

    def result(self) -> dict[str, Any]:
        self.done.wait()
        if isinstance(self._result, dict):
            return self._result
        raise self._result or RuntimeError("the supervisor failed")

    def _listen(self) -> None:
        try:
            while True:
                kind, content = self._pipe.recv()
                self._has_begun |= kind in ("event", "phase")
                if kind == "phase" and (content == "closing" or self._phase == "starting"):
                    self._phase = content
                elif kind == "status" and self._phase != "closing":
                    self._phase = "controlling"
                if kind == "status" or self._phase != "controlling":
                    self._silent_beats = 0
                if kind in ("result", "refused", "crashed"):
                    self._outcome = kind, content
                elif kind in ("status", "event", "rows", "findings"):
                    getattr(self._live_state, kind)(content)
        except (EOFError, OSError):
            pass
        finally:
            self._hung_up.set()

    def _watch(self) -> None:
        allowed = {"starting": _STARTING_WITHIN, "controlling": self._plan.rig.safety.watchdog}
        passed_on = False
        try:
            while not self._hung_up.wait(_BEAT):
                self._silent_beats += 1
                if self._silent_beats * _BEAT > allowed.get(self._phase, _PULSE_WITHIN):
                    break
                if self._interruption and self.starting:
                    break
                if not self._process.is_alive():  # on Windows the pipe stays open, if it had not yet taken its end
                    self._hung_up.wait(_LAST_WORDS)
                    break
                if self._interruption and not passed_on:
                    self.send(self._interruption)
                    passed_on = True
                if self._phase in ("listening", "controlling") and self._silent_beats < _MOST_UNANSWERED:
                    self.send(self._attended())
            self._result = self._conclude()
        except (Exception, KeyboardInterrupt) as error:
            self._result = error
        finally:
            self.done.set()

    def _conclude(self) -> dict[str, Any]:
        hung = not self._hung_up.is_set() and self._process.is_alive()
        cancelled = self._interruption if self.starting else None
        self._process.kill()  # before halting, so that it cannot wake and move again, and its ports are free
        self._process.join()
        if cancelled:
            self._hung_up.wait(_LAST_WORDS)
        match self._outcome:
            case ("result", result):
                return dict(result)
            case ("refused", message):
                raise InputError(message)
            case ("crashed", message):
                cause = f"The control process failed ({message})."
            case _ if cancelled:
                if not (self._has_begun if self._job.request.resume else is_run(self._job.request.folder)):
                    raise KeyboardInterrupt
                return self._take_over(cancelled.text, cancelled.reason)
            case _:
                cause = "The control process stopped answering." if hung else "The control process died."
        return self._take_over(cause, "control_lost")

    def _take_over(self, cause: str, reason: str) -> dict[str, Any]:
        live_state, job = self._live_state, self._job
        time_lost = live_state.latest.time + (time.monotonic() - live_state.heard_at) * job.speed
        watched = self._plan.machine is not None
        lost = replace(live_state.latest, state="faulted", reason=cause, commands=(), rate=None, prompt=None)
        advice = [asdict(Advice("fault", HOLD, cause))] if watched else []
        live_state.status(replace(lost, advice=advice, contact=lost.contact and "unknown"))
        failures = takeover.halt_jacks(self._plan, SystemClock(), job.connection.connect)
        logging.getLogger("bucklab.supervisor").error("%s Its exit code: %s.", cause, self._process.exitcode)
        events = takeover.account(cause, failures, time_lost, reason, watched)
        for event in events:
            live_state.event(event)
        return takeover.close_record(job.request.folder, self._plan, events)
