"""Whether the sensors, jacks and limits suit the predicted test, and whether the calibrations are in date."""

import math
from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from bucklab.commissioning.listening import ChannelSample
from daq import units
from daq.config.rig import Rig
from procedures.kind import Outlook
from procedures.planning.plan import Plan

_USUAL_INTERVAL = timedelta(days=366)
_NOISY_OF_EXPECTED, _NOISY_OF_RANGE, _NOISY_STRAIN = 0.01, 0.002, 10.0  # share, share, µε
_ENOUGH_TO_VARY = 20  # readings


def expected_magnitudes(plan: Plan, outlook: Outlook) -> dict[str, float]:
    """The most that each channel should show. Where the outlook is silent, the jacks go to the predicted load."""
    load, stiffness = outlook.jack_load or plan.prediction.jack_load, plan.prediction.stiffness
    stroke = outlook.stroke or (load / stiffness if load and stiffness else None)
    expected = dict.fromkeys(plan.load_cells, load) | dict.fromkeys(plan.strokes, stroke) | dict(outlook.channels)
    return {name: abs(most) for name, most in expected.items() if most and math.isfinite(most)}


def too_small(plan: Plan, expected: Mapping[str, float]) -> Iterator[str]:
    """Sensors, jacks and limits that the test would pass."""
    rig = plan.rig

    def short(channel: str, available: float | None) -> bool:
        return available is not None and expected.get(channel, 0.0) > available

    def needs(channel: str) -> str:
        return f"the test should reach {expected[channel]:.4g} {rig.units[channel]}"

    for name, channel in rig.channels.items():
        if short(name, channel.full_scale):
            yield f"{name} measures up to {channel.full_scale:g} {channel.unit}, but {needs(name)}. Fit a larger one."
    for name in plan.jacks:
        jack = rig.jacks[name]
        for what, source, most in (("capacity", jack.load, jack.capacity), ("travel", jack.stroke, jack.travel)):
            if short(source, most):
                yield f"Jack {name} has a {what} of {most:g} {rig.units[source]}, but {needs(source)}."
    for name in dict.fromkeys(limit.channel for limit in rig.limits):
        rises = any(name in (jack.load, jack.stroke) for jack in rig.jacks.values())  # others may take either sign
        low, high = rig.bounds(name)
        sides = [side for side in ([high] if rises else [-low, high]) if math.isfinite(side)]
        if short(name, bound := max(sides, default=None)):
            yield f"The limit on {name} is {bound:g} {rig.units[name]}, but {needs(name)}. It would end the test early."


def unprotected(rig: Rig) -> Iterator[str]:
    """A limit beyond what the hardware can bear or measure never acts in time."""
    for name, jack in rig.jacks.items():
        for channel, most, whose in (
            (jack.load, rig.channels[jack.load].full_scale, "the load cell's capacity"),
            (jack.load, jack.capacity, f"jack {name}'s capacity"),
            (jack.stroke, rig.channels[jack.stroke].full_scale, "the transducer's range"),
            (jack.stroke, jack.travel, f"jack {name}'s travel"),
        ):
            if most is not None and (limit := rig.bounds(channel)[1]) > most:
                unit = rig.units[channel]
                yield f"The limit on {channel}, {limit:g} {unit}, is beyond {whose} of {most:g} {unit}. Lower it."


def overdue(rig: Rig, today: date) -> Iterator[str]:
    """Calibrations that are past their date."""
    for name, channel in rig.channels.items():
        done, due = channel.sensor.calibrated, channel.sensor.calibration_due
        if due is not None and due < today:
            yield f"The calibration of {name} is overdue: it was due on {due}."
        elif due is None and done is not None and today - done > _USUAL_INTERVAL:
            yield f"The calibration of {name}, of {done}, may be overdue. If it lasts longer, give calibration_due."


def doubtful(readings: Mapping[str, ChannelSample], expected: Mapping[str, float]) -> Iterator[str]:
    """Channels that are intermittent, noisy, or too quiet to be connected."""
    for name, reading in readings.items():
        channel = reading.channel
        if reading.state == "intermittent":
            yield f"{name} gives some invalid readings. Look for a loose contact."
        if reading.noise > _tolerable_noise(reading, expected.get(name, 0.0)):
            yield (
                f"{name} is noisy: {reading.noise:.3g} {channel.unit} (one standard deviation). "
                "Check its shield, its contacts and the device's filter."
            )
        if channel.calibration.signal != "value" and len(reading.samples) >= _ENOUGH_TO_VARY and reading.raw_noise == 0:
            yield f"{name} never changes, not even by noise. Check that it is connected and supplied."


def _tolerable_noise(reading: ChannelSample, expected: float) -> float:
    channel = reading.channel
    if channel.unit == units.STRAIN:
        return max(_NOISY_STRAIN, _NOISY_OF_EXPECTED * expected)
    return _NOISY_OF_EXPECTED * expected or _NOISY_OF_RANGE * (channel.full_scale or math.inf)
