"""The checks of the conformance suite. `drivers.conformance` is its public face."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from drivers.base import Axis, Block, DeviceError, Driver, JackFault, Move
from drivers.emulators.wire import FAULTS, Fault
from drivers.testing.harness import RAM_START, DriverHarness, Example

Check = Callable[[Driver, Example], None]
DRIFT = 0.01  # of each signal in a second, so that a value shows when it was measured
SLACK = 0.3  # seconds
DELAYS = (0.2, 0.7, 1.2, 3.0, 12.0)  # on both sides of any usual time-out
STILL = 1e-3  # mm
PAST = 0.02  # mm; what noise and a converter's last bit may add to a move


def checks(example: Example) -> list[Check]:
    """Those that apply to the example. Each raises `AssertionError` if the driver fails it."""
    found: list[Check] = [describes_itself, opening_moves_and_zeroes_nothing, reopens, survives_wire_faults]
    if example.readings:
        found.append(values_follow_the_wiring)
    if example.readings and (example.detects_open_circuit or example.over_range is not None):
        found.append(bad_signals_are_invalid)
    if example.axes:
        found += [reaches_but_never_passes_the_target, stops_when_abandoned, halt_stops, halt_needs_no_replies]
    if example.axes and example.reports_faults:
        found.append(never_clears_a_fault)
    return found


def describes_itself(driver: Driver, example: Example) -> None:
    """It has what `bucklab drivers` shows, and a period."""
    bench = DriverHarness(driver, example)
    undescribed = [name for name, field in driver.settings.model_fields.items() if not field.description]
    _require(not undescribed, f"settings without a description: {undescribed}")
    _require(driver.summary, "no summary")
    _require(driver.exclusive(bench.settings) != "", "an empty name for the hardware")
    bench.device.close()  # allowed before `open`
    identity = bench.device.open()
    _require(identity and all(isinstance(text, str) for text in identity.values()), f"identity {identity}")
    _require(bench.device.period > 0 and bench.device.interval >= 0, "period must be positive")


def opening_moves_and_zeroes_nothing(driver: Driver, example: Example) -> None:
    """The specimen may be loaded when a device is opened."""
    bench = DriverHarness(driver, example)
    bench.device.open()
    expected = list(example.readings.values())
    for _ in range(3):
        block = bench.next_block()
        _require(np.allclose(block.values, expected, rtol=example.tolerance, atol=0), f"{block.values} ≠ {expected}")
        _require(block.fault is None and block.gap is None, f"a sound device reports {block.fault or block.gap}")
    bench.device.close()
    bench.clock.sleep(1.0)
    _require(all(abs(bench.position(axis) - RAM_START) < STILL for axis in example.axes), "a jack moved")


def values_follow_the_wiring(driver: Driver, example: Example) -> None:
    """Each value is that of its own input, at its own time."""
    watch = _Watch(driver, example)
    for _ in range(8):
        started = watch.bench.clock.now()
        block = watch.bench.next_block()
        _require(np.isfinite(block.values).all(), f"a sound signal reads as {block.values}")
        watch.judge(block, started)


def bad_signals_are_invalid(driver: Driver, example: Example) -> None:
    """An open circuit, or a signal over range, never reads as a number."""
    for signal in [math.nan] * example.detects_open_circuit + [example.over_range] * (example.over_range is not None):
        bench = DriverHarness(driver, example)
        bench.device.open()
        bench.signals[bench.inputs[0]] = math.nan if signal is None else signal
        row = [bench.next_block() for _ in range(3)][-1].values[-1]
        _require(not np.isfinite(row[0]), f"a signal of {signal} reads as {row[0]}")
        _require(np.isfinite(row[1:]).all(), f"one bad signal spoils the others: {row}")


def reopens(driver: Driver, example: Example) -> None:
    """It can be closed twice and opened again."""
    watch = _Watch(driver, example)
    for _ in range(2):
        watch.bench.device.close()
        watch.bench.device.close()
        watch.bench.device.open()
        started = watch.bench.clock.now()
        watch.judge(watch.bench.next_block(), started)


def survives_wire_faults(driver: Driver, example: Example) -> None:
    """Right values or a `DeviceError`, never the reply to another request; and all is well afterwards."""
    trials: list[tuple[Fault, float, float]] = [(kind, 1.5, 0.0) for kind in FAULTS if kind != "late"]
    trials += [("late", 0.1, delay) for delay in DELAYS] + [("late", 1.5, 0.7), ("garbled", 0.1, 0.0)]
    for seed, (kind, duration, delay) in enumerate(trials):
        watch = _Watch(driver, example, seed, f'after a "{kind}" fault (delay {delay} s): ')
        bench = watch.bench
        duration += 2 * bench.device.period
        bench.wire.inject(kind, duration, delay)
        ends = bench.clock.now() + duration
        while (now := bench.clock.now()) < ends + delay:
            # Dense while the fault lasts and when the late reply is due, sparse in between.
            watch.poll(pause=0.08 if now < ends else max(0.08, (ends + delay - now - 2.0) / 4))
        sound, deadline = 0, bench.clock.now() + 30 + 10 * bench.device.period
        while sound < 3:
            _require(bench.clock.now() < deadline, f'no recovery from a "{kind}" fault')
            sound += watch.poll(pause=0.08)


def reaches_but_never_passes_the_target(driver: Driver, example: Example) -> None:
    """Whether the move is repeated often or seldom."""
    for axis, every in ((example.axes[0], 0.0), (example.axes[-1], 1.5)):
        bench = _opened(driver, example)
        resolution = _axis(bench, axis).resolution
        for target in (RAM_START + 1.5, RAM_START + 0.5):
            start = bench.position(axis)
            path = np.array(bench.drive(axis, target, 1.0, 8.0, every))
            passed = np.max((path - target) * np.sign(target - start))
            _require(passed <= PAST, f"passed the target by {passed:.3f} mm, with a stroke reading every {every} s")
            _require(abs(path[-1] - target) <= resolution + PAST, f"ended at {path[-1]:.3f}, short of {target}")
        others = [other for other in example.axes if other != axis]
        _require(all(abs(bench.position(other) - RAM_START) < STILL for other in others), "another jack moved")


def stops_when_abandoned(driver: Driver, example: Example) -> None:
    """Neither a frozen stroke reading nor a dead host takes the jack past the target."""
    bench, axis = _opened(driver, example), example.axes[0]
    bench.drive(axis, RAM_START + 1.0, 1.0, 5.0, every=math.inf)
    bench.clock.sleep(60.0)
    _require(RAM_START < bench.position(axis) <= RAM_START + 1.0 + PAST, f"ended at {bench.position(axis):.3f}")


def halt_stops(driver: Driver, example: Example) -> None:
    """Also from a second process; and the test can go on afterwards."""
    bench, axis = _opened(driver, example), example.axes[0]
    for second_process in (False, True):
        start = bench.position(axis)
        bench.drive(axis, start + 5.0, 0.5, 1.0)
        _require(bench.position(axis) > start + STILL, "the jack does not move")
        if second_process:
            bench.device.close()
            bench.device = bench.another_device()
            bench.device.open_to_halt()
        bench.device.halt(axis)
        _require_stopped(bench, axis)
    bench.device.close()
    bench.device = bench.another_device()
    bench.device.open()
    _require(bench.next_block().fault is None, "our own halt is taken for a fault")
    path = bench.drive(axis, RAM_START, 0.5, 1.0)
    _require(path[-1] < path[0] - STILL, "the jack does not move after a halt by another process")


def halt_needs_no_replies(driver: Driver, example: Example) -> None:
    """A jack stops even when the device's answers are lost."""
    bench, axis = _opened(driver, example), example.axes[0]
    bench.drive(axis, RAM_START + 5.0, 0.5, 0.5)
    bench.wire.inject("missing", 2.0)
    with contextlib.suppress(DeviceError):
        bench.device.halt(axis)
    _require_stopped(bench, axis)


