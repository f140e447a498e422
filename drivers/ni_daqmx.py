"""NI bridge modules (9235, 9236, 9237) and voltage inputs, through the nidaqmx package.

Bridges are read as mV/V, never as strain, so that the record holds raw values and NI's defaults play no part.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from drivers.base import Block, Context, DeviceError, Driver, Emulator, Input, Link, Settings, Unit, Wiring
from drivers.links import UNWIRED
from drivers.polling import Seconds, check_inputs

OVERWRITTEN = -200279
REMEDIES = {
    -200077: "the module does not take one of the settings; check the bridge, resistance, excitation and range",
    -200220: "there is no such module; NI MAX shows their names",
    -200170: "the module has no such channel",
    -200324: "the module is absent; check its cable and power",
    -50103: "another task holds the module; close NI MAX's test panels and other programs",
}
TERMINALS = {"default": "DEFAULT", "differential": "DIFF", "rse": "RSE", "nrse": "NRSE"}
BUFFER_SECONDS = 10
END_OF_RANGE = 0.999  # an open gauge reads here, with no error


class Bridge(Settings):
    """How one input's bridge is wired and supplied."""

    type: Literal["quarter", "half", "full"] = Field(description="The bridge that the module sees.")
    resistance: Annotated[float, Unit("ohm")] = Field(gt=0, description="The gauges' nominal resistance.")
    excitation: Annotated[float, Unit("V")] = Field(gt=0, description="From the module; see its data sheet.")
    range: Annotated[float, Unit("mV/V")] = Field(25.0, gt=0, description="Readings this large are over range.")


class NiSettings(Settings):
    """The keys of an `ni-daqmx` device."""

    bridges: dict[str, Bridge] = Field(
        {}, description='For mV/V inputs: by module, as "cDAQ1Mod1", or for one channel, as "cDAQ1Mod1/ai0".'
    )
    voltage_range: Annotated[float, Unit("V")] = Field(10.0, gt=0, description="Voltages this large are over range.")
    terminals: Literal["default", "differential", "rse", "nrse"] = Field("default", description="Of voltage inputs.")
    rate: Annotated[float, Unit("Hz")] = Field(50.0, ge=1, le=50000, description="Rows recorded; faster is averaged.")
    interval: Seconds = Field(0.02, gt=0, le=1, description="How often the samples are collected.")
    timeout: Seconds = Field(2.0, gt=0, description="The longest that the modules may give no sample.")

    def bridge(self, channel: str) -> Bridge | None:
        return self.bridges.get(channel) or self.bridges.get(channel.partition("/")[0])


