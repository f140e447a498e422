"""The raw signal that a sensor gives for a true value, with its noise and offset."""

import random

from daq import units
from daq.config.channels import Channel
from procedures.planning.plan import Plan

_NOISE = {units.STRAIN: 2.0, units.LENGTH: 0.005}
_LOAD_NOISE = 0.0006  # of the test's load
_OFFSET = 25  # an unzeroed sensor's reading, in noises


class VirtualSensor:
    """A channel's calibration, run backwards."""

    def __init__(self, channel: Channel, plan: Plan) -> None:
        self._calibration = calibration = channel.calibration
        self._random = random.Random(f"{plan.virtual.seed} {channel.name}")
        usual = _LOAD_NOISE * plan.scale.test_load if channel.unit == units.FORCE else _NOISE.get(channel.unit, 0.0)
        self._noise = usual * plan.virtual.noise
        if calibration.table:
            raws = [raw for raw, _ in calibration.table]
            at_rest = min(calibration.table, key=lambda point: abs(point[1]))[0]
            self._zero = at_rest if channel.unit == units.FORCE else (raws[0] + raws[-1]) / 2
        else:
            unstrained = getattr(channel.sensor, "resistance", 0.0) if calibration.signal == "ohm" else 0.0
            self._zero = calibration.raw(self._random.uniform(-1, 1) * _OFFSET * usual, unstrained)
        if channel.zero is not None:
            self._zero = channel.zero

    def signal(self, value: float) -> float:
        return self._calibration.raw(float(value) + self._random.gauss(0, self._noise), self._zero)

    def value(self, signal: float) -> float:
        return float(self._calibration.value(signal, self._zero))
