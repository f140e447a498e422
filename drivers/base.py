"""What every driver is: a few small protocols, and a `Driver` record that ties them together.

A driver is called by one thread at a time, and waits only through its links and its clock.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from drivers.clock import Clock

Signal = Literal["mV/V", "V", "ohm", "value"]
"""What a channel wants from an input. A "value" is a number that the device has scaled itself."""


class DeviceError(Exception):
    """The device did not answer, or answered nonsense. The caller closes it and opens it again."""


class JackFault(DeviceError):
    """The link is sound, but the jack's controller reports a fault or refuses to move."""


@dataclass(frozen=True)
class Unit:
    """Marks a setting, as in `Annotated[float, Unit("s")]`: the user writes "50 ms", the driver gets 0.05."""

    name: str


class Settings(BaseModel):
    """A driver's keys in the rig file. Each field's description is shown by `bucklab drivers`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Input(NamedTuple):
    """One terminal of a device, and what a channel wants from it."""

    address: str  # the rig file's `input`: "101", "3", "axis0.position"
    signal: Signal
    unit: str = ""  # of a "value", as the rig file declares it


class Block(NamedTuple):
    """The readings that one `read` returns."""

    times: NDArray[np.float64]  # (rows,), on the injected clock, never falling
    values: NDArray[np.float64]  # (rows, inputs); ±inf is over range, NaN any other invalid reading
    notes: tuple[str, ...] = ()  # recorded as events: the text behind an invalid reading, a changed mode
    gap: str | None = None  # why readings before or within this block were lost
    fault: str | None = None  # a fault that a jack's controller reports now


class Link(Protocol):
    """A byte stream to a device. Every failure is a `DeviceError`."""

    def write(self, data: bytes) -> None:
        """Send all of the bytes."""

    def read(self, timeout: float) -> bytes:
        """What has arrived, waiting up to `timeout` real seconds for the first of it. Empty if nothing came."""

    def close(self) -> None:
        """Never raises."""


@dataclass(frozen=True)
class Endpoint:
    """Where a link leads."""

    transport: Literal["tcp", "serial", "visa"]
    address: str  # "host:port", a pyserial port or URL, or a VISA resource
    options: Mapping[str, Any] = field(default_factory=dict)  # line settings, by pyserial's names


@dataclass(frozen=True)
class Context:
    """What a driver gets from its host. The virtual rig changes only where `connect` leads."""

    clock: Clock
    connect: Callable[[Endpoint], Link]
    tell: Callable[[str], None] = lambda instruction: None  # shows the operator what to do now; "" clears it


class Device(Protocol):
    """What every driver's `create` returns."""

    @property
    def interval(self) -> float:
        """Seconds from the start of one `read` to the next; 0 if `read` itself waits for data."""

    @property
    def period(self) -> float:
        """The usual seconds from one reading to the next, from which staleness is judged."""

    def open(self) -> dict[str, str]:
        """Connect, configure, and return the identity. Never moves or zeroes: the specimen may be loaded."""

    def read(self) -> Block:
        """The readings since the last call, which may be none."""

    def close(self) -> None:
        """Never raises, and may be called at any time."""


class Move(NamedTuple):
    """In mm and mm/s: on the controller's own scale if it has feedback, else on the stroke channel's."""

    position: float  # the latest measured stroke
    target: float  # never more than the rig's lead away
    speed: float
    measured_at: float | None = None  # when `position` was measured, on the clock
    origin: float = 0.0  # of the stroke channel's zero; added to a position, it gives one that no zeroing changes
    void_before: float = -math.inf  # moves sent before this time are known to have come to nothing
    noise: float = 0.0  # a smaller change of `position` may be only the noise of its reading
    reach: float = 0.0  # the furthest that a target may be from `position`, if that is known


class JackDevice(Device, Protocol):
    """A device that also moves jacks."""

    def move(self, axis: str, move: Move) -> None:
        """Head for the target and go no further, even if never called again. Repeated often while moving.

        Returns at once. Raises `JackFault`, having sent no motion, if the controller has a latched fault.
        """

    def halt(self, axis: str) -> None:
        """Stop the ram where it is, and withdraw any demand that it has not met. Clears no fault."""

    def open_to_halt(self) -> None:
        """Connect with the least traffic that lets `halt` work, in place of a process that died."""


@dataclass(frozen=True)
class Axis:
    """How one jack behaves, for the code that plans its moves."""

    feedback: str | None = None  # the input that is its controller's own position, in mm
    resolution: float = 0.02  # mm; the smallest move worth asking for
    delay: float = 0.0  # s for which its driver may wait to see a move's effect before it goes on
    manual: bool = False  # a person moves it, at their own pace
    analog: bool = False  # a servo follows a command from which its position can only be inferred

    @property
    def pumped(self) -> bool:
        """Whether nothing holds its position but the oil that is shut in."""
        return self.feedback is None and not self.analog and not self.manual


class Ram(Protocol):
    """The simulated hydraulics behind one axis. Lengths are mm, times are clock seconds."""

    fault: bool  # set from outside to trip the controller; the emulator latches it as the real one would

    def position(self, now: float) -> float:
        """Where the ram truly is."""

    def set_point(self, now: float) -> float:
        """Where the servo wants it to be. The position lags behind this."""

    def drive(self, now: float, target: float, speed: float) -> None:
        """Move the set point to `target` at `speed`, and stay there."""

    def stop(self, now: float) -> None:
        """Freeze the set point."""

    def hold_here(self, now: float) -> None:
        """Bring the set point to where the ram is."""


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
    """A simulated device: bytes in, bytes out, with no socket or clock of its own."""

    def connect(self, now: float) -> Conversation:
        """A new connection to the device."""


@dataclass(frozen=True)
class Driver:
    """A kind of device. `create`, `axis` and `exclusive` open nothing; a `ValueError` from them names the remedy."""

    name: str
    summary: str
    settings: type[Settings]
    create: Callable[[Any, Sequence[Input], Sequence[str], Context], Device]  # settings, inputs, axes, context
    exclusive: Callable[[Any], str | None]  # names the hardware, so that two programs cannot both take it
    emulate: Callable[[Any, Wiring], Emulator] | None = None
    axis: Callable[[Any, str], Axis] | None = None  # set if it drives jacks
    inputs: str = ""  # the addresses that it takes, for `bucklab drivers`
    unconfirmed: tuple[str, ...] = ()  # what no manual or real device has confirmed
