"""A test file and its rig file, as plain numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq import units
from daq.config.devices import DeviceSetup
from daq.config.rig import Limit, Rig
from daq.config.toml import Document
from daq.errors import InputError
from drivers.protocols.mqtt_broker import without_passwords
from procedures.planning.settings import VirtualSettings
from procedures.planning.subject import Prediction, Subject


@dataclass(frozen=True)
class Sources:
    """The files of a test as text. They go whole to the control process and into the record."""

    test: Document
    rig: Document
    script: Document | None = None
    folder: Path | None = None  # where the test file's relative paths start

    def to_json(self) -> dict[str, Any]:
        rig = Document(self.rig.name, without_passwords(self.rig.text))
        documents = {"test": self.test, "rig": rig, "script": self.script}
        return {role: {"name": Path(d.name).name, "text": d.text} for role, d in documents.items() if d is not None}


@dataclass(frozen=True)
class Plan:
    sources: Sources
    rig: Rig
    devices: Mapping[str, DeviceSetup]
    subject: Subject
    settings: Any  # the kind's ProcedureSettings
    virtual: VirtualSettings
    jacks: tuple[str, ...]  # those that move

    @property
    def file(self) -> str:
        return self.sources.test.name

    @property
    def prediction(self) -> Prediction:
        assert self.subject.prediction is not None
        return self.subject.prediction

    @property
    def strain_channels(self) -> list[str]:
        return [name for name, channel in self.rig.channels.items() if channel.unit == units.STRAIN]

    @property
    def gauges(self) -> list[str]:
        """The channels that guard the elastic limit."""
        return [name for name in self.strain_channels if not self.rig.channels[name].sensor.spare]

    @property
    def elastic_limits(self) -> list[Limit]:
        """The last line of defence; the procedure ends the loading well before it."""
        strain = self.subject.specimen.elastic_strain
        guarded = self.gauges if self.settings.stay_elastic and strain else []
        return [Limit(name, -strain, strain, "hold", self._readings(name), "elastic limit") for name in guarded]

    def _readings(self, gauge: str) -> int:
        """One spike is no reason to hold a test, but two scans of a slow logger are too long to wait."""
        return 2 if self.devices[self.rig.channels[gauge].sensor.device].period <= 0.2 else 1

    def target(self, written: object, where: str) -> tuple[str | None, float]:
        """The channel that a quantity is a level of (None for the stroke), and the level in its unit."""
        jack_load = self.rig.jacks[self.jacks[0]].load
        for channel in (self.subject.roles.load, jack_load, None):
            try:
                return channel, units.convert(written, units.LENGTH if channel is None else self.rig.units[channel])
            except units.UnitError:
                continue
        raise InputError(
            f'{where} is "{written}", but it must be a load in {self.subject.unit} or kN, or a stroke in mm, '
            f'such as "10 {self.subject.unit}".'
        )
