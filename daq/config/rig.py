"""The rig file: devices, channels, jacks, geometry and limits, checked against each other."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field

from daq import units
from daq.config.channels import Address, Channel, build_channel
from daq.config.derived import Derived, ancestry, build_derived, with_arm
from daq.config.geometry import Geometry
from daq.config.report import ReportDetails
from daq.config.schema import Duration, Length, Rate, TomlTable, as_table, quantity, validate
from daq.config.toml import Document
from daq.errors import InputError, suggestion
from daq.table import Rows
from daq.unit_systems import UnitSystem
from drivers.base import Unit

Action = Literal["warn", "hold", "unload", "stop"]
TIME = "time"


class JackSetup(TomlTable):
    """`[jacks.NAME]`."""

    device: str = Field(description="It names one of the [devices].")
    axis: Address = "0"
    stroke: str = Field(description="It names the channel that measures this jack's travel.")
    load: str = Field(description="It names the channel that measures this jack's load.")
    capacity: Annotated[float, Unit(units.FORCE), Field(gt=0)] | None = None
    travel: Length | None = None


class Safety(TomlTable):
    """`[safety]`: the margins of the built-in checks."""

    lead: Length = 1.0
    max_rate: Rate = 2.0
    disagreement: Length = 3.0
    following_error: Length | None = None  # the lead, unless given
    slack: Length = 5.0
    stale_after: Annotated[Duration, Field(gt=0)] = 1.0
    watchdog: Annotated[Duration, Field(ge=0.5)] = 3.0
    procedure_timeout: Annotated[Duration, Field(gt=0)] = 10.0
    disk_reserve: Annotated[float, Unit("MB"), Field(ge=0)] = 100.0


class WrittenLimit(TomlTable):
    """One `[[limits]]` entry, as it is typed."""

    channel: str = Field(description="It names a channel, measured or derived.")
    above: Any = None
    below: Any = None
    beyond: Any = None
    action: Action = Field(description='It is "warn", "hold", "unload" or "stop".')
    readings: int = Field(1, ge=1, le=100)


class WrittenRig(TomlTable):
    """A rig file, as it is typed."""

    name: str = "rig"
    devices: dict[str, Any] = Field(description="Describe each instrument under [devices.NAME].")
    channels: dict[str, Any] = Field(description="Describe each sensor under [channels.NAME].")
    derived: dict[str, Any] = Field(default_factory=dict)
    jacks: dict[str, Any] = Field(default_factory=dict)
    geometry: Geometry = Geometry()
    safety: Safety = Safety()
    limits: list[Any] = Field(default_factory=list, description="Start each limit with [[limits]].")
    analysis: dict[str, Any] = Field(default_factory=dict)
    mqtt: dict[str, Any] | None = None
    units: UnitSystem | None = None
    report: ReportDetails = ReportDetails()


@dataclass(frozen=True)
class Limit:
    """A range that a channel must stay within, and what to do if it does not."""

    channel: str
    low: float
    high: float
    action: Action
    readings: int = 1  # consecutive readings beyond it that trip it
    label: str = "limit"


@dataclass(frozen=True)
class Rig:
    """A rig file, checked, in plain numbers."""

    file: str
    name: str
    devices: Mapping[str, Mapping[str, Any]]  # as written: a run opens even where its drivers are not installed
    channels: Mapping[str, Channel]
    derived: Mapping[str, Derived]
    jacks: Mapping[str, JackSetup]
    geometry: Geometry  # as in the rig file; a test goes by `set_up`
    safety: Safety
    limits: tuple[Limit, ...]
    analysis: Mapping[str, Any]  # checked by the kind of test
    mqtt: Mapping[str, Any] | None  # checked by the publisher
    test_geometry: Geometry | None = None  # what the test file's [geometry] states
    unit_system: UnitSystem | None = None  # for showing values; no channel is in it

    @property
    def set_up(self) -> Geometry:
        """The geometry of this test: the rig file's, overridden by the test file's."""
        return self.geometry.overridden_by(self.test_geometry) if self.test_geometry else self.geometry

    def for_test(self, stated: Geometry) -> "Rig":
        """With a test file's [geometry], which the moment channels follow too."""
        rig = replace(self, test_geometry=stated)
        if rig.set_up.arm == self.set_up.arm:
            return rig
        return replace(rig, derived=with_arm(self.derived, self.units, rig.set_up.arm))

    @cached_property
    def units(self) -> dict[str, str]:
        return {item.name: item.unit for group in (self.channels, self.derived) for item in group.values()}

    def channels_of(self, device: str) -> list[Channel]:
        return [channel for channel in self.channels.values() if channel.sensor.device == device]

    def ancestry(self, names: Iterable[str]) -> set[str]:
        """These channels, and all that they are computed from."""
        return set(ancestry(self.derived, names))

    def sources(self, names: Iterable[str]) -> list[str]:
        """The measured channels behind these."""
        behind = self.ancestry(names)
        return [name for name in self.channels if name in behind]

    def derive(self, rows: Rows) -> Rows:
        """Add every derived channel whose sources are in `rows`."""
        for derived in self.derived.values():
            if all(name in rows for name in derived.compute.names):
                rows[derived.name] = derived.compute(rows)
        return rows

    def bounds(self, channel: str) -> tuple[float, float]:
        """The range within which no limit on the channel interrupts a test."""
        firm = [limit for limit in self.limits if limit.channel == channel and limit.action != "warn"]
        return max((f.low for f in firm), default=-math.inf), min((f.high for f in firm), default=math.inf)