def never_clears_a_fault(driver: Driver, example: Example) -> None:
    """No move is sent while the controller shows a fault."""
    bench, axis = _opened(driver, example), example.axes[0]
    bench.drive(axis, RAM_START + 5.0, 0.5, 0.5)
    bench.rams[axis].fault = True
    _require(bench.next_block().fault, "a tripped controller is not reported")
    bench.rams[axis].fault = False  # the cause has gone, but nobody has reset the controller
    held = bench.rams[axis].set_point(bench.clock.now())
    for _ in range(2):
        bench.device.halt(axis)
        with contextlib.suppress(JackFault):
            bench.device.move(axis, Move(held, held + 1.0, 0.5))
            raise AssertionError("`move` accepts a target despite the fault")
        bench.device.close()
        bench.device = bench.another_device()
        bench.device.open()
        _require(bench.next_block().fault, "the fault was cleared")
    bench.clock.sleep(1.0)
    _require(abs(bench.position(axis) - held) < STILL, "the jack moved despite the fault")


class _Watch:
    """Reads drifting signals as the acquisition does, and judges every block."""

    def __init__(self, driver: Driver, example: Example, seed: int = 0, context: str = "") -> None:
        self.bench = DriverHarness(driver, example, seed)
        self._context = context
        self._bases = np.array(list(example.readings.values()))
        for source, base in example.readings.items():
            self.bench.signals[source] = lambda now, base=base: base * (1 + DRIFT * now)  # type: ignore[misc]
        self._latest = -math.inf
        self._open = True
        self.bench.device.open()

    def poll(self, pause: float) -> bool:
        """Whether valid readings came."""
        bench = self.bench
        bench.clock.sleep(max(bench.device.interval, pause) if self._open else 0.05)
        try:
            if not self._open:
                bench.device.open()
                self._open = True
            started = bench.clock.now()
            block = bench.device.read()
        except DeviceError:
            bench.device.close()
            self._open = False
            return False
        self.judge(block, started)
        return bool(len(block.times) and np.isfinite(block.values).all())

    def judge(self, block: Block, started: float) -> None:
        bench, example = self.bench, self.bench.example
        _require(block.values.shape == (len(block.times), len(bench.inputs)), f"shape {block.values.shape}")
        for time, row in zip(block.times, block.values, strict=True):
            _require(self._latest <= time <= bench.clock.now() + 1e-9, f"{self._context}time stamp {time} out of order")
            self._latest = time
            slack = SLACK + bench.device.period
            earliest = min(time, started) - slack if example.detects_delay else 0.0
            latest = time + slack if time < started else bench.clock.now()
            growth = (row / self._bases - 1)[np.isfinite(row)]
            margin = 2 * example.tolerance
            right = (growth >= DRIFT * earliest - margin) & (growth <= DRIFT * latest + margin)
            expected = self._bases * (1 + DRIFT * time)
            _require(right.all(), f"{self._context}read {row} at {time:.2f} s, when the signals were {expected}")


def _opened(driver: Driver, example: Example) -> DriverHarness:
    bench = DriverHarness(driver, example)
    bench.device.open()
    return bench


def _axis(bench: DriverHarness, axis: str) -> Axis:
    if bench.driver.axis is None:
        raise AssertionError("the example has axes, but the driver has no `axis`")
    return bench.driver.axis(bench.settings, axis)


def _require_stopped(bench: DriverHarness, axis: str) -> None:
    held = bench.rams[axis].set_point(bench.clock.now())
    bench.clock.sleep(1.0)
    _require(abs(bench.position(axis) - held) < STILL, f"went on from {held:.3f} to {bench.position(axis):.3f}")


def _require(condition: object, failure: str) -> None:
    if not condition:
        raise AssertionError(failure)
