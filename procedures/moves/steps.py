"""The steps of a procedure, recorded as they end, so that a resumed run can pass over those that are done."""

from collections import deque
from collections.abc import Callable, Sequence

from daq.control.events import Event, Log
from daq.control.handle import ProcedureFault, ProcedureHandle


class Steps:
    """Runs each step, or returns its recorded outcome if it ended before an interruption."""

    def __init__(self, handle: ProcedureHandle, log: Log, earlier: Sequence[Event] = ()) -> None:
        self._handle, self._log = handle, log
        self.resumed = bool(earlier)
        self._done = deque(event for event in earlier if event["kind"] == "step_done" and not event["final"])
        self.replaying = bool(self._done)

    def take(self, name: str, work: Callable[[], str], *, unloading: bool = False) -> str:
        if self._done:
            if (done := self._done.popleft())["step"] != name:
                raise ProcedureFault(
                    "procedure_error",
                    f'The procedure now asks for "{name}" where it did "{done["step"]}" before it was interrupted, '
                    "so it cannot be carried on. Unload instead.",
                )
            return str(done["outcome"])
        self.replaying, final = False, self._handle.ends_test
        self._handle.begin(name, unloading=unloading)
        self._log("step", f"{name}.", step=name, final=final)
        outcome = work()
        self._log("step_done", f"{name}: {outcome}", "debug", step=name, outcome=outcome, final=final)
        return outcome
