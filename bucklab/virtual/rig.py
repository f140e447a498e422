"""The whole simulated rig. The control side reaches it only through its wires."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial

from bucklab.virtual.machine import VirtualMachine
from bucklab.virtual.sensors import VirtualSensor
from bucklab.virtual.specimen import VirtualSpecimen, response_of
from daq.config.devices import broken_driver
from daq.config.rig import parse_rig
from daq.errors import InputError
from drivers.base import Axis, Endpoint, Input, Link, Ram, Wiring
from drivers.clock import Clock
from drivers.emulators.ram import Hydraulics, LaggingRam
from drivers.emulators.wire import Wire
from procedures.kinds.common.readings import readings_of
from procedures.planning.plan import Plan

_HOME = 12.0  # mm; where a ram rests, away from 0 so that a jump to 0 would show
_SEATING_SPREAD = 1.1  # so that at first a tenth of the stroke reaches the specimen
_ROCKING = 1.5  # how much stiffer the specimen is against one jack leading than against both together


class VirtualRig:
    """`strokes` gives the raw reading of a stroke channel at which its jack starts, as when a run is resumed."""

    def __init__(self, plan: Plan, clock: Clock, strokes: Mapping[str, float] | None = None) -> None:
        for setup in plan.devices.values():
            if setup.driver.emulate is None:
                raise InputError(
                    f'{plan.rig.file}: device "{setup.name}": the {setup.driver.name} driver has no emulator, '
                    "so this rig cannot be rehearsed. Leave the device out for --virtual."
                )
        self._plan, self._test_load = plan, plan.scale.test_load
        response = response_of(plan)
        self.specimen = VirtualSpecimen(response)
        self._readings = readings_of(plan, response)
        self.sensors = {name: VirtualSensor(channel, plan) for name, channel in plan.rig.channels.items()}
        self._jack_of = {channel: name for name, jack in plan.rig.jacks.items() for channel in (jack.stroke, jack.load)}
        self._signs = {name: self._sign(name) for name in plan.rig.jacks}
        self.rams = {name: self._ram(name, self._start(name, strokes or {})) for name in plan.rig.jacks}
        self.machine = VirtualMachine(plan, response, _HOME, self.contact_is_closed) if plan.machine else None
        self.faults: dict[str, Callable[[float], float]] = {}  # what becomes of a channel's true value on its way
        self.frozen: set[str] = set()  # channels that repeat their last signal
        self._signals: dict[str, float] = {}
        self._state: tuple[float, dict[str, float], dict[str, float]] = (-1.0, {}, {})
        self.wires = {name: self._wire(name, clock) for name in plan.devices}

    def connect(self, device: str, endpoint: Endpoint) -> Link:
        """A link in memory, for a simulation within one process."""
        return self.wires[device].connect(endpoint)

    def serve(self) -> dict[str, int]:
        """Each device's port on the loopback address."""
        return {name: wire.serve() for name, wire in self.wires.items()}

    def close(self) -> None:
        for wire in self.wires.values():
            wire.close()

    def stroke(self, jack: str, now: float) -> float:
        return self._signs[jack] * (self.rams[jack].position(now) - _HOME)

    def contact_is_closed(self, now: float) -> bool:
        """As the machine's Program Hold input sees it. True if the rig has no hold contact."""
        emulators = [wire.emulator for wire in self.wires.values()]
        return all(each.contact_is_closed(now) for each in emulators if hasattr(each, "contact_is_closed"))

    def value(self, channel: str, now: float) -> float:
        """What a perfect sensor would read."""
        time, strokes, quantities = self._state
        if now != time:
            strokes = {name: self.stroke(name, now) for name in self.rams}
            moving = [self.machine.stroke(now)] if self.machine else [strokes[name] for name in self._plan.jacks]
            mean = sum(moving) / len(moving)
            quantities = self.specimen.at(self._seated(mean)) | {"stroke": mean}
            for name in self._plan.jacks:
                self.rams[name].load = quantities["load"] / self._test_load
            self._state = now, strokes, quantities
        if self._plan.machine and channel in self._plan.machine.strokes:
            return quantities["stroke"]
        if (jack := self._jack_of.get(channel)) is None:
            return self._readings[channel](quantities) if channel in self._readings else 0.0
        if channel == self._plan.rig.jacks[jack].stroke:
            return strokes[jack]
        if jack not in self._plan.jacks or quantities["load"] <= 0:
            return 0.0
        return max(
            quantities["load"] + _ROCKING * self.specimen.stiffness * (strokes[jack] - quantities["stroke"]), 0.0
        )

    def _seated(self, stroke: float) -> float:
        """The part of the stroke that reaches the specimen. The supports take most of the first millimetres."""
        stroke, seating = stroke - self._plan.virtual.slack, self._plan.virtual.seating
        return stroke - seating * math.tanh(stroke / (_SEATING_SPREAD * seating)) if seating and stroke > 0 else stroke

    def _ram(self, jack: str, position: float) -> LaggingRam:
        virtual = self._plan.virtual
        stated = virtual.model_dump(include={field.name for field in fields(Hydraulics)}, exclude_none=True)
        return LaggingRam(position, virtual.lag, Hydraulics(**stated), self._axis(jack).pumped)

    def _axis(self, jack: str) -> Axis:
        setup = self._plan.rig.jacks[jack]
        return self._plan.devices[setup.device].axes[setup.axis]

    def _has_feedback(self, jack: str) -> bool:
        return self._axis(jack).feedback is not None

    def _sign(self, jack: str) -> float:
        stroke = self._plan.rig.channels[self._plan.rig.jacks[jack].stroke]
        return stroke.calibration.gain if self._has_feedback(jack) else 1.0

    def _start(self, jack: str, strokes: Mapping[str, float]) -> float:
        if (channel := self._plan.rig.jacks[jack].stroke) not in strokes:
            return _HOME
        return strokes[channel] if self._has_feedback(jack) else _HOME + self.sensors[channel].value(strokes[channel])

    def _wire(self, device: str, clock: Clock) -> Wire:
        setup = self._plan.devices[device]
        assert setup.driver.emulate is not None
        names = {channel.input.address: channel.name for channel in setup.channels}
        rams: dict[str, Ram] = {
            j.axis: self.rams[name] for name, j in self._plan.rig.jacks.items() if j.device == device
        }
        if self.machine:  # a controller that is only watched still reports its own position
            axes = [jack.axis for jack in parse_rig(self._plan.sources.rig).jacks.values() if jack.device == device]
            describe = setup.driver.axis
            rams = {axis: self.machine for axis in axes if describe and describe(setup.settings, axis).feedback}
        wiring = Wiring([channel.input for channel in setup.channels], partial(self._sample, names), rams)
        try:
            emulator = setup.driver.emulate(setup.settings, wiring)
        except Exception as error:
            raise broken_driver(f'{self._plan.rig.file}: device "{device}"', setup.driver.name, error) from None
        wire = Wire(emulator, clock, self._plan.virtual.seed)
        wire.jitter = self._plan.virtual.jitter
        return wire

    def _sample(self, names: Mapping[str, str], source: Input, now: float) -> float:
        name = names[source.address]
        if name not in self.frozen or name not in self._signals:
            value = self.value(name, now)
            self._signals[name] = self.sensors[name].signal(self.faults[name](value) if name in self.faults else value)
        return self._signals[name]
