"""A procedure's hold on the rig. The controller can take it away at any moment, whatever the procedure is doing."""

import logging
import math
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from daq.control.alarm_monitor import AlarmMonitor
from daq.control.commands import Prompt
from daq.control.events import Alarm
from daq.control.jacks import Jack, Jacks
from daq.errors import InputError
from drivers.clock import Clock

SCRIPT_MODULE = "bucklab_procedure"
_TICK = 0.05


class ProcedureCancelled(BaseException):
    """Unwinds a procedure that no longer has the rig. `except Exception` in a script does not catch it."""


class ProcedureFault(Exception):
    """A procedure found something wrong with the rig."""

    def __init__(self, reason: str, text: str) -> None:
        super().__init__(text)
        self.reason = reason


class HandleOwner(Protocol):
    """What a handle needs of the controller that gave it out."""

    clock: Clock
    rate_limit: float
    jacks: Jacks
    monitor: AlarmMonitor
    handle: "ProcedureHandle | None"

    def may_move(self) -> bool: ...


class ProcedureHandle:
    """One running procedure's permission to move, and what it shows of its progress."""

    def __init__(self, controller: HandleOwner, moves: bool, ends_test: bool) -> None:
        self.moves, self.ends_test = moves, ends_test
        self.alive_at = controller.clock.now()
        self.step, self.unloading = "", ends_test
        self.progress: float | None = None
        self.rate: float | None = None
        self.rate_override: float | None = None
        self.prompt: Prompt | None = None
        self.news = controller.clock.flag()  # set it to have the procedure look at its conditions at once
        self._answer = ""
        self._controller = controller
        self._clock = controller.clock

    def begin(self, step: str, *, unloading: bool = False) -> None:
        self._check()
        self.step, self.unloading = step, unloading or self.ends_test
        self.progress = self.rate = self.rate_override = None

    def tick(self) -> None:
        """Show a sign of life and let a moment pass. During a hold it does not return."""
        while True:
            self.alive_at = self._clock.now()
            self.news.wait(_TICK * min(self._clock.speed, 3))
            self.news.clear()
            self._check()
            if not self.moves or self._controller.may_move():
                return

    def steer(self, group: Sequence[Jack], goal: float, rate: float, sign: int, slowed_to: float = math.inf) -> None:
        self.rate = min(self.rate_override or rate, self._controller.rate_limit, slowed_to)
        trusted = self._controller.monitor.trusted_until()
        with self._waiting_for_devices():
            self._controller.jacks.steer(group, goal, self.rate, sign, trusted, self._allowed)

    def rest(self) -> None:
        self._check()
        with self._waiting_for_devices():
            self._controller.jacks.halt()
        self.rate = None

    def ask(self, text: str, choices: tuple[str, ...]) -> str:
        self.prompt = Prompt(text, choices)
        while self.prompt is not None:
            self.tick()
        return self._answer

    def give_answer(self, answer: str) -> str | None:
        """Returns why not, if it is not one of the choices."""
        if self.prompt is not None and answer not in self.prompt.choices:
            return f"the answer must be one of: {', '.join(self.prompt.choices)}"
        self._answer, self.prompt = answer, None
        return None

    @contextmanager
    def _waiting_for_devices(self) -> Iterator[None]:
        """A device that is slow to answer has an alarm of its own, and is no fault of the procedure."""
        self.alive_at = math.inf
        try:
            yield
        finally:
            self.alive_at = self._clock.now()

    def _check(self) -> None:
        if self._controller.handle is not self:
            raise ProcedureCancelled

    def _allowed(self) -> bool:
        return self.moves and self._controller.handle is self and self._controller.may_move()


Program = Callable[[ProcedureHandle], None]


def describe_error(error: BaseException) -> str:
    """One line, with the place in the user's script instead of a traceback. That goes to the log."""
    logging.getLogger("bucklab.control").error("%r", error, exc_info=error)
    frames = list(traceback.walk_tb(error.__traceback__))
    in_script = [(frame, line) for frame, line in frames if frame.f_globals.get("__name__") == SCRIPT_MODULE]
    expected = isinstance(error, InputError | ProcedureFault)
    text = str(error) if expected else f"{type(error).__name__}: {error}"
    if places := in_script or ([] if expected else frames):
        frame, line = places[-1]
        return f"{Path(frame.f_code.co_filename).name}, line {line}: {text}"
    return text


def alarm_for(error: BaseException) -> Alarm:
    """The fault that an exception in a procedure causes."""
    reason = error.reason if isinstance(error, ProcedureFault) else "procedure_error"
    return Alarm("procedure", "stop", reason, describe_error(error))
