"""The state of a test that another machine loads. Alarms become advice, and nothing but an end stops the recording."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Protocol

from daq.control.advice import HOLD, Advice, advice_on
from daq.control.bench import Bench, typical
from daq.control.commands import COMMANDS, Command, Ending
from daq.control.controller import Controller, Procedures
from daq.control.events import Alarm
from daq.control.handle import ProcedureHandle, describe_error
from daq.control.jacks import Jacks
from daq.control.watch_monitor import WatchMonitor
from drivers.common.hold_contact import HoldContact

_ALWAYS_HOLD = ("fault", "operator")
_TICK = 0.02  # s
_CONFIRMED_WITHIN = 0.5  # real seconds


class Adviser(Protocol):
    """What knows the test's own ends."""

    def restart(self) -> None:
        """There are new zeros."""

    def news(self) -> Iterable[Advice]: ...

    def ending(self) -> Ending | None:
        """Set once the machine has been idle for as long as was asked."""


class WatchController(Controller):
    """`start` zeroes and closes the hold contact, `hold` opens it, and `resume` acknowledges advice and closes it."""

    monitor: WatchMonitor

    def __init__(
        self, bench: Bench, monitor: WatchMonitor, adviser: Adviser, hold_on: Collection[str], zero_time: float
    ) -> None:
        super().__init__(bench, Jacks(bench, ()), monitor, Procedures(None, lambda handle: None, None))
        self._adviser, self._hold_on, self._zero_time = adviser, {*hold_on, *_ALWAYS_HOLD}, zero_time
        devices = {name: getattr(worker.device, "contact", None) for name, worker in bench.workers.items()}
        self._contacts: dict[str, HoldContact] = {name: contact for name, contact in devices.items() if contact}
        self._opened_at = self.clock.now()  # infinite while the contacts are meant to be closed
        self._starting = self._has_failed = self._is_stuck = False
        self._marks = itertools.count(1)

    @property
    def contact(self) -> str | None:
        if not self._contacts:
            return None
        if any(self._is_silent(name) or contact.is_closed is None for name, contact in self._contacts.items()):
            return "unknown"
        return "closed" if any(contact.is_closed for contact in self._contacts.values()) else "open"

    def alarm(self, alarm: Alarm) -> None:
        if (advice := advice_on(alarm)) and self._opens(advice):
            self._release()  # here, to save the wait for the next tick
        self._post(partial(self._react, alarm), halts=False)

    def may_move(self) -> bool:
        return False

    def refusal(self, name: str) -> str | None:
        if name not in COMMANDS or self.ending is not None:
            return super().refusal(name)
        if name in ("rate", "unload", "answer", "waive") or (name == "hold" and not self._contacts):
            return "Bucklab only watches this test; use the machine's own controls"
        if name in ("start", "zero") and (self.state != "ready" or self.handle is not None):
            return "zeroing is under way" if self.handle else "the test has begun"
        if name == "zero" and self.monitor.is_too_loaded_to_zero:
            return "the specimen is loaded, so the zeros are kept"
        if name == "hold" and self.state == "ready":
            return "the hold contact is open until the test starts"
        if name == "resume" and not self.advice and self.state != "holding":
            return "there is nothing to acknowledge"
        if name == "resume" and self.state == "holding" and self.contact == "unknown":
            return "the hold contact's device does not answer"
        return None

    def _carry_out(self, command: Command) -> str | None:
        match command.name:
            case "start" | "zero":
                self._starting = command.name == "start"
                self._launch(self._zero, moves=False)
            case "hold":
                self._advise(Advice("operator", "Held", f"Held by {command.by}.", urgent=False))
            case "resume":
                self.advice = ()
                if self.state == "holding":
                    self._watch_on()
            case "mark":
                load = self.monitor.machine.load
                reading = f"{self.bench.values()[load]:.4g} {self.bench.rig.units[load]}"
                self.bench.log(
                    "note", f"Mark {next(self._marks)}, at {reading}. {command.value}".strip(), by=command.by
                )
            case "stop":
                self._end(Ending("operator_stop", f"Ended by {command.by}.", False))
            case _:
                return super()._carry_out(command)
        return None

    def _zero(self, handle: ProcedureHandle) -> None:
        """Whoever starts late, with the machine under way, keeps the zeros and the readings that there are."""
        raw = {name: typical(readings) for name, readings in self.bench.sample(self._zero_time, handle.tick).items()}
        if not (self._starting and self.monitor.has_been_loaded):
            self._post(partial(self.take_zeros, raw), halts=False)

    def take_zeros(self, raw: dict[str, float]) -> None:
        self.monitor.take_zeros(raw)
        self._adviser.restart()

    def _finish(self, handle: ProcedureHandle) -> None:
        if handle is not self.handle:
            return
        self.handle = None
        if self._starting and (standing := [advice for advice in self.advice if self._opens(advice)]):
            self._hold(standing[-1])
        elif self._starting:
            self._watch_on()

    def _watch_on(self) -> None:
        self._opened_at, self._is_stuck = math.inf, False
        for contact in self._contacts.values():
            contact.reset()
        self._enter("running", "Watching. The machine does the loading.")

    def _react(self, alarm: Alarm) -> None:
        self.bench.log("alarm", alarm.text, "warning", key=alarm.key, action=alarm.action, reason=alarm.reason)
        if advice := advice_on(alarm):
            self._advise(advice)

    def _advise(self, advice: Advice) -> None:
        self.advice = (*[other for other in self.advice if other.text != advice.text][-9:], advice)
        self.bench.log("advice", f"{advice.headline}. {advice.text}", cause=advice.cause, urgent=advice.urgent)
        if self._opens(advice) and self.state == "running":
            self._hold(advice)

    def _opens(self, advice: Advice) -> bool:
        return bool(self._contacts) and advice.cause in self._hold_on

    def _hold(self, advice: Advice) -> None:
        self._release()
        self._opened_at = self.clock.now()
        self.bench.log("contact", "The hold contact is told to open.", cause=advice.cause)
        self._enter("holding", "The hold contact stays open until you reset it.")

    def _release(self) -> None:
        for contact in self._contacts.values():
            contact.release()

    def _is_silent(self, device: str) -> bool:
        return not self.bench.workers[device].connected

    def _check_alarms(self) -> None:
        super()._check_alarms()
        try:
            for advice in self._adviser.news():
                self._advise(advice)
        except Exception as error:  # no reason to end the recording
            if not self._has_failed:
                self._advise(Advice("fault", HOLD, f"Bucklab can give no more advice ({describe_error(error)})."))
            self._has_failed = True
        for name, contact in self._contacts.items():
            self._check_contact(name, contact)

    def _check_contact(self, device: str, contact: HoldContact) -> None:
        if self.state == "running" and contact.has_lapsed:
            text = f"The hold contact on {device} has opened by itself: its timer ran out, or the device restarted."
            self._advise(Advice("fault", HOLD, text))
        overdue = self.clock.now() - self._opened_at > self._patience_with(device)
        if overdue and not self._is_stuck and contact.is_closed:
            self._is_stuck = True
            self.bench.log("contact", text := _unconfirmed(device), "fault")
            self._advise(Advice("fault", "Hold the machine by hand", text))
        contact.keep_closed()

    def _patience_with(self, device: str) -> float:
        return self.bench.allowing(_CONFIRMED_WITHIN) + 2 * self.bench.device_readings[device].period

    def _stand_in_for_operator(self) -> None:
        """Nobody but the operator resets the contact; and once there has been a load, nobody need be there."""
        if ending := self._adviser.ending():
            self._end(ending)
        elif self.state == "ready" and (self.monitor.supervision.says_yes or not self.monitor.has_been_loaded):
            super()._stand_in_for_operator()

    def _end(self, ending: Ending) -> None:
        self._release()
        self.advice = ()
        super()._end(ending)

    def _halt_for_good(self, each_tick: Callable[[], None]) -> None:
        self._release()
        for name, contact in self._contacts.items():
            deadline = self.clock.now() + self._patience_with(name)
            while contact.is_closed and self.clock.now() < deadline:
                each_tick()
                self.clock.sleep(_TICK)
            if contact.is_closed:
                self.bench.log.caution(_unconfirmed(name))


def _unconfirmed(device: str) -> str:
    return f"{device} has not confirmed that the hold contact is open. See that the machine has stopped."