def require_channel(channel_units: Mapping[str, str], name: str, where: str, unit: str | None = None) -> str:
    """The channel's unit. `where` ends with the key that names the channel."""
    if name not in channel_units:
        raise InputError(f'{where} is "{name}", but there is no such channel. {suggestion(name, channel_units)}')
    if unit is not None and not units.convertible(channel_units[name], unit):
        found = channel_units[name] or "no unit"
        raise InputError(f'{where} is "{name}", which is in {found}, but it needs a channel in {unit}.')
    return channel_units[name]


def parse_rig(document: Document) -> Rig:
    """Checks a rig file. It needs none of its drivers."""
    file, data = document.name, document.parse()
    if "procedure" in data:
        raise InputError(f"{file}: this is a test file, but a rig file (with [devices] and [channels]) is needed here.")
    written = validate(WrittenRig, data, file)
    _check_names(written, file)
    devices = {name: as_table(table, f'{file}: device "{name}"') for name, table in written.devices.items()}
    channels = {name: build_channel(name, table, file) for name, table in written.channels.items()}
    measured = {name: channel.unit for name, channel in channels.items()}
    derived = build_derived(written.derived, measured, file, written.geometry.arm)
    all_units = measured | {name: item.unit for name, item in derived.items()}
    jacks = {name: validate(JackSetup, table, f'{file}: jack "{name}"') for name, table in written.jacks.items()}
    limits = [_build_limit(table, all_units, f"{file}: limit {i}") for i, table in enumerate(written.limits, start=1)]
    rig = Rig(
        file, written.name, devices, channels, derived, jacks, written.geometry, written.safety, tuple(limits),
        written.analysis, written.mqtt, unit_system=written.units,
    )  # fmt: skip
    _check_wiring(rig)
    return rig


def geometry_of_test(test: Document) -> Geometry:
    """The keys under [geometry] in a test file."""
    return validate(Geometry, test.parse().get("geometry", {}), f"{test.name}: [geometry]")


def _check_names(written: WrittenRig, file: str) -> None:
    groups = {"device": written.devices, "channel": written.channels, "derived": written.derived, "jack": written.jacks}
    for group, names in groups.items():
        for name in names:
            if not re.fullmatch(r"[^\W\d]\w{0,63}", name) or name == TIME:
                raise InputError(
                    f'{file}: {group} "{name}": a name is a letter followed by letters, digits and _, '
                    f'and "{TIME}" is taken. Rename it.'
                )
    if len({name.casefold() for name in written.devices}) < len(written.devices):
        raise InputError(f"{file}: two devices differ only in capitals, and would share a file. Rename one.")


def _build_limit(table: object, channel_units: Mapping[str, str], where: str) -> Limit:
    written = validate(WrittenLimit, table, where)
    unit = require_channel(channel_units, written.channel, f"{where}: channel")
    where = f'{where} (on "{written.channel}")'
    given = {
        key: quantity(value, unit, f"{where}: {key}")
        for key in ("above", "below", "beyond")
        if (value := getattr(written, key)) is not None
    }
    if not given:
        raise InputError(f'{where}: give above, below, or beyond (either sign), e.g. beyond = "100 {unit}".')
    beyond = given.get("beyond", math.inf)
    low, high = max(given.get("below", -math.inf), -beyond), min(given.get("above", math.inf), beyond)
    if low >= high:
        raise InputError(f"{where}: every value would trip it. Make beyond positive, and below less than above.")
    return Limit(written.channel, low, high, written.action, written.readings)


def _check_wiring(rig: Rig) -> None:
    taken: dict[tuple[str, str], str] = {}

    def claim(owner: str, what: str, identity: str) -> None:
        if (other := taken.setdefault((what, identity), owner)) != owner:
            raise InputError(f"{rig.file}: {owner} and {other} both use {what} {identity}. Give each its own.")

    def check_device(owner: str, device: str) -> None:
        if device not in rig.devices:
            raise InputError(
                f'{rig.file}: {owner}: device is "{device}", but no such device exists. '
                f"{suggestion(device, rig.devices)}"
            )

    for name, channel in rig.channels.items():
        check_device(f'channel "{name}"', channel.sensor.device)
        claim(f'channel "{name}"', "input", f'{channel.sensor.input} of "{channel.sensor.device}"')
    measured = {name: channel.unit for name, channel in rig.channels.items()}
    for name, jack in rig.jacks.items():
        owner = f'jack "{name}"'
        check_device(owner, jack.device)
        claim(owner, "axis", f'{jack.axis} of "{jack.device}"')
        for key, source, unit in (("stroke", jack.stroke, units.LENGTH), ("load", jack.load, units.FORCE)):
            if source in rig.derived:
                raise InputError(f'{rig.file}: {owner}: {key} is "{source}", but it must name a measured channel.')
            require_channel(measured, source, f"{rig.file}: {owner}: {key}", unit)
            claim(owner, "channel", f'"{source}"')
