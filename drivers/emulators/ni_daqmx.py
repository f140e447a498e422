"""A stand-in for the part of the nidaqmx package that the driver uses, and the chassis that feeds it.

NI has no public wire protocol. The two lines between the stand-in and the chassis are Bucklab's own, and serve only
to reach the virtual rig. A rehearsal needs neither the package nor NI's driver.
"""

import json
from enum import Enum
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from drivers.base import DeviceError, Link, Wiring
from drivers.clock import Clock
from drivers.emulators.replies import LineEmulator
from drivers.links import Reader

AcquisitionType = Enum("AcquisitionType", {"FINITE": 10178, "CONTINUOUS": 10123})
BridgeConfiguration = Enum("BridgeConfiguration", {"FULL_BRIDGE": 10182, "HALF_BRIDGE": 10187, "QUARTER_BRIDGE": 10270})
BridgeUnits = Enum("BridgeUnits", {"VOLTS_PER_VOLT": 15896, "MILLIVOLTS_PER_VOLT": 15897})
Edge = Enum("Edge", {"RISING": 10280})
ExcitationSource = Enum("ExcitationSource", {"INTERNAL": 10200, "EXTERNAL": 10167})
TerminalConfiguration = Enum("TerminalConfiguration", {"DEFAULT": -1, "RSE": 10083, "NRSE": 10078, "DIFF": 10106})
VoltageUnits = Enum("VoltageUnits", {"VOLTS": 10348})
ENUMS = AcquisitionType, BridgeConfiguration, BridgeUnits, Edge, ExcitationSource, TerminalConfiguration, VoltageUnits
READ_ALL_AVAILABLE = -1


class Error(Exception):
    """As `nidaqmx.errors.Error`."""


class DaqError(Error):
    """As `nidaqmx.errors.DaqError`."""

    def __init__(self, message: str, error_code: int, task_name: str = "") -> None:
        super().__init__(f"{message}\n\nStatus Code: {error_code}")
        self.error_code = error_code


class Module(NamedTuple):
    """One type of input module."""

    product_type: str
    range: float  # mV/V or V
    slowest: float  # samples a second


NI_9235, NI_9236, NI_9237 = Module("NI 9235", 29.4, 794), Module("NI 9236", 29.4, 794), Module("NI 9237", 25, 1613)
VOLTAGE_MODULE = Module("NI voltage input", 10.4, 0)


class Chassis(LineEmulator):
    """The hardware's side, which the stand-in package asks over the wire."""

    terminator = b"\n"
    latency = 0.0

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring

    def answer(self, line: str, now: float) -> str:
        if line == "SIGNALS?":
            return json.dumps({wired.address: float(self._wiring.sample(wired, now)) for wired in self._wiring.inputs})
        return ""  # a bare line end, which cannot arrive in pieces


class StandIn:
    """Takes the place of the `nidaqmx` module."""

    constants = SimpleNamespace(READ_ALL_AVAILABLE=READ_ALL_AVAILABLE, **{each.__name__: each for each in ENUMS})
    errors = SimpleNamespace(Error=Error, DaqError=DaqError)

    def __init__(self, link: Link, clock: Clock, timeout: float) -> None:
        self.clock = clock
        self._reader = Reader(link, clock)
        self._timeout = timeout

    def Task(self) -> "Task":
        return Task(self)

    def signals(self, channels: list[str]) -> list[float]:
        self._reader.write(b"SIGNALS?\n")
        try:
            signals = json.loads(self._reader.until(b"\n", self._reader.deadline(self._timeout)).decode("ascii"))
        except (DeviceError, ValueError) as error:
            raise DaqError(f"The simulated chassis does not answer: {error}", -200324) from error
        if missing := [channel for channel in channels if channel not in signals]:
            raise DaqError(f"Physical channel {missing[0]} does not exist.", -200170)
        return [signals[channel] for channel in channels]


