"""What each channel of a rig shows of the simulated specimen, and the raw signal that this takes."""

import random
from collections.abc import Callable, Mapping

import numpy as np

from daq import units
from daq.config.channels import Channel
from daq.config.derived import Rotation, Twist
from daq.config.rig import require_channel
from daq.errors import InputError
from daq.expressions import ExpressionError, compile_expression
from procedures.kind import Response
from procedures.plan import Plan

Reading = Callable[[Mapping[str, float]], float]
"""A channel's true value from the specimen's quantities."""

_NOISE = {units.STRAIN: 2.0, units.LENGTH: 0.005}
_LOAD_NOISE = 0.0006  # of the predicted load
_OFFSET = 25  # an unzeroed sensor's reading, in noises


class Sensor:
    def __init__(self, channel: Channel, plan: Plan) -> None:
        self._calibration = calibration = channel.calibration
        self._random = random.Random(f"{plan.virtual.seed} {channel.name}")
        load = plan.prediction.jack_load or plan.rig.bounds(plan.rig.jacks[plan.jacks[0]].load)[1]
        usual = _LOAD_NOISE * load if channel.unit == units.FORCE else _NOISE.get(channel.unit, 0.0)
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
        return self._calibration.raw(value + self._random.gauss(0, self._noise), self._zero)

    def value(self, signal: float) -> float:
        return float(self._calibration.value(signal, self._zero))


def readings_of(plan: Plan, response: Response) -> dict[str, Reading]:
    """For the channels that show something. A jack's own load and stroke are not among them."""
    rig, known = plan.rig, {name: unit for name, (_, unit) in response.quantities.items()}
    shown = {**response.channels, **{name: name for name in rig.units if name in known}}
    readings = {
        channel: _scaled(name, units.factor(known[name], rig.units[channel]))
        for channel, name in shown.items()
        if units.convertible(known[name], rig.units[channel])
    }
    lateral = _scaled("lateral", units.factor(known["lateral"], units.LENGTH)) if "lateral" in known else _nothing
    for name, derived in rig.derived.items():
        if name not in readings:
            continue
        match derived.recipe:
            case Twist(top=top, bottom=bottom, gap=gap) if not {top, bottom} <= known.keys():
                readings[top] = _offset(lateral, readings[name], gap / 2)
                readings[bottom] = _offset(lateral, readings[name], -gap / 2)
            case Rotation(outer=outer, inner=inner, gap=gap) if not {outer, inner} <= known.keys():
                readings[outer] = _offset(_nothing, readings[name], gap / 2)
                readings[inner] = _offset(_nothing, readings[name], -gap / 2)
    for name, text in plan.virtual.channels.items():
        where = f"{plan.file}: [virtual.channels]"
        unit = require_channel({c.name: c.unit for c in rig.channels.values()}, name, f"{where}: a key")
        try:
            readings[name] = _computed(compile_expression(text, known, unit))
        except ExpressionError as error:
            raise InputError(f"{where}: {name}: {error}") from None
    return readings


def _nothing(quantities: Mapping[str, float]) -> float:
    return 0.0


def _scaled(name: str, scale: float) -> Reading:
    return lambda quantities: scale * quantities[name]


def _offset(middle: Reading, angle: Reading, distance: float) -> Reading:
    return lambda quantities: middle(quantities) + distance * angle(quantities)


def _computed(expression: Callable[[Mapping[str, np.ndarray]], np.ndarray]) -> Reading:
    return lambda quantities: float(expression({name: np.asarray(value) for name, value in quantities.items()}))
