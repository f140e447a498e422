"""The rig, taken and being read. Nothing here can send a jack command."""

import math
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bucklab.running import rig_claims
from bucklab.virtual.process import RigConnection
from bucklab.virtual.rig import VirtualRig
from daq.config.channels import Channel
from daq.control.bench import Bench, Connect, typical
from daq.control.exclusive import claim
from daq.errors import InputError
from drivers.clock import Clock, SystemClock
from procedures.planning.plan import Plan

_SHORTEST, _LONGEST, _SCANS = 2.0, 20.0, 5  # s, s, and the readings wanted of the slowest device
_OF_LIMIT, _OF_CAPACITY = 0.02, 0.01  # what is no load yet; and a cell's own unbalance, where no zero is saved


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
    bench: Bench  # of the devices that answered
    unreachable: dict[str, str]  # why not, by device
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

    def require_all(self) -> None:
        if self.unreachable:
            raise InputError("\n".join(self.unreachable.values()))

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
        bench, unreachable = _open(plan, wanted, clock, connect)
        held.callback(bench.close)
        bench.start()
        yield RigReader(plan, bench, unreachable, rehearsal)


def loads_on_jacks(plan: Plan, readings: dict[str, ChannelSample]) -> dict[str, float]:
    """The load cells that show more than drift can account for, with their loads in kN."""
    cells = [readings[jack.load] for jack in plan.rig.jacks.values()]
    return {cell.channel.name: cell.value for cell in cells if abs(cell.value) > _no_load(plan, cell.channel)}


def describe_loads(loads: dict[str, float]) -> str:
    """What each load cell reads, for a message."""
    return " and ".join(f"{name} reads {load:z.3f} kN" for name, load in loads.items())


def expected_jack_load(plan: Plan) -> float:
    """The size of the test's loads, against which a small one is judged."""
    limits = [plan.rig.bounds(plan.rig.jacks[name].load)[1] for name in plan.jacks]
    return min(plan.prediction.jack_load or math.inf, *limits)


def _no_load(plan: Plan, cell: Channel) -> float:
    unbalance = _OF_CAPACITY * (cell.full_scale or 0.0) if cell.zero is None else 0.0
    return _OF_LIMIT * expected_jack_load(plan) + unbalance


def _reach(plan: Plan, virtual: bool) -> tuple[Clock, Connect, VirtualRig | None]:
    clock = SystemClock()
    if not virtual:
        return clock, RigConnection().connect, None
    rehearsal = VirtualRig(plan, clock)
    return clock, rehearsal.connect, rehearsal


def _open(plan: Plan, wanted: Collection[str], clock: Clock, connect: Connect) -> tuple[Bench, dict[str, str]]:
    unreachable: dict[str, str] = {}
    while True:  # a bench gives up at its first failure, so try again without that device
        devices = {name: setup for name, setup in plan.devices.items() if name in wanted and name not in unreachable}
        bench = Bench(plan.rig, devices, clock, connect, plan.elastic_limits)
        try:
            bench.open()
        except InputError as error:
            unreachable[next(name for name in devices if name not in bench.identities)] = str(error)
        else:
            return bench, unreachable
