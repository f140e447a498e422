"""`[channels.NAME]`: the kinds of sensor, and the calibration that each one's keys describe."""

import math
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from daq import units
from daq.calibration import Calibration
from daq.config.schema import Force, Fraction, Length, TomlTable, quantity, show, validate_typed
from daq.errors import InputError
from drivers.base import Input, Signal, Unit
from drivers.unit_names import standard_unit

Address = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Ohms = Annotated[float, Unit("ohm"), Field(ge=0)]
_SIGNALS: tuple[Signal, ...] = ("mV/V", "V", "ohm")


class Sensor(TomlTable):
    """The keys that every type of channel has."""

    device: str = Field(description="It names one of the [devices].")
    input: Address = Field(description="It is the device's terminal; `bucklab drivers` lists them.")
    reversed: bool = False
    spare: bool = False
    zero: str | float | None = None
    zero_date: date | None = Field(None, description="Write a date without quotes, e.g. 2026-04-01.")
    correction: float = Field(1.0, ge=0.5, le=2, description="It is the factor on the signal that a calibration found.")
    correction_date: date | None = Field(None, description="Write a date without quotes, e.g. 2026-04-01.")
    serial: str = ""
    calibrated: date | None = Field(None, description="Write a date without quotes, e.g. 2026-04-01.")
    calibration_due: date | None = Field(None, description="Write a date without quotes, e.g. 2027-04-01.")
    uncertainty: Fraction | None = Field(None, description='It is a share of the reading at 95 %, e.g. "0.5 %".')

    def calibration(self, where: str) -> Calibration:
        raise NotImplementedError

    def full_scale(self, where: str) -> float | None:
        """The most that it can measure, in the channel's unit."""
        return None


class Tabulated(Sensor):
    """A sensor whose sensitivity may be replaced by a table of [signal, value] points."""

    table: tuple[tuple[str, str], ...] = Field((), description='It lists points, e.g. [["0 V", "0 mm"], …].')

    def _from_table(self, unit: str, where: str) -> Calibration:
        signal = _signal_of(self.table[0][0], f"{where}: table")
        points = sorted(
            (quantity(raw, signal, f"{where}: table"), quantity(value, unit, f"{where}: table"))
            for raw, value in self.table
        )
        steps = [(b[0] - a[0]) * (b[1] - a[1]) for a, b in pairwise(points)]
        if not steps or not (min(steps) > 0 or max(steps) < 0):
            raise InputError(
                f"{where}: table needs two or more points whose values only rise, or only fall, with the signal. "
                "Look for a mistyped or repeated point."
            )
        return Calibration(signal, unit, table=tuple(points))


class LoadCell(Tabulated):
    """`type = "load_cell"`."""

    sensitivity: str | float | None = None
    capacity: Force = Field(description='It is on the cell\'s label, e.g. "200 kN".')
    resistance: Ohms = 350.0

    def calibration(self, where: str) -> Calibration:
        if _table_or(self.table, self.sensitivity, where, '"2.0 mV/V"'):
            return self._from_table(units.FORCE, where)
        for signal in ("mV/V", "V"):
            if output := _in_unit(self.sensitivity, signal):
                return Calibration(signal, units.FORCE, self.capacity / output)
        raise InputError(
            f"{where}: sensitivity is {show(self.sensitivity)}, but a load cell needs mV/V (or V, behind an "
            'amplifier) at its capacity. It is on the calibration certificate, e.g. "2.0 mV/V".'
        )

    def full_scale(self, where: str) -> float:
        return self.capacity


class Displacement(Tabulated):
    """`type = "displacement"`."""

    sensitivity: str | float | None = None
    range: Length | None = None

    def calibration(self, where: str) -> Calibration:
        if _table_or(self.table, self.sensitivity, where, '"0.1 V/mm" or "0.05 mV/V/mm"'):
            return self._from_table(units.LENGTH, where)
        for signal in _SIGNALS:
            if per_mm := _in_unit(self.sensitivity, f"{signal}/mm"):
                return Calibration(signal, units.LENGTH, 1 / per_mm)
            if self.range and (at_range := _in_unit(self.sensitivity, signal)):
                return Calibration(signal, units.LENGTH, self.range / at_range)
        if mm_per_volt := _in_unit(self.sensitivity, "mm/V"):
            return Calibration("V", units.LENGTH, mm_per_volt)
        raise InputError(
            f"{where}: sensitivity is {show(self.sensitivity)}, but a displacement transducer needs its output per "
            'length, e.g. "0.1 V/mm" or "0.05 mV/V/mm"; or its output at full travel, e.g. "5 mV/V", and a range.'
        )

    def full_scale(self, where: str) -> float | None:
        values = [value for _, value in self.calibration(where).table]
        return self.range or (max(values) - min(values) if values else None)


