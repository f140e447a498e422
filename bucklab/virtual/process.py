"""The virtual rig in a process of its own, which, like a real rig, outlives either of the test's processes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

from bucklab.system.spawning import SPAWN, ignore_interrupts, start_child
from bucklab.virtual.rig import VirtualRig
from daq.errors import InputError
from drivers import links
from drivers.base import Endpoint, Link
from drivers.clock import SystemClock
from procedures.plan_reader import make_plan
from procedures.planning.plan import Sources


@dataclass(frozen=True)
class RigConnection:
    """How a process reaches the rig: as the rig file says, or at the virtual rig's loopback ports."""

    ports: Mapping[str, int] | None = None
    lifeline: object = None  # the virtual rig ends when no process holds this

    def connect(self, device: str, endpoint: Endpoint) -> Link:
        return links.connect(endpoint if self.ports is None else links.loopback(endpoint, self.ports[device]))


@contextmanager
def virtual_rig(
    sources: Sources, speed: float = 1.0, strokes: Mapping[str, float] | None = None
) -> Iterator[RigConnection]:
    """Starts the virtual rig, and gives the way to reach it."""
    ours, theirs = SPAWN.Pipe()
    process = start_child("virtual rig", _serve, sources, speed, dict(strokes or {}), theirs)
    theirs.close()
    try:
        try:
            answer = ours.recv()
        except EOFError:
            answer = "The virtual rig ended as it started. Run the command again."
        if isinstance(answer, str):
            raise InputError(answer)
        yield RigConnection(answer, ours)
    finally:
        ours.close()
        process.kill()
        process.join()


def _serve(sources: Sources, speed: float, strokes: dict[str, float], lifeline: Connection) -> None:
    ignore_interrupts(also_hang_ups=True)
    with suppress(EOFError, OSError):
        try:
            ports = VirtualRig(make_plan(sources), SystemClock(speed), strokes).serve()
        except InputError as error:
            lifeline.send(str(error))
        else:
            lifeline.send(ports)
            lifeline.recv()
