"""Mcr: the load at which one gauge turns from compression towards tension under rising load."""

from dataclasses import dataclass

import numpy as np

from analysis.buckling.fitting import fit_line, row_weights, scatter, without_outliers
from analysis.buckling.path import BinnedPath, ResponseCurve

FEWEST_POINTS = 6
NOISE_MARGIN = 5.5
SHORTFALL_MARGIN = 20.0
"""In standard deviations of a point: how far the strain must have come back, and fallen behind its earlier rate."""
SMALLEST_RECOVERY = 0.003
CLEAR_RECOVERY = 0.1
"""Shares of the greatest compression. Short of a clear recovery, the load must also have risen by LOAD_SINCE."""
LOAD_SINCE = 0.03
FIT_DEPTH, FIT_NOISES = 0.2, 80
"""The turn is located on the points until the strain has come back by this share, or this many deviations."""


@dataclass(frozen=True)
class Turn:
    """A raised flag. `direction` is the sign that the gauges give to compression."""

    channel: str
    direction: float
    flagged_at: float


def find_turn(path: BinnedPath, load_now: float) -> Turn | None:
    """The turn, if the path shows one clear of the noise."""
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


def turning_load(path: BinnedPath, turn: Turn) -> float:
    """The top of a smooth curve through the compression. The turn is too flat to be read from the highest point."""
    gauge = path.trace(turn.channel)
    if len(gauge) < FEWEST_POINTS:
        return turn.flagged_at
    gauge = without_outliers(_compression(gauge, turn.direction))
    top = int(gauge.value.argmax())
    greatest = gauge.value[top]
    depth = np.clip(FIT_NOISES * scatter(gauge.where(slice(top + 3))), FIT_DEPTH * greatest, 1.5 * greatest)
    last = max(top + 2, int(np.flatnonzero(gauge.value >= greatest - abs(depth))[-1]))
    # The start of a test is where it settles into the rig, so it is left out if there are points to spare.
    return _summit(gauge.where(slice(top // 3 if top > 40 else 0, last + 1)))


def _summit(gauge: ResponseCurve) -> float:
    """Fit a parabola plus b/(pole − load), the growth towards buckling, with the best of a range of poles."""
    x, poles = gauge.load / gauge.load[-1], 1 + np.geomspace(0.003, 3, 40)
    parabola = np.vander(x, 3)
    columns = np.column_stack([gauge.value, 1 / (poles - x[:, None])])
    terms = np.linalg.lstsq(parabola, columns)[0]
    rest = columns - parabola @ terms
    shared, own = rest[:, 0] @ rest[:, 1:], (rest[:, 1:] ** 2).sum(axis=0) + 1e-30
    best = int((shared**2 / own).argmax())
    growth, fine = shared[best] / own[best], np.linspace(x[0], 1, 2001)
    curve = np.polyval(terms[:, 0] - growth * terms[:, 1 + best], fine) + growth / (poles[best] - fine)
    return float(gauge.load[-1] * fine[curve.argmax()])


def _compression(gauge: ResponseCurve, direction: float) -> ResponseCurve:
    return ResponseCurve(gauge.name, gauge.load, direction * (gauge.value - gauge.value[0]), gauge.rows)


def _has_turned(gauge: ResponseCurve) -> bool:
    if gauge.value.argmax() >= len(gauge) - 2:
        return False
    gauge = without_outliers(gauge)
    group = 1 + len(gauge) // 50
    smooth = _running_mean(gauge, group)
    top = int(smooth.value.argmax())
    if not 2 <= top < len(smooth) - 2:
        return False
    # The second highest point and the higher of the last two: no single reading can raise the flag.
    greatest = np.sort(smooth.value)[-2]
    recovery = greatest - smooth.value[-2:].max()
    if recovery <= SMALLEST_RECOVERY * greatest or greatest <= 0:
        return False
    if recovery < CLEAR_RECOVERY * greatest and smooth.load[-1] < (1 + LOAD_SINCE) * smooth.load[top]:
        return False
    # What the gauge would have gained since, had it gone on at its mean rate.
    forgone = greatest * (smooth.load[-2] - smooth.load[top]) / (smooth.load[top] - smooth.load[0])
    noise = _noise(gauge.where(slice(top + 3)))
    error = noise / np.sqrt(group)
    clear = recovery > greatest or recovery + forgone > SHORTFALL_MARGIN * error
    return clear and recovery > NOISE_MARGIN * error and _keeps_going(gauge.value[top:], noise, coarse=group == 1)


def _keeps_going(since: np.ndarray, noise: float, coarse: bool) -> bool:
    """A slip, or drift in a hold, is one step back, which a fine record may spread over two points."""
    if coarse:
        return bool(since[-1] < since[1])
    step = (since[:-3] - since[2:-1]).max()
    return bool(since.argmax() < len(since) - 3 and since.max() - since[-1] > 2 * (step - 2.5 * noise))


def _running_mean(gauge: ResponseCurve, group: int) -> ResponseCurve:
    weights = row_weights(gauge)
    total, load, value = (np.convolve(weights * term, np.ones(group), "valid") for term in (1, gauge.load, gauge.value))
    return ResponseCurve(gauge.name, load / total, value / total, total)


def _noise(gauge: ResponseCurve) -> float:
    """Over the whole trace or its last third, whichever is more: slips grow with the load."""
    return max(scatter(gauge), scatter(gauge.where(slice(-max(15, len(gauge) // 3), None))))


def _follows_load(gauges: list[ResponseCurve], direction: float) -> bool:
    """Whether the flange is really being compressed, so that this is not noise about zero load."""
    both = gauges[0].plus(gauges[1], 1.0, "") if len(gauges) == 2 else gauges[0]
    both = without_outliers(both)
    both = both.where(slice(max(FEWEST_POINTS, int(np.searchsorted(both.load, 0.7 * both.load.max(initial=0.0))))))
    line = fit_line(both.load, direction * both.value)
    misfit = np.std(direction * both.value - line.slope * both.load) if len(both) else 0.0
    return line.slope > 12 * line.slope_error and line.slope * np.ptp(both.load) > 15 * misfit