class StrainGauge(Sensor):
    """`type = "strain_gauge"`: a bridge, or one gauge measured as a resistance."""

    gauge_factor: float = Field(gt=0.5, lt=250, description="It is on the gauge's packet, e.g. 2.1.")
    bridge: Literal["quarter", "half", "half_poisson", "full", "full_poisson", "full_axial", "none"] = "quarter"
    resistance: Annotated[Ohms, Field(gt=0)] = 120.0
    lead_resistance: Ohms = 0.0
    poisson: float = Field(0.3, ge=0, le=0.5)
    unusual: bool = False  # a gauge factor unlike a foil gauge's is meant

    def calibration(self, where: str) -> Calibration:
        if self.bridge == "none":  # the gauge's own resistance, measured with four wires
            return Calibration("ohm", units.STRAIN, 1e6 / (self.gauge_factor * self.resistance))
        nu = self.poisson
        # Output V/V = GF·ε·arms / (4 + GF·ε·unbalance): arms that add, and what they leave unbalanced.
        arms, unbalance, leads = {
            "quarter": (1, 2, 1),
            "half": (2, 0, 1),
            "half_poisson": (1 + nu, 2 * (1 - nu), 1),
            "full": (4, 0, 2),
            "full_poisson": (2 * (1 + nu), 0, 2),
            "full_axial": (2 * (1 + nu), 2 * (1 - nu), 2),
        }[self.bridge]
        desensitised = 1 + leads * self.lead_resistance / self.resistance
        return Calibration(
            "mV/V", units.STRAIN, 4e3 * desensitised / (self.gauge_factor * arms), 1e-3 * unbalance / arms
        )


class Scaled(Sensor):
    """`type = "scaled"`: a number that the device has scaled itself."""

    unit: str = Field(description='It is the unit of the logger\'s number, e.g. "kN", "mm" or "µε".')
    scale: float = 1.0
    range: str | None = None
    zeroed: bool = True

    def calibration(self, where: str) -> Calibration:
        try:
            units.parse_unit(self.unit)
        except units.UnitError as error:
            raise InputError(f'{where}: unit is "{self.unit}", but {error}.') from None
        if self.scale == 0:
            raise InputError(f"{where}: scale is 0, which would hide every reading. Leave it out for 1.")
        usual = (units.FORCE, units.LENGTH, units.MOMENT, units.ANGLE, units.STRESS)
        unit = next((unit for unit in usual if units.convertible(self.unit, unit)), self.unit)
        if units.convertible(self.unit, units.STRAIN) and standard_unit(self.unit) != "%":
            unit = units.STRAIN
        return Calibration("value", unit, self.scale * units.factor(self.unit, unit))

    def full_scale(self, where: str) -> float | None:
        if self.range is None:
            return None
        if (most := quantity(self.range, self.calibration(where).unit, f"{where}: range")) <= 0:
            raise InputError(f"{where}: range is {show(self.range)}, but it must be above zero.")
        return most


SENSORS: dict[str, type[Sensor]] = {
    "load_cell": LoadCell,
    "displacement": Displacement,
    "strain_gauge": StrainGauge,
    "scaled": Scaled,
}


@dataclass(frozen=True)
class Channel:
    """A measured channel: its sensor as written, and the calibration that follows."""

    name: str
    sensor: Sensor
    calibration: Calibration
    full_scale: float | None
    zero: float | None  # the raw reading with nothing on it, if the rig file knows it

    @property
    def unit(self) -> str:
        return self.calibration.unit

    @property
    def raw_unit(self) -> str:
        return self.sensor.unit if isinstance(self.sensor, Scaled) else self.calibration.signal

    @property
    def zeroed(self) -> bool:
        return not isinstance(self.sensor, Scaled) or self.sensor.zeroed

    @property
    def rest(self) -> float | None:
        """The best guess at the raw reading with nothing on it, until a zero is taken."""
        if self.zero is None and isinstance(self.sensor, StrainGauge) and self.sensor.bridge == "none":
            return self.sensor.resistance
        return self.zero

    @property
    def input(self) -> Input:
        signal = self.calibration.signal
        return Input(self.sensor.input, signal, self.raw_unit if signal == "value" else "")


def build_channel(name: str, table: object, file: str) -> Channel:
    """Checks one `[channels.NAME]`, and works out its calibration."""
    where = f'{file}: channel "{name}"'
    sensor = validate_typed(SENSORS, table, where)
    calibration = sensor.calibration(where)
    factor = -sensor.correction if sensor.reversed else sensor.correction
    # It acts on the signal, and so on a bridge's non-linearity too.
    calibration = replace(calibration, gain=factor * calibration.gain, bend=factor * calibration.bend)
    channel = Channel(name, sensor, calibration, sensor.full_scale(where), None)
    if sensor.zero is None:
        return channel
    zero = quantity(sensor.zero, channel.raw_unit, f"{where}: zero", "It is the raw reading that `bucklab zero` saves.")
    if calibration.table and not math.isfinite(calibration.value(zero)):
        raise InputError(
            f"{where}: zero is {show(sensor.zero)}, which lies outside its table. Remove it, or zero again."
        )
    return replace(channel, zero=zero)


def _table_or(table: object, sensitivity: object, where: str, example: str) -> bool:
    if bool(table) == (sensitivity is not None):
        raise InputError(f"{where}: give either sensitivity (e.g. {example}, from the certificate) or a table.")
    return bool(table)


def _in_unit(written: object, unit: str) -> float | None:
    """None where the dimension differs. A pure ratio must say mV/V, so that "2 %" is not taken for one."""
    if unit.startswith("mV/V") and "V" not in str(written).replace("Ｖ", "V"):
        return None
    try:
        return units.convert(written, unit)
    except units.UnitError:
        return None


def _signal_of(written: str, where: str) -> Signal:
    for signal in _SIGNALS:
        if _in_unit(written, signal) is not None:
            return signal
    raise InputError(f'{where} starts with "{written}", but each point starts with a signal in mV/V, V or ohm.')
