"""Mcr: the load at which one gauge turns from compression towards tension under rising load."""

from dataclasses import dataclass

import numpy as np

from analysis.buckling.fitting import fit_line, scatter, without_outliers
from analysis.buckling.path import LoadPath, Trace

FEWEST_POINTS = 6
NOISE_MARGIN = 4.0
SHORTFALL_MARGIN = 15.0
"""In standard deviations of a point: how far the strain must have come back, and fallen behind its earlier rate."""
SMALLEST_RECOVERY = 0.003
CLEAR_RECOVERY = 0.1
"""Shares of the greatest compression. Short of a clear recovery, the load must also have risen by LOAD_SINCE."""
LOAD_SINCE = 0.03
FIT_DEPTH = 0.05
"""The turn is located on the points within this share of the greatest compression."""


@dataclass(frozen=True)
class Turn:
    """A raised flag. `direction` is the sign that the gauges give to compression."""

    channel: str
    direction: float
    flagged_at: float


def find_turn(path: LoadPath, load_now: float) -> Turn | None:
    gauges = [gauge for gauge in path.gauges() if len(gauge) >= FEWEST_POINTS]
    if not gauges:
        return None
    # Bending cancels in the sum of the two gauges. A lone gauge shows the direction by how it set out.
    moved = [gauge.value[len(gauge) // 3] - gauge.value[0] for gauge in gauges]
    direction = float(np.sign(sum(moved)))
    for gauge in gauges:
        if _has_turned(_compression(gauge, direction)) and _follows_load(gauges, direction):
            return Turn(gauge.name, direction, load_now)
    return None


def turning_load(path: LoadPath, turn: Turn) -> float:
    """The top of a polynomial through the points around the greatest compression."""
    gauge = without_outliers(_compression(path.trace(turn.channel), turn.direction))
    if len(gauge) < FEWEST_POINTS:
        return turn.flagged_at
    top = int(gauge.value.argmax())
    depth = max(FIT_DEPTH * gauge.value[top], 15 * scatter(gauge.where(slice(top + 3))))
    near = np.flatnonzero(gauge.value >= gauge.value[top] - depth)
    around = gauge.where(slice(max(0, min(near[0], top - 3)), max(near[-1], top + 2) + 1))
    degree = min(len(around) - 1, 4 if len(around) > 20 else 3)
    middle, span = around.load.mean(), np.ptp(around.load)
    terms = np.linalg.lstsq(np.vander((around.load - middle) / span, degree + 1), around.value)[0]
    loads = np.linspace(around.load[0], around.load[-1], 1001)
    return float(loads[np.polyval(terms, (loads - middle) / span).argmax()])


def _compression(gauge: Trace, direction: float) -> Trace:
    return Trace(gauge.name, gauge.load, direction * (gauge.value - gauge.value[0]), gauge.rows)


def _has_turned(gauge: Trace) -> bool:
    if gauge.value.argmax() >= len(gauge) - 2:
        return False
    gauge = without_outliers(gauge)
    top = int(gauge.value.argmax())
    if not 2 <= top < len(gauge) - 2:
        return False
    # The second highest point and the higher of the last two: no single reading can raise the flag.
    greatest = np.sort(gauge.value)[-2]
    recovery = greatest - gauge.value[-2:].max()
    if recovery <= SMALLEST_RECOVERY * greatest or greatest <= 0:
        return False
    if recovery < CLEAR_RECOVERY * greatest and gauge.load[-1] < (1 + LOAD_SINCE) * gauge.load[top]:
        return False
    before = gauge.where(slice(top + 3))
    noise = max(scatter(before), scatter(before.where(slice(max(0, min(2 * top // 3, top - 12)), None))))
    # What the gauge would have gained since, had it gone on at its mean rate.
    forgone = greatest * (gauge.load[-2] - gauge.load[top]) / (gauge.load[top] - gauge.load[0])
    if recovery < NOISE_MARGIN * noise or (recovery < greatest and recovery + forgone < SHORTFALL_MARGIN * noise):
        return False
    # Drift in a hold, or a slip, is one step back. A reversal keeps going.
    since = gauge.where(slice(top + 1 + (len(gauge) - top - 2) // 3, None))
    return bool(since.value[-1] < since.value[0])


def _follows_load(gauges: list[Trace], direction: float) -> bool:
    """Whether the flange is really being compressed, so that this is not noise about zero load."""
    both = gauges[0].plus(gauges[1], 1.0, "") if len(gauges) == 2 else gauges[0]
    both = without_outliers(both)
    both = both.where(slice(max(FEWEST_POINTS, int(np.searchsorted(both.load, 0.7 * both.load.max(initial=0.0))))))
    line = fit_line(both.load, direction * both.value)
    misfit = np.std(direction * both.value - line.slope * both.load) if len(both) else 0.0
    return line.slope > 12 * line.slope_error and line.slope * np.ptp(both.load) > 15 * misfit
