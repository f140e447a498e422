"""Finds where a channel stopped telling the truth, so that the estimators use only what came before."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.buckling.fitting import misfit_squares, roughness, scatter, without_outliers
from analysis.buckling.path import FEW_POINTS, BinnedPath, ResponseCurve
from analysis.buckling.results import FittedCurve

FEWEST_POINTS = 5
SMALLEST_STEP = 0.05
"""As a share of the channel's range until then. Smaller ones are slips and drift, which the fits' weights allow for."""
CLEAR_SIGNAL = 60
"""A channel must have moved by this many times its noise before it can be found at fault."""
LOST_RATE = 0.15
"""The share of its rate that the mean strain must lose before one gauge is blamed."""
SILENT, STUCK, STEP = "stopped giving readings", "stuck or came to the end of its travel", "jumped or was reset"
OFF_THE_CURVE = "does not follow the buckling curve of the other channels"
CONTRADICTS = "stopped agreeing with the other gauge, as one does that comes unstuck"


@dataclass(frozen=True)
class ChannelFault:
    """What a channel did, and the last load at which it was sound: None if it never was."""

    channel: str
    what: str
    load: float | None


@dataclass(frozen=True)
class Screened:
    """A path of sound readings only, and what was wrong with the rest."""

    path: BinnedPath
    faults: tuple[ChannelFault, ...] = ()
    reversed_gauge: str | None = None  # its sign has been put right


def screened(path: BinnedPath) -> Screened:
    """Cuts each channel at its first fault."""
    roles, loads = path.roles, path.trace(path.roles.load)
    traces = {name: without_outliers(path.trace(name)) for name in roles.names[1:]}
    if len(loads) < FEWEST_POINTS or not any(map(_follows_load, traces.values())):
        return Screened(path)
    faults: dict[str, ChannelFault] = {}

    def cut(fault: ChannelFault | None) -> None:
        if fault is not None and (fault.load is None or fault.what == SILENT or _proven(traces[fault.channel], fault)):
            faults[fault.channel] = fault
            traces[fault.channel] = _until(traces[fault.channel], fault)

    pair, uncut = roles.strain or (), dict(traces)
    jumps = {name: _jumps(trace) for name, trace in traces.items()}
    for name, trace in uncut.items():
        cut(_silence(path.trace(name), loads))
        cut(_step(trace, jumps, pair))
        cut(_stop(traces[name], may_run_back=name == roles.twist and not roles.lateral))
    flipped = _reversed_gauge(*(traces[name] for name in pair)) if pair else None
    if flipped is not None:
        traces[flipped] = replace(traces[flipped], value=-traces[flipped].value)
    if pair and (peeled := _peeling(*(traces[name] for name in pair))):
        known = faults.get(peeled.channel)
        cut(replace(peeled, what=known.what) if known and known.what != SILENT and peeled.what == STUCK else peeled)
    for name, other in zip(pair, pair[::-1], strict=True):
        cut(_left_behind(traces[name], traces[other]))
    if roles.twist is not None and roles.twist not in roles.lateral:
        cut(_inherited(uncut[roles.twist], [uncut[name] for name in roles.lateral], faults))
    sound = {name: _until(path.trace(name), fault) for name, fault in faults.items()}
    if flipped is not None:
        gauge = sound.get(flipped, path.trace(flipped))
        sound[flipped] = replace(gauge, value=-gauge.value)
    return Screened(path.with_traces(sound), tuple(faults.values()), flipped)


def without(sound: Screened, faults: list[ChannelFault]) -> Screened:
    """Takes whole traces out. The bending strain goes with both its gauges."""
    roles = sound.path.roles
    names = [
        name for fault in faults for name in ([fault.channel] if fault.channel in roles.names else roles.strain or ())
    ]
    path = sound.path.with_traces({name: sound.path.trace(name).where(slice(0)) for name in names})
    return replace(sound, path=path, faults=(*sound.faults, *faults))


def _until(trace: ResponseCurve, fault: ChannelFault) -> ResponseCurve:
    return trace.within(-np.inf, -np.inf if fault.load is None else fault.load)


def _proven(trace: ResponseCurve, fault: ChannelFault) -> bool:
    """Whether the channel had shown its course clearly enough, by then, for a departure from it to mean something."""
    before = _until(trace, fault)
    if len(before) < 3:
        return False
    travel, bends = np.ptp(before.value), roughness(before)
    if np.ptp(trace.value[len(before) - 1 : len(before) + 2]) > 20 * travel > 0:  # as to an instrument's error code
        return True
    if len(before) > FEW_POINTS:
        return bool(travel > CLEAR_SIGNAL * scatter(before))
    bends = bends if len(bends) >= 3 else np.diff(before.value, 2) / 12
    return bool(travel > 2 * CLEAR_SIGNAL * np.sqrt(np.mean(bends**2)) and before.top > 0.25 * trace.top)


def _follows_load(trace: ResponseCurve) -> bool:
    """Before the load comes on, the path is made of noise, in which anything could be seen."""
    if len(trace) < FEWEST_POINTS:
        return False
    steps = np.abs(np.diff(trace.value))
    return bool(np.ptp(trace.value) > max(min(0.5 * len(trace), 25) * np.median(steps), 0.3 * steps.sum()))


def _silence(trace: ResponseCurve, loads: ResponseCurve) -> ChannelFault | None:
    if not len(trace):
        return ChannelFault(trace.name, "gave no readings", None)
    if len(trace) >= FEWEST_POINTS and np.ptp(trace.value) <= 1e-9 * abs(trace.value[0]):
        return ChannelFault(trace.name, "never moved", None)
    usual = float(np.diff(trace.load).max(initial=0.0))  # a slower logger leaves gaps too
    if loads.top - trace.top > max(1.5 * usual, 0.03 * loads.top):
        return ChannelFault(trace.name, SILENT, trace.top)
    return None


def _noise(trace: ResponseCurve) -> np.ndarray:
    """At each point, the noise of those before it. Slips count in full, and so does an error in the load."""
    count, squares = len(trace), np.r_[0.0, np.cumsum(roughness(trace) ** 2)]
    last = np.clip(np.arange(count) - 3, 0, len(squares) - 1)
    first = np.maximum(last - 30, 0)
    recent = np.sqrt(np.maximum(squares[last] - squares[first], 0) / np.maximum(last - first, 1))
    rate = np.abs(trace.value - trace.value[0]) / np.maximum(trace.load - trace.load[0], 0.05 * np.ptp(trace.load))
    if count <= FEW_POINTS:
        return np.asarray(np.maximum(recent, 0.01 * rate * trace.top))
    return np.asarray(np.maximum(np.maximum(recent, scatter(trace.where(slice(count // 2)))), 5e-4 * rate * trace.top))


def _slopes(load: np.ndarray, value: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The slope over `steps` steps from each point, and its standard error for unit noise."""
    loads = sliding_window_view(load, steps + 1)
    loads = loads - loads.mean(axis=1, keepdims=True)
    spread = (loads**2).sum(axis=1)
    return (loads * sliding_window_view(value, steps + 1)).sum(axis=1) / spread, spread**-0.5


