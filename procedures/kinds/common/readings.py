"""What each channel of a rig shows of a modelled specimen: for the virtual rig, and for the outlook."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from daq import units
from daq.config.derived import Rotation, Twist
from daq.config.rig import require_channel
from daq.errors import InputError
from daq.expressions import Expression, ExpressionError, compile_expression
from procedures.kind import Response
from procedures.planning.plan import Plan

Reading = Callable[[Mapping[str, Any]], Any]
"""A channel's true value from the specimen's quantities, which are all numbers or all arrays."""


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


def _nothing(quantities: Mapping[str, Any]) -> float:
    return 0.0


def _scaled(name: str, scale: float) -> Reading:
    return lambda quantities: scale * quantities[name]


def _offset(middle: Reading, angle: Reading, distance: float) -> Reading:
    return lambda quantities: middle(quantities) + distance * angle(quantities)


def _computed(expression: Expression) -> Reading:
    return lambda quantities: expression({name: np.asarray(value) for name, value in quantities.items()})
