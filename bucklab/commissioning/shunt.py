"""`bucklab shunt`: a known resistor across one arm of a bridge, which tests the leads and the amplifier."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from bucklab.commissioning.listening import ChannelSample, listen
from bucklab.commissioning.rig_file import Changes
from daq import units
from daq.config.channels import Channel, LoadCell, StrainGauge
from daq.config.schema import quantity
from daq.errors import InputError
from procedures.planning.plan import Plan

_MOST_CORRECTION = 0.1  # more than this is a mistake, which a factor would only hide
_MOST_DRIFT = 0.01  # of the step
_LEAST_STEP = 20  # noises


@dataclass(frozen=True)
class Shunted:
    """The outcome of a shunt calibration."""

    channel: Channel
    expected: float  # in the channel's unit, with the sign that was seen
    measured: float
    drift: float  # of the unshunted reading, from before to after
    correction: float  # replaces the channel's own
    objection: str | None

    @property
    def changes(self) -> Changes:
        return {self.channel.name: {"correction": round(self.correction, 5), "correction_date": date.today()}}


def simulated_value(channel: Channel, resistor: float, sign: int) -> float:
    """What the sensor would have to feel to match the resistor, as a magnitude. `sign` is that of the reading.

    One arm R falls to R·Rs/(R + Rs), and a balanced bridge then gives R/(4·Rs + 2·R). On a quarter bridge that is a
    strain of −R/(GF·(R + Rs)) with the resistor across the gauge, and +R/(GF·Rs) across its neighbour.
    """
    sensor, signal = channel.sensor, channel.calibration.signal
    if isinstance(sensor, StrainGauge):
        arm = sensor.resistance
        if sensor.bridge == "none":
            return 1e6 * arm / (sensor.gauge_factor * (arm + resistor))
        ideal = sensor.model_copy(update={"lead_resistance": 0.0}).calibration(channel.name)
    elif isinstance(sensor, LoadCell) and signal == "mV/V" and not sensor.table and sensor.resistance:
        arm, ideal = sensor.resistance, sensor.calibration(channel.name)
    else:
        raise InputError(
            f'channel "{channel.name}": only for a strain gauge, or a load cell with a sensitivity in mV/V, does the '
            f'resistor tell what to expect. Give that instead, as in --expected "100 {channel.unit}".'
        )
    return abs(float(ideal.value(sign * 1e3 * arm / (4 * resistor + 2 * arm))))


def shunt(
    plan: Plan, channel: Channel, resistor: str | None, expected: str | None, virtual: bool, wait: Callable[[str], None]
) -> Shunted:
    """`wait` tells the operator what to do, and returns when it is done."""
    magnitude, name = _expectation(channel, resistor, expected), channel.name
    with listen(plan, virtual, [name]) as rig:
        rig.require_all()
        wait(f"Leave {name} at rest, with the resistor off.")
        before = rig.read_one(name)
        wait(f"Connect the resistor across one arm of {name}.")
        rig.pretend(name, -magnitude(-1) if channel.unit == units.STRAIN else magnitude(1))
        during = rig.read_one(name)
        wait("Take the resistor off again.")
        rig.pretend(name, 0.0)
        after = rig.read_one(name)
    return _judged(before, during, after, magnitude)


def _expectation(channel: Channel, resistor: str | None, expected: str | None) -> Callable[[int], float]:
    if (resistor is None) == (expected is None):
        raise InputError(
            'Give either the resistor, as in --resistor "59.88 kohm", or what the certificate says that it '
            f'simulates, as in --expected "100 {channel.unit}".'
        )
    if channel.calibration.table:
        raise InputError(f'channel "{channel.name}": a shunt cannot correct a table. Use `bucklab calibrate`.')
    if expected is not None:
        if not (size := abs(quantity(expected, channel.unit, "--expected"))):
            raise InputError(f'--expected is "{expected}", but it must not be zero.')
        return lambda sign: size
    if (ohms := quantity(resistor, "ohm", "--resistor")) < 1000:
        raise InputError(f'--resistor is "{resistor}", but a shunt has thousands of ohms, as in "59.88 kohm".')
    simulated_value(channel, ohms, 1)  # refuses a channel that it cannot serve, before any device is opened
    return lambda sign: simulated_value(channel, ohms, sign)


def _judged(
    before: ChannelSample, during: ChannelSample, after: ChannelSample, magnitude: Callable[[int], float]
) -> Shunted:
    channel, rest = before.channel, (before.raw + after.raw) / 2
    calibration = channel.calibration
    measured, drift = float(calibration.value(during.raw, rest)), float(calibration.value(after.raw, before.raw))
    expected = math.copysign(magnitude(1 if measured > 0 else -1), measured)
    ratio = (during.raw - rest) / calibration.raw(expected)
    correction = channel.sensor.correction / ratio if ratio else math.inf
    objection = None
    if abs(drift) > _MOST_DRIFT * abs(expected) + 3 * (0.0 if math.isnan(before.noise) else before.noise):
        objection = "The reading did not come back. Check that the resistor is off, and let the gauge warm up."
    elif abs(ratio) < 0.05:
        objection = "The reading hardly changed. Check that the resistor was across this channel's bridge."
    elif abs(correction - 1) > _MOST_CORRECTION:
        objection = (
            f"The signal is {1 / correction:.3g} times what it should be, which is too far off to be the leads. "
            "Check the resistor, the channel's resistance and bridge, and the device's excitation and range."
        )
    elif abs(measured) < _LEAST_STEP * before.noise:
        objection = "The step is too small beside the noise. Use a smaller resistor."
    return Shunted(channel, expected, measured, drift, correction, objection)