def _jumps(trace: ResponseCurve) -> ResponseCurve:
    """At each load, the next move beyond what the slopes before and after it explain. `rows` is 1 where it is clear."""
    # In a fine record a jump falls inside a cell, and so is spread over two steps.
    steps, gap = (1, 1) if len(trace) <= FEW_POINTS else (3, 2)
    at = np.arange(steps + 1, len(trace) - steps - gap)
    if not len(at):
        return trace.where(slice(0))
    slopes = _slopes(trace.load, trace.value, steps)[0]
    apart, moved = trace.load[at + gap] - trace.load[at], trace.value[at + gap] - trace.value[at]
    expected = np.sort([slopes[at - steps] * apart, slopes[at + gap] * apart], axis=0)
    jump = moved - np.clip(moved, *expected)
    so_far = (np.maximum.accumulate(trace.value) - np.minimum.accumulate(trace.value))[at]
    clear = np.abs(jump) > np.maximum(12 * _noise(trace)[at], SMALLEST_STEP * so_far)
    clear &= (np.abs(jump) > 0.5 * np.abs(expected).min(axis=0)) & (np.abs(jump) > 0.01 * np.ptp(trace.value))
    return ResponseCurve(trace.name, trace.load[at], jump, 1.0 * (clear & (so_far > 0)))


def _step(trace: ResponseCurve, jumps: dict[str, ResponseCurve], pair: tuple[str, ...]) -> ChannelFault | None:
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


def _bends(jumps: list[ResponseCurve]) -> bool:
    """Whether the two gauges jumped apart at all."""
    left, right = (float(gauge.value[np.abs(gauge.value).argmax()]) for gauge in jumps)
    return left * right < 0 and 0.5 < abs(left / right) < 2


def _before_jump(trace: ResponseCurve, at: int) -> float:
    """The jump was seen over two steps. If the first was an ordinary one, its reading is still sound."""
    before, first, second = np.diff(trace.value[at - 1 : at + 3])
    ordinary = abs(first - before) < min(0.3 * abs(before), 0.1 * abs(second))
    return float(trace.load[at + ordinary])


