"""The virtual rig in a process of its own, which, like a real rig, outlives either of the test's processes."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

from bucklab.system.spawning import SPAWN, ignore_interrupts, start_child
from bucklab.system.trace import traced
from bucklab.system.windows import on_closing
from bucklab.virtual.rig import VirtualRig
from daq.control.events import Event
from daq.errors import InputError
from drivers import links
from drivers.base import Endpoint, Link
from drivers.clock import SystemClock
from procedures.plan_reader import make_plan
from procedures.planning.plan import Sources

_LOOK_EVERY = 0.05  # s
_TIME_TO_HALT = 1.0  # s for which the rig outlasts a console that is closed


@dataclass(frozen=True)
class RigConnection:
    """How a process reaches the rig: as the rig file says, or at the virtual rig's loopback ports."""

    ports: Mapping[str, int] | None = None
    lifeline: Connection | None = None  # the virtual rig ends when no process holds this

    def connect(self, device: str, endpoint: Endpoint) -> Link:
        return traced(self._open)(device, endpoint)

    def start_machine(self, event: Event) -> None:
        """In a rehearsal, stands in for the operator who presses Run on the machine once Bucklab is watching."""
        if self.lifeline is not None and event["kind"] == "state" and event["state"] == "running":
            with suppress(OSError):
                self.lifeline.send("run")

    def _open(self, device: str, endpoint: Endpoint) -> Link:
        return links.connect(endpoint if self.ports is None else links.loopback(endpoint, self.ports[device]))


@contextmanager
def virtual_rig(
    sources: Sources,
    speed: float = 1.0,
    strokes: Mapping[str, float] | None = None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Iterator[RigConnection]:
    """Starts the virtual rig, and gives the way to reach it. It raises KeyboardInterrupt if `cancelled` meanwhile."""
    ours, theirs = SPAWN.Pipe()
    process = start_child("virtual rig", _serve, sources, speed, dict(strokes or {}), theirs)
    theirs.close()
    try:
        answer = "The virtual rig ended as it started. Run the command again."
        with suppress(EOFError, OSError):
            # On Windows the pipe stays open if the process dies before it has taken its end.
            while not ours.poll(_LOOK_EVERY) and process.is_alive() and not cancelled():
                pass
            answer = ours.recv() if ours.poll() else answer
        if cancelled():
            raise KeyboardInterrupt
        if isinstance(answer, str):
            raise InputError(answer)
        yield RigConnection(answer, ours)
    finally:
        process.kill()
        ours.close()
        process.join()


def _serve(sources: Sources, speed: float, strokes: dict[str, float], lifeline: Connection) -> None:
    ignore_interrupts(also_hang_ups=True)
    with suppress(EOFError, OSError), on_closing(_leave_soon):
        try:
            rig = VirtualRig(make_plan(sources), clock := SystemClock(speed), strokes)
            ports = rig.serve()
        except InputError as error:
            lifeline.send(str(error))
        else:
            lifeline.send(ports)
            while lifeline.recv() and rig.machine:
                rig.machine.start(clock.now())


def _leave_soon() -> None:
    time.sleep(_TIME_TO_HALT)
    os._exit(0)
