"""A driver wired to its emulator on simulated time: what the conformance suite and a driver's own tests stand on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from drivers.base import Block, Context, Driver, Input, Move, Wiring
from drivers.emulators.ram import LaggingRam
from drivers.emulators.wire import Wire
from drivers.testing.simulated_clock import SimulatedClock

RAM_START = 12.0  # mm; not zero, so that a jump to zero shows
MOVE_INTERVAL = 0.05


@dataclass(frozen=True)
class Example:
    """One way to set a driver up, and what its device can tell."""

    settings: Mapping[str, Any]  # quantities as floats, in the unit of their field
    readings: Mapping[Input, float] = field(default_factory=dict)  # distinct, not zero, and under half of the range
    axes: Sequence[str] = ()
    tolerance: float = 1e-4  # of a reading, relative: allow for the device's resolution
    detects_open_circuit: bool = True
    over_range: float | None = None  # a signal beyond the first input's range, if the device flags that
    detects_delay: bool = True  # False if it sends unasked, with nothing to show that a reading was held up
    reports_faults: bool = True  # False if a jack's driver cannot see that the controller has tripped


class DriverHarness:
    """`signals` holds what is wired to each input, as a number or a function of time; change it at will."""

    def __init__(self, driver: Driver, example: Example, seed: int = 0) -> None:
        if driver.emulate is None:
            raise ValueError(f'driver "{driver.name}" has no emulator')
        self.driver = driver
        self.example = example
        self.clock = SimulatedClock()
        self.settings = driver.settings(**example.settings)
        self.inputs = list(example.readings)
        self.signals: dict[Input, float | Callable[[float], float]] = dict(example.readings)
        self.rams = {axis: LaggingRam(RAM_START) for axis in example.axes}
        self.told: list[str] = []
        self.emulator: Any = driver.emulate(self.settings, Wiring(self.inputs, self.sample, self.rams))
        self.wire = Wire(self.emulator, self.clock, seed)
        self.device = self.another_device()

    def another_device(self) -> Any:
        """A fresh driver on the same wire, as a second process would make."""
        context = Context(self.clock, self.wire.connect, self.told.append)
        return self.driver.create(self.settings, self.inputs, self.example.axes, context)

    def sample(self, source: Input, now: float) -> float:
        signal = self.signals[source]
        return signal(now) if callable(signal) else signal

    def position(self, axis: str) -> float:
        return self.rams[axis].position(self.clock.now())

    def next_block(self) -> Block:
        """The next block with a reading or a fault in it."""
        deadline = self.clock.now() + 5 * self.device.period + 5
        while self.clock.now() < deadline:
            self.clock.sleep(max(self.device.interval, 0.001))
            block: Block = self.device.read()
            if len(block.times) or block.fault:
                return block
        raise AssertionError("the device gives neither a reading nor an error")

    def drive(self, axis: str, target: float, speed: float, seconds: float, every: float = 0.0) -> list[float]:
        """Call `move` and `read` as a test does, measuring the stroke `every` so often. Returns the ram's path."""
        path, measured = [self.position(axis)], self.clock.now()
        position, end = path[0], measured + seconds
        while (now := self.clock.now()) < end:
            if now - measured >= every:
                position, measured = self.position(axis), now
            self.device.move(axis, Move(position, target, speed))
            self.device.read()
            self.clock.sleep(MOVE_INTERVAL)
            path.append(self.position(axis))
        return path

    def idle(self, seconds: float) -> None:
        """Only read."""
        end = self.clock.now() + seconds
        while self.clock.now() < end:
            self.device.read()
            self.clock.sleep(0.2)
