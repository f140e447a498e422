"""Faults of a strain gauge that only its partner shows."""

import numpy as np

from analysis.buckling.channel_faults import (
    FEWEST_POINTS,
    STUCK,
    ChannelFault,
    noise_so_far,
    range_ahead,
    running_slopes,
)
from analysis.buckling.fitting import misfit_squares, scatter, unexplained_squares
from analysis.buckling.path import ResponseCurve

LOST_RATE = 0.15
"""The share of its rate that the mean strain must lose before one gauge is blamed."""
_FAR_WORSE = 3.0
CONTRADICTS = "stopped agreeing with the other gauge, as one does that comes unstuck"


def find_reversed(left: ResponseCurve, right: ResponseCurve) -> str | None:
    """The sum of a sound pair is straight and its difference curves. With one gauge's sign wrong they change places."""
    total, difference = left.plus(right, 1.0, ""), left.plus(right, -1.0, "")
    if len(total) < FEWEST_POINTS:
        return None
    early = max(1, len(total) // 4)
    if abs(total.value[early] - total.value[0]) >= abs(difference.value[early] - difference.value[0]):
        return None
    line = np.vander(total.load / np.ptp(total.load), 2)
    if misfit_squares(line, total.value) < 6 * misfit_squares(line, difference.value):
        return None
    return left.name if difference.value[early] > difference.value[0] else right.name


def find_peeling(left: ResponseCurve, right: ResponseCurve) -> ChannelFault | None:
    """Bending takes from one gauge what it gives to the other. A gauge that loses strain by itself is at fault."""
    both = left.plus(right, 1.0, "")
    count = len(both)
    if count < FEWEST_POINTS:
        return None
    load, way = both.load, np.sign(both.value[count // 3] - both.value[0])
    total, first = way * (both.value - both.value[0]), way * np.interp(load, left.load, left.value)
    noise, found = noise_so_far(both), []
    for steps in {max(2 if count > 8 else 1, count // part) for part in (40, 16, 6)}:
        at = np.arange(max(steps, count // 8, 2), count - steps)
        (slopes, errors), own = running_slopes(load, total, steps), running_slopes(load, first, steps)[0]
        rate, before, after = total[at] / (load[at] - load[0]), slopes[at - steps], slopes[at]
        changes = np.array([own[at] - own[at - steps], after - before - own[at] + own[at - steps]])
        lost = np.minimum(rate, before) - after
        later = np.minimum(at + 3 * steps, count - 1)
        lasts = total[at] + rate * (load[later] - load[at]) - total[later] > 0.5 * lost * (load[at + steps] - load[at])
        clear = (lost > LOST_RATE * rate) & (lost > 6 * noise[at] * errors[at]) & (total[at] > 20 * noise[at])
        alone = np.abs(changes.max(axis=0)) < -0.5 * changes.min(axis=0)
        begun = np.flatnonzero(clear & lasts & (before < 1.5 * rate) & (load[at] < 0.96 * both.top))
        for index in begun[np.diff(begun, prepend=-2) > 1]:
            # A window that only touches the corner shows more of the sound gauge's bend than of the fault.
            plainest = index + int(lost[index : index + steps + 1].argmax())
            if not alone[plainest]:
                continue
            # The corner is where the sum was last on its line.
            start, window = at[index], slice(at[index], at[index] + steps + 1)
            behind = total[start] + rate[index] * (load[window] - load[start]) - total[window]
            corner = start + max(0, int(np.argmax(np.r_[behind[:-1] > 2 * noise[start], True])) - 1 - steps // 6)
            found.append((float(load[corner]), (left, right)[changes[:, plainest].argmin()]))
    if not found:
        return None
    last_sound, gauge = min(found, key=lambda one: one[0])
    since = gauge.within(last_sound, np.inf).value
    still = np.ptp(since[len(since) // 3 :]) <= 1e-9 * abs(since[-1]) and len(since) > 2
    return ChannelFault(gauge.name, STUCK if still else CONTRADICTS, last_sound)


def on_the_right_gauge(fault: ChannelFault, pair: list[ResponseCurve], witnesses: list[ResponseCurve]) -> ChannelFault:
    """A slow peel can pass for its partner's fault. But only a sound gauge follows the load and sideways movement."""
    blamed, other = pair if pair[0].name == fault.channel else pair[::-1]
    witnesses = [one for one in witnesses if one.top > 0.97 * blamed.top and np.ptp(one.value) > 0]

    def is_astray(top: float) -> bool:
        misfits = [_misfit_to(gauge.within(-np.inf, top), witnesses) for gauge in (blamed, other)]
        return misfits[1] > _FAR_WORSE * misfits[0]

    if not witnesses or fault.load is None or not is_astray(np.inf):
        return fault
    loads = np.linspace(fault.load, 0.0, 10, endpoint=False)
    return ChannelFault(other.name, CONTRADICTS, float(next((top for top in loads if not is_astray(top)), loads[-1])))


def _misfit_to(gauge: ResponseCurve, witnesses: list[ResponseCurve]) -> float:
    """The root mean square of what the load and the witnesses leave unexplained; 0 with too few readings to tell."""
    if len(gauge) < len(witnesses) + 2 * FEWEST_POINTS:
        return 0.0
    return float(np.sqrt(unexplained_squares(gauge, witnesses) / len(gauge)))


def find_left_behind(gauge: ResponseCurve, other: ResponseCurve) -> ChannelFault | None:
    """A gauge that sticks near its turn shows no corner. But it stays level while the other gauge runs away."""
    both = gauge.plus(other, 1.0, "")
    if len(both) < 2 * FEWEST_POINTS or both.top < 0.97 * gauge.top:
        return None
    band = max(6 * scatter(gauge), 0.04 * np.ptp(gauge.value))
    level = gauge.load[np.argmax(range_ahead(gauge.value) <= band)]
    start = int(np.searchsorted(both.load, level))
    if not 3 <= start <= len(both) - 4 or level > 0.9 * gauge.top:
        return None
    rate = (both.value[start] - both.value[0]) / (both.load[start] - both.load[0])
    expected = rate * (both.top - both.load[start])
    if abs(both.value[-1] - both.value[start] - expected) < max(0.2 * abs(expected), 4 * band):
        return None
    return ChannelFault(gauge.name, STUCK, float(both.load[start - 1]))
