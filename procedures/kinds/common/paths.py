"""Load paths of modelled specimens: named quantities, point by point as the jacks advance."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from daq import units
from procedures.kind import Response

Array = NDArray[np.float64]
Path = dict[str, Array]


def smoothed(coarse: Path) -> Path:
    """Twenty points for each step of a solver, whose corners would otherwise show in the readings."""
    from scipy.interpolate import Akima1DInterpolator

    steps = np.arange(len(next(iter(coarse.values()))))
    fine = np.linspace(0, steps[-1], 20 * len(steps))
    return {name: Akima1DInterpolator(steps, values)(fine) for name, values in coarse.items()}


def stroke_at_yield(stroke: Array, yield_ratio: Array) -> float:
    """Where the greatest strain over the yield strain first reaches 1; infinite if it never does."""
    return float(np.interp(1.0, np.maximum.accumulate(yield_ratio), stroke, right=math.inf))


def with_first_yield(response: Response, elastic_strain: float | None, residual: float) -> Response:
    """For an elastic model: where any of its strains, with the residual share, would reach the limit in µε."""
    strains = [values for values, unit in response.quantities.values() if unit == units.STRAIN]
    room = (elastic_strain or math.inf) * (1 - residual)
    return replace(response, elastic_until=stroke_at_yield(response.stroke, np.abs(strains).max(axis=0) / room))
