"""Mcr: the load at which one gauge turns from compression towards tension under rising load."""

from dataclasses import dataclass

import numpy as np

from analysis.buckling.fitting import fit_line, moves, row_weights, scatter, unexplained_squares, without_outliers
from analysis.buckling.path import FEW_POINTS, BinnedPath, ResponseCurve
from analysis.buckling.soundness import screened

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
MEAN_SHORTFALL = 0.35
"""Of the strain that the gauge has lost since its turn, the other gauge must have gained all but this share."""


@dataclass(frozen=True)
class Turn:
    """A raised flag. `direction` is the sign that the gauges give to compression."""

    channel: str
    direction: float
    flagged_at: float


def find_turn(path: BinnedPath, load_now: float) -> Turn | None:
    """The turn, if the path shows one clear of the noise, on a sound gauge, and the other channels bear it out."""
    # This runs at every new load, so the channels are screened only once there is something to explain.
    gauges = [gauge for gauge in path.gauges() if len(gauge) >= FEWEST_POINTS]
    if all(map(_runs_one_way, gauges)):
        return None
    ways = {compression_sign(gauges), *(compression_sign([gauge]) for gauge in gauges)}
    if not any(_has_turned(compression(gauge, way)) for gauge in gauges for way in ways):
        return None
    path = screened(path).path
    gauges = [gauge for gauge in path.gauges() if len(gauge) >= FEWEST_POINTS]
    direction = compression_sign(gauges)
    for gauge in gauges:
        turned = _has_turned(compression(gauge, direction)) and follows_load(gauges, direction)
        if turned and corroborated(path, gauge.name, direction):
            return Turn(gauge.name, direction, load_now)
    return None


