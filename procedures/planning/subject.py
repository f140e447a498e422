"""What is tested and measured: all that analysing a record needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, Protocol, Self

from typing_extensions import TypeVar

from analysis.thinning import Trace
from daq import units
from daq.config.geometry import Geometry
from daq.config.schema import TomlTable
from daq.table import Rows
from daq.unit_systems import UnitSystem
from procedures.display import Display
from procedures.planning.specimen import Specimen
from procedures.views import Sketch, View


class ChannelRoles(TomlTable):
    """`[analysis]`: which channel plays which part. Each kind adds its own parts."""

    load: str

    def channels(self) -> list[tuple[str, str, str | None]]:
        """The key, the channel that it names, and the unit that the channel must convert to."""
        return [("load", self.load, None)]

    def analysed(self) -> tuple[str, ...]:
        """The channels that the estimators need. The others are only drawn."""
        return self.names()

    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for _, name, _ in self.channels()))

    def reversing_gauges(self) -> tuple[str, ...]:
        """The pair on which a strain reversal is sought, if there is one."""
        return ()

    def motion(self) -> tuple[str | None, tuple[str, ...]]:
        """The channels that show the section's twist, and its sideways movement."""
        return None, ()


class Findings(Protocol):
    """What an analyser has found so far."""

    def to_json(self) -> dict[str, Any]: ...


class Analyser(Protocol):
    """Bounded in memory, and indifferent to how the rows are cut into blocks."""

    def add(self, rows: Rows) -> None: ...

    def result(self, window: tuple[float, float] | None = None) -> Findings: ...


@dataclass(frozen=True)
class Prediction:
    """What theory expects of the specimen in this rig."""

    value: float  # the load that the test is about
    unit: str
    jack_load: float | None = None  # kN on each jack at that load
    stiffness: float | None = None  # kN on each jack for a mm of stroke
    others: Mapping[str, float] = field(default_factory=dict)  # further predictions, in `unit`, by result key
    pair_strain: float | None = None  # µε for a kN on each jack: the mean of the pair of gauges, compression negative
    largest_strain: float | None = None  # µε for a kN on each jack, where the straight specimen is most strained
    dead_strain: float = 0.0  # µε there under dead load, which the zeroed gauges do not show
    opposite_mode: float | None = None  # the critical load over that under the opposite load, where that is known
    half_wave: float | None = None  # mm, of the sideways buckle, where that is not the span
    lever: float | None = None  # of a beam: the greatest moment, kN·m, for a kN on each jack
    dead_moment: float = 0.0  # kN·m there from dead load. The predicted moments include it; no channel shows it


RolesT = TypeVar("RolesT", bound=ChannelRoles, default=ChannelRoles, covariant=True)
SpecimenT = TypeVar("SpecimenT", bound=Specimen, default=Specimen, covariant=True)


class KindOfSubject(Protocol):
    """The part of a `procedures.kind.Kind` that reads and presents results. It needs no rig."""

    @property
    def name(self) -> str: ...

    @property
    def title(self) -> str: ...

    @property
    def analyser(self) -> Callable[["Subject[Any, Any]"], Analyser]: ...

    @property
    def view(self) -> Callable[["Subject[Any, Any]", Any, Trace | None], View]: ...

    @property
    def sketch(self) -> Callable[["Subject[Any, Any]"], Sketch | None]: ...


@dataclass(frozen=True)
class Subject(Generic[RolesT, SpecimenT]):
    """All that is needed to analyse and present one test, whether it is live, stored or from another logger."""

    kind: KindOfSubject
    roles: RolesT
    units: Mapping[str, str]
    specimen: SpecimenT | None = None
    geometry: Geometry = field(default_factory=Geometry)
    prediction: Prediction | None = None
    warnings: tuple[str, ...] = ()  # about its description, for the result
    unit_system: UnitSystem | None = None  # in which people are shown its values

    @cached_property
    def display(self) -> Display:
        """Puts what is shown of this test into its reader's units."""
        display = Display(self.unit_system, self.units, self.roles.load)
        return display.keeping(self.specimen.name, self.specimen.section) if self.specimen else display

    def shown_in(self, system: UnitSystem | None) -> Self:
        """With `--units`, which overrides what its files say."""
        return replace(self, unit_system=system) if system else self

    @property
    def unit(self) -> str:
        return self.units[self.roles.load]

    @property
    def dead_load(self) -> float:
        """What a result adds to the load channel's reading, in its unit: the dead load's moment, if it is a moment."""
        if self.prediction is None or not units.convertible(units.MOMENT, self.unit):
            return 0.0
        return self.prediction.dead_moment * units.factor(units.MOMENT, self.unit)

    def predictions(self) -> dict[str, float]:
        """By result key, in the load channel's unit. Empty if they cannot be put in it."""
        if (prediction := self.prediction) is None:
            return {}
        values, unit = {"predicted": prediction.value, **prediction.others}, prediction.unit
        if prediction.lever and units.convertible(units.FORCE, self.unit):
            values = {key: (moment - prediction.dead_moment) / prediction.lever for key, moment in values.items()}
            unit = units.FORCE
        if not units.convertible(unit, self.unit):
            return {}
        return {key: value * units.factor(unit, self.unit) for key, value in values.items()}
