"""What every emulator is: bytes in, bytes out, with no socket or clock of its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from drivers.base import Input


class Ram(Protocol):
    """The simulated hydraulics behind one axis. Lengths are mm, times are clock seconds."""

    fault: bool  # set from outside to trip the controller; the emulator latches it as the real one would

    def position(self, now: float) -> float: ...

    def set_point(self, now: float) -> float:
        """Where the servo wants it to be. The position lags behind this."""

    def drive(self, now: float, target: float, speed: float) -> None:
        """Move the set point to `target` at `speed`, and stay there."""

    def stop(self, now: float) -> None:
        """Freeze the set point."""


@dataclass(frozen=True)
class Wiring:
    """What is plugged into an emulated device."""

    inputs: Sequence[Input]
    # An input's signal at a time, in the unit of its `Signal`. NaN is an open circuit.
    # Not asked for an axis's own feedback, which comes from the ram.
    sample: Callable[[Input, float], float]
    rams: Mapping[str, Ram] = field(default_factory=dict)  # by axis


class Conversation(Protocol):
    """One connection. A device may hold several at a time, which share its state."""

    def receive(self, data: bytes, now: float) -> None:
        """Take bytes from the host, in pieces of any size."""

    def transmit(self, now: float) -> bytes:
        """The bytes that have become due."""

    def next_due(self) -> float | None:
        """When `transmit` will next have something, if nothing more is received."""


class Emulator(Protocol):
    def connect(self, now: float) -> Conversation: ...