def average(samples: NDArray[np.float64], count: int, ranges: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row for each `count` samples. One sample at the end of its range puts its row over range."""
    groups = samples.reshape(-1, count, len(ranges))
    high, low = groups.max(axis=1) >= END_OF_RANGE * ranges, groups.min(axis=1) <= -END_OF_RANGE * ranges
    return np.select([high, low], [np.inf, -np.inf], groups.mean(axis=1))


def _import_package() -> Any:
    try:
        import nidaqmx
    except ImportError as error:
        raise DeviceError(
            "the nidaqmx package is missing. Install the extra bucklab[ni] (`pip install nidaqmx`), and NI-DAQmx"
        ) from error
    return nidaqmx


class NiDaqmx:
    """One continuous task over all the inputs."""

    def __init__(self, settings: NiSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context) -> None:
        check_inputs(inputs, r"[\w-]+/ai\d+", 'one physical channel, such as "cDAQ1Mod1/ai0"', scaled=False)
        if len({wanted.address for wanted in inputs}) < len(inputs):
            raise ValueError("two channels have the same input; keep one, and derive the other from it")
        self._ranges = np.array([_range(settings, wanted) for wanted in inputs])
        self.interval = settings.interval
        self.period = max(settings.interval, 1 / settings.rate)
        self._settings = settings
        self._inputs = inputs
        self._context = context
        self._package: Any = None
        self._task: Any = None
        self._link: Link | None = None
        self._rehearsing = False
        self._sample_rate = settings.rate
        self._left_over = np.empty((0, len(inputs)))
        self._latest = self._heard = -np.inf
        self._over_range: Any = np.zeros(len(inputs), dtype=bool)

    def open(self) -> dict[str, str]:
        self.close()
        try:
            self._package = self._stand_in() or _import_package()
            with self._translating_errors():
                self._task = self._package.Task()
                for wanted in self._inputs:
                    self._add_channel(wanted)
                self._set_timing()
                modules = {each.name: f"{each.product_type}, serial {each.serial_num:X}" for each in self._task.devices}
                self._start()
        except DeviceError:
            self.close()
            raise
        return {"model": "NI-DAQmx", **modules, "sample_rate": f"{self._sample_rate:g} Hz"}

    def read(self) -> Block:
        if self._task is None:
            raise DeviceError("the device is not open")
        asked = self._context.clock.now()
        with self._translating_errors():
            try:
                data = self._task.read(number_of_samples_per_channel=self._package.constants.READ_ALL_AVAILABLE)
            except self._package.errors.DaqError as error:
                if error.error_code != OVERWRITTEN:
                    raise
                self._task.stop()
                self._start()
                return Block(np.empty(0), self._left_over, gap="samples were overwritten before they were read")
        # One channel comes as a flat list, several as a list of lists.
        return self._rows(np.array(data, dtype=np.float64, ndmin=2).T, asked)

    def close(self) -> None:
        task, link, self._task, self._link = self._task, self._link, None, None
        for resource in (task, link):
            if resource is not None:
                with contextlib.suppress(Exception):
                    resource.close()

    def _stand_in(self) -> Any:
        """NI's driver has no wire to redirect. On a virtual rig, and only there, something answers at `UNWIRED`."""
        self._link = self._context.connect(UNWIRED)
        self._link.write(b"CHASSIS?\n")
        if not self._link.read(self._settings.timeout):
            if self._rehearsing:
                raise DeviceError("no reply in time")
            return None
        from drivers.emulators.ni_daqmx import StandIn

        self._rehearsing = True
        return StandIn(self._link, self._context.clock, self._settings.timeout)

    def _add_channel(self, wanted: Input) -> None:
        constants, limit = self._package.constants, _range(self._settings, wanted)
        if wanted.signal == "mV/V" and (bridge := self._settings.bridge(wanted.address)):
            self._task.ai_channels.add_ai_bridge_chan(
                wanted.address,
                min_val=-limit,
                max_val=limit,
                units=constants.BridgeUnits.MILLIVOLTS_PER_VOLT,
                bridge_config=constants.BridgeConfiguration[f"{bridge.type.upper()}_BRIDGE"],
                voltage_excit_source=constants.ExcitationSource.INTERNAL,
                voltage_excit_val=bridge.excitation,
                nominal_bridge_resistance=bridge.resistance,
            )
        else:
            self._task.ai_channels.add_ai_voltage_chan(
                wanted.address,
                terminal_config=constants.TerminalConfiguration[TERMINALS[self._settings.terminals]],
                min_val=-limit,
                max_val=limit,
                units=constants.VoltageUnits.VOLTS,
            )

    def _set_timing(self) -> None:
        timing, continuous = self._task.timing, self._package.constants.AcquisitionType.CONTINUOUS
        timing.cfg_samp_clk_timing(self._settings.rate, sample_mode=continuous)
        # Bridge modules silently raise a slow rate to their minimum.
        self._sample_rate = timing.samp_clk_rate
        self._task.in_stream.input_buf_size = 1024 * int(np.ceil(self._sample_rate * BUFFER_SECONDS / 1024))

    def _start(self) -> None:
        self._task.start()
        self._left_over, self._heard = self._left_over[:0], self._context.clock.now()

    def _rows(self, new: NDArray[np.float64], now: float) -> Block:
        count = max(round(self._sample_rate / self._settings.rate), 1)
        if len(new):
            self._heard = now
        elif now - self._heard > self._settings.timeout * self._context.clock.speed + self.period:
            raise DeviceError("the modules have stopped sampling")
        samples = np.concatenate([self._left_over, new])
        whole = len(samples) // count * count
        values, self._left_over = average(samples[:whole], count, self._ranges), samples[whole:]
        # Counted back from the newest sample, so that the modules' crystal cannot drift from our clock.
        middles = np.arange(len(values)) * count + (count - 1) / 2
        times = np.maximum(now - (len(samples) - 1 - middles) / self._sample_rate, self._latest)
        self._latest = times.max(initial=self._latest)
        return Block(times, values, self._notes(values, samples[:whole]) if whole else ())

    def _notes(self, values: NDArray[np.float64], samples: NDArray[np.float64]) -> tuple[str, ...]:
        before, self._over_range = self._over_range, np.isinf(values).any(axis=0)
        return tuple(
            f"input {wanted.address}: {max(column, key=abs):g} {wanted.signal} is the end of its range; "
            "the sensor is open or overloaded"
            for wanted, column, new in zip(self._inputs, samples.T, self._over_range & ~before, strict=True)
            if new
        )

    @contextlib.contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except self._package.errors.DaqError as error:
            raise DeviceError(f"{REMEDIES.get(error.error_code, 'NI-DAQmx reports an error')}. {error}") from error
        except self._package.errors.Error as error:  # DaqNotFoundError and DaqNotSupportedError are no DaqError
            raise DeviceError(f"NI's own NI-DAQmx driver is needed, on Windows or Linux. {error}") from error


def _range(settings: NiSettings, wanted: Input) -> float:
    if wanted.signal == "V":
        return settings.voltage_range
    if wanted.signal != "mV/V":
        raise ValueError(f'input "{wanted.address}" gives mV/V or V; give its channel a sensitivity in one of them')
    if (bridge := settings.bridge(wanted.address)) is None:
        raise ValueError(
            f'input "{wanted.address}" is a bridge, so add, with your own values: bridges.'
            f'{wanted.address.partition("/")[0]} = {{ type = "full", resistance = "350 ohm", excitation = "2.5 V" }}'
        )
    return bridge.range


def _emulate(settings: NiSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.ni_daqmx import Chassis

    return Chassis(wiring)


DRIVER = Driver(
    name="ni-daqmx",
    summary="NI 9235, 9236 and 9237 bridge modules and NI voltage inputs; needs bucklab[ni] and NI-DAQmx.",
    inputs='physical channels such as "cDAQ1Mod1/ai0", as mV/V or V.',
    settings=NiSettings,
    create=NiDaqmx,
    exclusive=lambda settings: None,  # NI-DAQmx itself reserves each module for one task
    emulate=_emulate,
    unconfirmed=(
        "Each module's excitation (9235: 2.0 V; 9236: 3.3 V) and slowest rate, which is read back.",
        "That an open gauge reads at the end of the range, where it is recorded as over range.",
        "The sign of mV/V for a gauge in tension: check it with a shunt or a known load.",
        "The delay of the modules' filters, which the time stamps do not allow for.",
    ),
)
