"""The rig, taken and being read. Nothing here can send a jack command."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bucklab.running import rig_claims
from bucklab.system.trace import traced
from bucklab.virtual.process import RigConnection
from bucklab.virtual.rig import VirtualRig
from daq import units
from daq.config.channels import Channel
from daq.control.bench import Bench, Connect, typical
from daq.control.exclusive import claim
from daq.control.specimen_state import SpecimenState, load_witness, state_before_test
from daq.errors import InputError
from drivers.clock import Clock, SystemClock
from procedures.planning.plan import Plan

_SHORTEST, _LONGEST, _SCANS = 2.0, 20.0, 5  # s, s, and the readings wanted of the slowest device


@dataclass(frozen=True)
class ChannelSample:
    """One channel over a few seconds. Its value and noise are in the channel's unit, and NaN if unknown."""

    channel: Channel
    samples: NDArray[np.float64]  # raw

    @property
    def raw(self) -> float:
        return typical(self.samples)

    @property
    def value(self) -> float:
        """From the rig file's zero."""
        return float(self.channel.calibration.value(self.raw, self.channel.rest))

    @property
    def raw_noise(self) -> float:
        valid = self.samples[np.isfinite(self.samples)]
        return float((valid - valid[0]).std(ddof=1)) if len(valid) >= 3 else math.nan

    @property
    def noise(self) -> float:
        """One standard deviation."""
        if not math.isfinite(self.value):
            return math.nan
        return abs(float(self.channel.calibration.value(self.raw + self.raw_noise, self.raw)))

    @property
    def state(self) -> str:
        if not len(self.samples):
            return "no data"
        if math.isnan(self.raw):
            return "over range" if np.isinf(self.samples).any() else "invalid"
        if not math.isfinite(self.value):
            return "over range"
        return "ok" if np.isfinite(self.samples).all() else "intermittent"


@dataclass(frozen=True)
class RigReader:
    """Samples the channels of the devices that answered."""

    plan: Plan
    bench: Bench
    rehearsal: VirtualRig | None

    def read(self) -> dict[str, ChannelSample]:
        slowest = max(
            (readings.period for readings in self.bench.device_readings.values() if readings.channels), default=0.0
        )
        samples = (
            self.bench.sample(min(max(_SHORTEST, (_SCANS + 1) * slowest), _LONGEST))
            if self.bench.device_readings
            else {}
        )
        return {name: ChannelSample(c, samples.get(name, np.empty(0))) for name, c in self.plan.rig.channels.items()}

    def read_one(self, name: str) -> ChannelSample:
        reading = self.read()[name]
        if math.isnan(reading.raw):
            raise InputError(
                f'{self.plan.rig.file}: channel "{name}" gives no valid reading ({reading.state}). '
                "Check its cable and its input with `bucklab check`."
            )
        return reading

    @property
    def unreachable(self) -> dict[str, str]:
        """Why not, by device."""
        return self.bench.unreachable

    def require_all(self, among: Collection[str] | None = None) -> None:
        if failures := [why for name, why in self.unreachable.items() if among is None or name in among]:
            raise InputError("\n".join(failures))

    def pretend(self, name: str, value: float) -> None:
        """In a rehearsal, stands in for the operator who applies a reference to a sensor."""
        if self.rehearsal is not None:
            self.rehearsal.faults[name] = lambda true: true + value


@contextmanager
def listen(plan: Plan, virtual: bool, channels: Collection[str] | None = None) -> Iterator[RigReader]:
    """Opens the devices of these channels (default: every device), and carries on without those that fail."""
    wanted = plan.devices if channels is None else {plan.rig.channels[name].sensor.device for name in channels}
    with ExitStack() as held:
        held.enter_context(claim(rig_claims(plan, virtual)))
        clock, connect, rehearsal = _reach(plan, virtual)
        if rehearsal is not None:
            held.callback(rehearsal.close)
        devices = {name: setup for name, setup in plan.devices.items() if name in wanted}
        bench = Bench(plan.rig, devices, clock, connect, plan.elastic_limits)
        bench.open(optional=devices)
        held.callback(bench.close)
        bench.start()
        yield RigReader(plan, bench, rehearsal)


def state_of(plan: Plan, readings: Mapping[str, ChannelSample]) -> SpecimenState:
    """Whether the specimen is loaded, as a test would judge it before zeroing."""
    state = state_before_test(plan.scale, plan.rig, {name: reading.raw for name, reading in readings.items()})
    if plan.machine is None:
        return state
    cells = [readings[name] for name in plan.machine.cells if readings[name].channel.unit == units.FORCE]
    no_load = {cell.channel.name: plan.scale.no_load_on(cell.channel, cell.channel.zero is not None) for cell in cells}
    return replace(state, load=load_witness({cell.channel.name: cell.value for cell in cells}, no_load))


def _reach(plan: Plan, virtual: bool) -> tuple[Clock, Connect, VirtualRig | None]:
    clock = SystemClock()
    if not virtual:
        return clock, RigConnection().connect, None
    rehearsal = VirtualRig(plan, clock)
    return clock, traced(rehearsal.connect), rehearsal