def compression_sign(gauges: list[ResponseCurve]) -> float:
    """Bending cancels in the sum of the two gauges. A lone gauge shows the direction by how it set out."""
    early = min((gauge.load[max(1, len(gauge) // 3)] for gauge in gauges), default=0.0)
    return float(np.sign(sum(np.interp(early, gauge.load, gauge.value) - gauge.value[0] for gauge in gauges)))


def corroborated(path: BinnedPath, name: str, direction: float) -> bool:
    """Whether bending explains the turn: the other gauge gains what this one loses, or the sideways movement does."""
    gauge = compression(without_outliers(path.trace(name)), direction)
    other = next(without_outliers(trace) for trace in path.gauges() if trace.name != name)
    summit = float(gauge.load[gauge.value.argmax()])
    both = gauge.plus(other, direction, "")
    if len(both) >= 3 and both.top > summit:
        start = max(1, min(int(np.searchsorted(both.load, summit)), len(both) - 2 - len(both) // 25))
        # Far past the turn, large twist bends the mean strain too.
        since = both.where(slice(start, max(start + 4, int(np.searchsorted(both.load, 1.15 * summit)))))
        rate = (both.value[start] - both.value[0]) / (both.load[start] - both.load[0])
        gained = np.polyfit((since.load - since.load[0]) / np.ptp(since.load), since.value, 1)[0]
        lost = gauge.value.max() - np.interp(since.top, gauge.load, gauge.value) + rate * np.ptp(since.load) / 2
        noise = scatter(both.where(slice(max(12, start)))) / np.sqrt(len(since)) if len(both) > FEW_POINTS else 0.0
        return bool(rate * np.ptp(since.load) - gained < MEAN_SHORTFALL * lost + 4 * noise)
    witnesses = [without_outliers(trace) for trace in (*path.twist(), *path.laterals())]
    witnesses = [trace for trace in witnesses if trace.top > summit and moves(trace)]
    if not witnesses:
        return not len(other) or _bends_smoothly(gauge)
    gauge = gauge.within(-np.inf, min(1.15 * summit, *(trace.top for trace in witnesses)))
    return unexplained_squares(gauge, witnesses) < 0.05 * unexplained_squares(gauge, [])


def _bends_smoothly(gauge: ResponseCurve) -> bool:
    """With no witness left: a real turn slows down first, and a gauge that comes unstuck does not."""
    summit = int(gauge.value.argmax())
    before = summit - max(1, summit // 10)
    return bool(
        before > 0
        and (gauge.value[summit] - gauge.value[before]) * (gauge.load[before] - gauge.load[0])
        < 0.6 * gauge.value[before] * (gauge.load[summit] - gauge.load[before])
    )


def turning_load(path: BinnedPath, turn: Turn) -> float:
    """The top of a smooth curve through the compression. The turn is too flat to be read from the highest point."""
    gauge = path.trace(turn.channel)
    if len(gauge) < 3:
        return turn.flagged_at
    gauge = without_outliers(compression(gauge, turn.direction))
    top = int(gauge.value.argmax())
    greatest = gauge.value[top]
    depth = np.clip(FIT_NOISES * scatter(gauge.where(slice(top + 3))), FIT_DEPTH * greatest, 1.5 * greatest)
    last = max(top + 2, int(np.flatnonzero(gauge.value >= greatest - abs(depth))[-1]))
    last = len(gauge) if len(gauge) <= 12 else last  # a short table has none to spare
    # The start of a test is where it settles into the rig, so it is left out if there are points to spare.
    summit = _summit(gauge.where(slice(top // 3 if top > 40 else 0, last + 1)))
    # Yielding makes a corner that no smooth curve follows. The turn is still among the highest readings.
    highest = np.flatnonzero(gauge.value >= greatest - max(5 * scatter(gauge), 0.01 * abs(greatest)))
    return float(np.clip(summit, gauge.load[max(highest[0] - 1, 0)], gauge.load[min(highest[-1] + 1, len(gauge) - 1)]))


def _summit(gauge: ResponseCurve) -> float:
    """Fit a parabola plus b/(pole − load), the growth towards buckling, with the best of a range of poles."""
    x, poles = gauge.load / gauge.load[-1], 1 + np.geomspace(0.003, 3, 40)
    parabola = np.vander(x, 3 if len(x) > FEWEST_POINTS else 2)
    columns = np.column_stack([gauge.value, 1 / (poles - x[:, None])])
    terms = np.linalg.lstsq(parabola, columns)[0]
    rest = columns - parabola @ terms
    shared, own = rest[:, 0] @ rest[:, 1:], (rest[:, 1:] ** 2).sum(axis=0) + 1e-30
    best = int((shared**2 / own).argmax())
    growth, fine = shared[best] / own[best], np.linspace(x[0], 1, 2001)
    curve = np.polyval(terms[:, 0] - growth * terms[:, 1 + best], fine) + growth / (poles[best] - fine)
    return float(gauge.load[-1] * fine[curve.argmax()])


def compression(gauge: ResponseCurve, direction: float) -> ResponseCurve:
    """The strain since the first reading, positive in compression."""
    return ResponseCurve(gauge.name, gauge.load, direction * (gauge.value - gauge.value[0]), gauge.rows)


def _runs_one_way(gauge: ResponseCurve) -> bool:
    """Whether it is furthest out at its end, and never went the other way from its start."""
    first, last = sorted((gauge.value.argmin(), gauge.value.argmax()))
    return bool(first == 0 and last >= len(gauge) - 2)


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


def follows_load(gauges: list[ResponseCurve], direction: float) -> bool:
    """Whether the flange is really being compressed, so that this is not noise about zero load."""
    both = gauges[0].plus(gauges[1], 1.0, "") if len(gauges) == 2 else gauges[0]
    both = without_outliers(both)
    if len(both) < 3:  # the other gauge failed early
        both = without_outliers(max(gauges, key=len))
    if len(gauges) == 1:  # with nothing to cancel its bending, only its start is straight
        both = both.where(slice(max(4, int((direction * both.value).argmax()))))
    both = both.where(slice(max(FEWEST_POINTS, int(np.searchsorted(both.load, 0.7 * both.top)))))
    line = fit_line(both.load, direction * both.value)
    misfit = np.std(direction * both.value - line.slope * both.load) if len(both) else 0.0
    return line.slope > 12 * line.slope_error and line.slope * np.ptp(both.load) > 15 * misfit
