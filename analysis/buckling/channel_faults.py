"""What one channel can do wrong: fall silent, jump, or stop."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.buckling.fitting import roughness, scatter
from analysis.buckling.path import FEW_POINTS, ResponseCurve

FEWEST_POINTS = 5
SMALLEST_STEP = 0.05
"""As a share of the channel's range until then. Smaller ones are slips and drift, which the fits' weights allow for."""
SILENT, STUCK, STEP = "stopped giving readings", "stuck or came to the end of its travel", "jumped or was reset"


@dataclass(frozen=True)
class ChannelFault:
    """What a channel did, and the last load at which it was sound: None if it never was."""

    channel: str
    what: str
    load: float | None


def find_silence(trace: ResponseCurve, loads: ResponseCurve) -> ChannelFault | None:
    """A channel whose readings never came or never changed, or ended while the load went on."""
    if not len(trace):
        return ChannelFault(trace.name, "gave no readings", None)
    if len(trace) >= FEWEST_POINTS and np.ptp(trace.value) <= 1e-9 * abs(trace.value[0]):
        return ChannelFault(trace.name, "never moved", None)
    usual = float(np.diff(trace.load).max(initial=0.0))  # a slower logger leaves gaps too
    if loads.top - trace.top > max(1.5 * usual, 0.03 * loads.top):
        return ChannelFault(trace.name, SILENT, trace.top)
    return None


def jumps_of(trace: ResponseCurve) -> ResponseCurve:
    """At each load, the next move beyond what the slopes before and after it explain. `rows` is 1 where it is clear."""
    # In a fine record a jump falls inside a cell, and so is spread over two steps.
    steps, gap = (1, 1) if len(trace) <= FEW_POINTS else (3, 2)
    at = np.arange(steps + 1, len(trace) - steps - gap)
    if not len(at):
        return trace.where(slice(0))
    slopes = running_slopes(trace.load, trace.value, steps)[0]
    apart, moved = trace.load[at + gap] - trace.load[at], trace.value[at + gap] - trace.value[at]
    expected = np.sort([slopes[at - steps] * apart, slopes[at + gap] * apart], axis=0)
    jump = moved - np.clip(moved, *expected)
    so_far = (np.maximum.accumulate(trace.value) - np.minimum.accumulate(trace.value))[at]
    clear = np.abs(jump) > np.maximum(12 * noise_so_far(trace)[at], SMALLEST_STEP * so_far)
    clear &= (np.abs(jump) > 0.5 * np.abs(expected).min(axis=0)) & (np.abs(jump) > 0.01 * np.ptp(trace.value))
    return ResponseCurve(trace.name, trace.load[at], jump, 1.0 * (clear & (so_far > 0)))


def find_step(trace: ResponseCurve, jumps: dict[str, ResponseCurve], pair: tuple[str, ...]) -> ChannelFault | None:
    """A jump that the specimen did not make. When it slips, its gauges jump too, in opposite directions."""
    own = jumps[trace.name]
    for load, jump in zip(own.load[own.rows > 0], own.value[own.rows > 0], strict=True):
        near = {name: other.within(load - 0.01 * trace.top, load + 0.01 * trace.top) for name, other in jumps.items()}
        gauges = [near[name] for name in pair if name != trace.name and len(near[name])]
        at = int(np.searchsorted(trace.load, load))
        if trace.name in pair:
            alone = not any((-np.sign(jump) * other.value > 0.3 * abs(jump)).any() for other in gauges)
        else:
            back = jump * (trace.value[at] - trace.value[at - 1 - at // 5]) < 0
            large = abs(jump) > 0.3 * np.ptp(trace.value[: at + 1])
            earlier = np.abs(own.value[own.load < load - 0.02 * trace.top]).max(initial=0.0)
            slips = abs(jump) < 4 * earlier or any(gauge.rows.any() for gauge in gauges)
            alone = not slips and (back or (large and len(gauges) == 2 and not _bends(gauges)))
        after = trace.value[at + 2 :]
        if len(after) >= 2 and np.ptp(after) <= 1e-9 * abs(after[0]) and abs(jump) > np.ptp(trace.value[: at + 1]):
            return ChannelFault(trace.name, STUCK, _before_jump(trace, at))
        if alone:
            return ChannelFault(trace.name, STEP, _before_jump(trace, at))
    return None


def find_stop(trace: ResponseCurve, may_run_back: bool) -> ChannelFault | None:
    """A channel that was moving steadily, and all at once stopped for good. A real turn slows down first."""
    steps = max(1, len(trace) // 20)
    at = np.arange(2 * steps, len(trace) - max(steps, 2))
    if not len(at):
        return None
    slopes, errors = running_slopes(trace.load, trace.value, steps)
    way, noise = np.sign(slopes[at - steps]), noise_so_far(trace)[at]
    earlier, before, after = (way * slopes[at - back] for back in (2 * steps, steps, 0))
    left = trace.top - trace.load[at]
    onward = way * (trace.value[-1] - trace.value[at]) / left
    steady = (before > 0.75 * earlier) & (earlier > 0.3 * before) & (before > 5 * noise * errors[at - steps])
    lead = (
        before * (trace.load[at] - trace.load[0]) / np.maximum(np.abs(trace.value[at] - trace.value[0]), noise + 1e-30)
    )
    missed = before * left / np.where(range_ahead(trace.value)[at] == 0, 4, 20)  # a live channel's last digit flickers
    stopped = (after < 0.3 * before) & (onward < 0.3 * before) & (missed > noise) & (lead > 0.6)
    flat = range_ahead(trace.value)[at] < np.maximum(5 * noise, 0.03 * before * left)
    # Twist runs back when one of its two transducers has stopped.
    runs_back = (before > 0.95 * earlier) & (np.minimum(after, onward) > -before) & (left > 0.05 * trace.top)
    runs_back &= (lead > 0.9) & (before > 15 * noise * errors[at - steps])
    found = at[steady & stopped & (flat | (runs_back & may_run_back & (steps >= 4)))]
    if not len(found):
        return None
    # The corner stands furthest from the chord across it.
    around = trace.where(slice(found[0] - steps, found[0] + steps + 1))
    chord = np.interp(around.load, around.load[[0, -1]], around.value[[0, -1]])
    return ChannelFault(trace.name, STUCK, float(around.load[max(0, np.abs(around.value - chord).argmax() - 1)]))


@lru_cache(maxsize=8)
def noise_so_far(trace: ResponseCurve) -> np.ndarray:
    """At each point, the noise of those before it. Slips count in full, and so does an error in the load."""
    count, squares = len(trace), np.r_[0.0, np.cumsum(roughness(trace) ** 2)]
    last = np.clip(np.arange(count) - 3, 0, len(squares) - 1)
    first = np.maximum(last - 30, 0)
    recent = np.sqrt(np.maximum(squares[last] - squares[first], 0) / np.maximum(last - first, 1))
    rate = np.abs(trace.value - trace.value[0]) / np.maximum(trace.load - trace.load[0], 0.05 * np.ptp(trace.load))
    if count <= FEW_POINTS:
        return np.asarray(np.maximum(recent, 0.01 * rate * trace.top))
    return np.asarray(np.maximum(np.maximum(recent, scatter(trace.where(slice(count // 2)))), 5e-4 * rate * trace.top))


def running_slopes(load: np.ndarray, value: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The slope over `steps` steps from each point, and its standard error for unit noise."""
    index = np.arange(steps + 1)[:, None] + np.arange(len(load) - steps)
    loads = load[index] - load[index].sum(axis=0) / (steps + 1)
    spread = (loads**2).sum(axis=0)
    return (loads * value[index]).sum(axis=0) / spread, spread**-0.5


def range_ahead(values: np.ndarray) -> np.ndarray:
    """At each point, the range of the values from there to the end."""
    return np.asarray(np.maximum.accumulate(values[::-1]) - np.minimum.accumulate(values[::-1]))[::-1]


def _bends(jumps: list[ResponseCurve]) -> bool:
    """Whether the two gauges jumped apart at all."""
    left, right = (float(gauge.value[np.abs(gauge.value).argmax()]) for gauge in jumps)
    return left * right < 0 and 0.5 < abs(left / right) < 2


def _before_jump(trace: ResponseCurve, at: int) -> float:
    """The jump was seen over two steps. If the first was an ordinary one, its reading is still sound."""
    before, first, second = np.diff(trace.value[at - 1 : at + 3])
    ordinary = abs(first - before) < min(0.3 * abs(before), 0.1 * abs(second))
    return float(trace.load[at + ordinary])