class AIChannelCollection:
    """As a task's `ai_channels`."""

    def __init__(self) -> None:
        self._added: dict[str, tuple[Module, float]] = {}  # each channel's module, and its unit in the module's

    def add_ai_bridge_chan(
        self,
        physical_channel: str,
        name_to_assign_to_channel: str = "",
        min_val: float = -0.002,
        max_val: float = 0.002,
        units: Any = BridgeUnits.VOLTS_PER_VOLT,
        bridge_config: Any = BridgeConfiguration.FULL_BRIDGE,
        voltage_excit_source: Any = ExcitationSource.INTERNAL,
        voltage_excit_val: float = 2.5,
        nominal_bridge_resistance: float = 350.0,
        custom_scale_name: str = "",
    ) -> None:
        module: Module | None = NI_9237
        if bridge_config is BridgeConfiguration.QUARTER_BRIDGE:
            module = {120.0: NI_9235, 350.0: NI_9236}.get(nominal_bridge_resistance)
        self._add(physical_channel, module, 1000 if units is BridgeUnits.VOLTS_PER_VOLT else 1, max(-min_val, max_val))

    def add_ai_voltage_chan(
        self,
        physical_channel: str,
        name_to_assign_to_channel: str = "",
        terminal_config: Any = TerminalConfiguration.DEFAULT,
        min_val: float = -5.0,
        max_val: float = 5.0,
        units: Any = VoltageUnits.VOLTS,
        custom_scale_name: str = "",
    ) -> None:
        limit = max(-min_val, max_val)
        self._add(physical_channel, VOLTAGE_MODULE._replace(range=1.04 * limit), 1, limit)

    def _add(self, channel: str, module: Module | None, unit: float, limit: float) -> None:
        if module is None or limit * unit > module.range:
            raise DaqError("Requested value is not a supported value for this property.", -200077)
        self._added[channel] = module, unit


class Timing:
    """As a task's `timing`."""

    def __init__(self, channels: AIChannelCollection) -> None:
        self.samp_clk_rate = 0.0
        self._channels = channels

    def cfg_samp_clk_timing(
        self,
        rate: float,
        source: str = "",
        active_edge: Any = Edge.RISING,
        sample_mode: Any = AcquisitionType.FINITE,
        samps_per_chan: int = 1000,
    ) -> None:
        if sample_mode is not AcquisitionType.CONTINUOUS:
            raise NotImplementedError("the stand-in only samples continuously")
        self.samp_clk_rate = float(max(rate, *(module.slowest for module, _ in self._channels._added.values())))


class Task:
    """Its samples lie on a straight line between the signals at one `read` and at the next."""

    def __init__(self, package: StandIn) -> None:
        self.ai_channels = AIChannelCollection()
        self.timing = Timing(self.ai_channels)
        self.in_stream = SimpleNamespace(input_buf_size=1000)
        self._package = package
        self._sampled: float | None = None  # when the last sample was taken
        self._signals = np.empty(0)

    @property
    def devices(self) -> list[SimpleNamespace]:
        modules = {channel.split("/")[0]: module for channel, (module, _) in self.ai_channels._added.items()}
        return [
            SimpleNamespace(name=name, product_type=f"simulated {module.product_type}", serial_num=0)
            for name, module in modules.items()
        ]

    def start(self) -> None:
        self._sampled, self._signals = self._package.clock.now(), self._measure()

    def stop(self) -> None:
        self._sampled = None

    def close(self) -> None:
        self.stop()

    def read(self, number_of_samples_per_channel: Any = None, timeout: float = 10.0) -> Any:
        if number_of_samples_per_channel != READ_ALL_AVAILABLE or self._sampled is None:
            raise NotImplementedError("the stand-in only reads all that a running task has")
        count = int((self._package.clock.now() - self._sampled) * self.timing.samp_clk_rate)
        before, after = self._signals, self._measure()
        if count > self.in_stream.input_buf_size:
            raise DaqError("The application is not able to keep up with the hardware acquisition.", -200279)
        if count:
            self._signals, self._sampled = after, self._sampled + count / self.timing.samp_clk_rate
        # A wire breaks at once: no sample lies between a sound reading and the end of the range.
        ends = self._ranges() / self._units()
        before = np.where((abs(before) >= ends) | (abs(after) >= ends), after, before)
        samples = np.linspace(before, after, count + 1)[1:].T.tolist()
        return samples[0] if len(samples) == 1 else samples

    def _measure(self) -> Any:
        signals, ranges = np.array(self._package.signals(list(self.ai_channels._added))), self._ranges()
        return np.clip(np.where(np.isnan(signals), ranges, signals), -ranges, ranges) / self._units()

    def _ranges(self) -> Any:
        return np.array([module.range for module, _ in self.ai_channels._added.values()])

    def _units(self) -> Any:
        return np.array([unit for _, unit in self.ai_channels._added.values()])