def _stop(trace: ResponseCurve, may_run_back: bool) -> ChannelFault | None:
    """A channel that was moving steadily, and all at once stopped for good. A real turn slows down first."""
    steps = max(1, len(trace) // 20)
    at = np.arange(2 * steps, len(trace) - max(steps, 2))
    if not len(at):
        return None
    slopes, errors = _slopes(trace.load, trace.value, steps)
    way, noise = np.sign(slopes[at - steps]), _noise(trace)[at]
    earlier, before, after = (way * slopes[at - back] for back in (2 * steps, steps, 0))
    left = trace.top - trace.load[at]
    onward = way * (trace.value[-1] - trace.value[at]) / left
    steady = (before > 0.75 * earlier) & (earlier > 0.3 * before) & (before > 5 * noise * errors[at - steps])
    lead = (
        before * (trace.load[at] - trace.load[0]) / np.maximum(np.abs(trace.value[at] - trace.value[0]), noise + 1e-30)
    )
    stopped = (after < 0.3 * before) & (onward < 0.3 * before) & (before * left > 20 * noise) & (lead > 0.6)
    flat = _range_from(trace.value)[at] < np.maximum(5 * noise, 0.03 * before * left)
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


def _range_from(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum.accumulate(values[::-1]) - np.minimum.accumulate(values[::-1]))[::-1]


def _reversed_gauge(left: ResponseCurve, right: ResponseCurve) -> str | None:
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


def _peeling(left: ResponseCurve, right: ResponseCurve) -> ChannelFault | None:
    """Bending takes from one gauge what it gives to the other. A gauge that loses strain by itself is at fault."""
    both = left.plus(right, 1.0, "")
    count = len(both)
    if count < FEWEST_POINTS:
        return None
    load, way = both.load, np.sign(both.value[count // 3] - both.value[0])
    total, first = way * (both.value - both.value[0]), way * np.interp(load, left.load, left.value)
    noise, found = _noise(both), []
    for steps in {max(2 if count > 8 else 1, count // part) for part in (40, 16, 6)}:
        at = np.arange(max(steps, count // 8, 2), count - steps)
        (slopes, errors), own = _slopes(load, total, steps), _slopes(load, first, steps)[0]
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


def _left_behind(gauge: ResponseCurve, other: ResponseCurve) -> ChannelFault | None:
    """A gauge that sticks near its turn shows no corner. But it stays level while the other gauge runs away."""
    both = gauge.plus(other, 1.0, "")
    if len(both) < 2 * FEWEST_POINTS or both.top < 0.97 * gauge.top:
        return None
    band = max(6 * scatter(gauge), 0.002 * np.ptp(gauge.value))
    level = gauge.load[np.argmax(_range_from(gauge.value) <= band)]
    start = int(np.searchsorted(both.load, level))
    if not 3 <= start <= len(both) - 4 or level > 0.9 * gauge.top:
        return None
    rate = (both.value[start] - both.value[0]) / (both.load[start] - both.load[0])
    expected = rate * (both.top - both.load[start])
    if abs(both.value[-1] - both.value[start] - expected) < max(0.2 * abs(expected), 4 * band):
        return None
    return ChannelFault(gauge.name, STUCK, float(both.load[start - 1]))


def contradicting(curves: Mapping[str, FittedCurve]) -> list[ChannelFault]:
    """Those that are far from the buckling curve, while at least as many others lie close to it."""
    misfits, noises = {}, {}
    for name, curve in curves.items():
        span, loads = np.ptp(curve.measured), np.abs(curve.load)
        misfits[name] = np.std(curve.measured - curve.fitted) / span
        noises[name] = (
            np.std(roughness(ResponseCurve(name, loads, curve.measured, loads))) / span
            if len(loads) > FEW_POINTS
            else np.inf
        )
    far = [name for name in curves if misfits[name] > max(0.015, 4 * noises[name])]
    close = [name for name in curves if far and misfits[name] < 0.15 * min(misfits[one] for one in far)]
    return [ChannelFault(name, OFF_THE_CURVE, None) for name in far] if len(close) >= max(2, len(far)) else []


def _inherited(
    twist: ResponseCurve, laterals: list[ResponseCurve], faults: dict[str, ChannelFault]
) -> ChannelFault | None:
    """Twist is mostly worked out from two transducers. If it follows one through its fault, it shares that fault."""
    failed = [(fault.load, fault) for one in laterals if (fault := faults.get(one.name)) and fault.load is not None]
    if not failed or len(twist) < 2 * FEWEST_POINTS or min(map(len, laterals)) < FEWEST_POINTS:
        return None
    load, fault = min(failed, key=lambda one: one[0])
    own = faults.get(twist.name)
    if fault.what == SILENT or (own is not None and (own.load or 0.0) < 0.9 * load):
        return None
    columns = {one.name: np.interp(twist.load, one.load, one.value) / (np.ptp(one.value) or 1.0) for one in laterals}
    basis = [np.ones(len(twist)), *columns.values()]
    follows = misfit_squares(np.column_stack(basis), twist.value) < len(twist) * (0.01 * np.ptp(twist.value)) ** 2
    if own is None and not follows:
        return None
    return ChannelFault(twist.name, f"shares the fault of {fault.channel}", min(load, (own and own.load) or load))
