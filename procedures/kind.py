"""What a kind of test consists of: a procedure, a prediction, an analysis, and a description of its results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from analysis.thinning import Trace
from daq import units
from daq.config.rig import Geometry
from daq.config.schema import Section
from daq.table import Rows
from procedures.settings import ProcedureSettings
from procedures.specimen import Specimen
from procedures.views import Sketch, View

if TYPE_CHECKING:
    from procedures.api import Test
    from procedures.plan import Plan


class Roles(Section):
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

    def motion(self) -> tuple[str | None, tuple[str, ...]]:
        """The channels that show the section's twist, and its sideways movement."""
        return None, ()


class Findings(Protocol):
    def to_json(self) -> dict[str, Any]: ...


class Analyser(Protocol):
    """Bounded in memory, and indifferent to how the rows are cut into blocks."""

    def add(self, rows: Rows) -> None: ...

    def result(self, window: tuple[float, float] | None = None) -> Findings: ...


@dataclass(frozen=True)
class Prediction:
    value: float  # the load that the test is about
    unit: str
    jack_load: float | None = None  # kN on each jack at that load
    stiffness: float | None = None  # kN on each jack for a mm of stroke
    others: Mapping[str, float] = field(default_factory=dict)  # further predictions, in `unit`, by result key


@dataclass(frozen=True)
class Response:
    """A simulated specimen: named quantities, each in its unit, against the jacks' stroke."""

    stroke: NDArray[np.float64]  # mm, rising from 0
    quantities: Mapping[str, tuple[NDArray[np.float64], str]]  # "load" is that of each jack
    channels: Mapping[str, str] = field(default_factory=dict)  # the quantity that a channel shows, if named otherwise
    elastic_until: float = float("inf")  # stroke; from beyond it, the specimen keeps a permanent set


@dataclass(frozen=True)
class Outlook:
    """How the test is expected to go, for `check`."""

    jack_load: float | None = None  # the most on each jack, kN
    stroke: float | None = None  # the most, mm
    channels: Mapping[str, float] = field(default_factory=dict)  # the largest magnitudes, derived channels' too
    facts: Mapping[str, Any] = field(default_factory=dict)  # for --json
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Subject:
    """All that is needed to analyse and present one test, whether it is live, stored or from another logger."""

    kind: "Kind"
    roles: Any  # the kind's Roles
    units: Mapping[str, str]
    specimen: Any = None  # the kind's Specimen, if known
    geometry: Geometry = field(default_factory=Geometry)
    prediction: Prediction | None = None

    @property
    def unit(self) -> str:
        return self.units[self.roles.load]

    def predictions(self) -> dict[str, float]:
        """By result key, in the load channel's unit. Empty if that is of another dimension."""
        if (prediction := self.prediction) is None or not units.convertible(prediction.unit, self.unit):
            return {}
        scale = units.factor(prediction.unit, self.unit)
        return {key: value * scale for key, value in {"predicted": prediction.value, **prediction.others}.items()}


@dataclass(frozen=True)
class Kind:
    name: str  # the test file's `type`
    title: str
    jacks: int  # how many move
    specimen: type[Specimen]
    roles: type[Roles]
    settings: type[ProcedureSettings]
    run: Callable[["Test"], None]
    predict: Callable[[Any, Geometry], Prediction]  # from the specimen
    analyser: Callable[[Subject], Analyser]
    view: Callable[[Subject, Any, Trace | None], View]  # from the findings; without a trace, no plots
    simulate: Callable[["Plan"], Response]
    outlook: Callable[["Plan"], Outlook] = lambda plan: Outlook()
    sketch: Callable[[Subject], Sketch | None] = lambda subject: None
    check: Callable[["Plan"], None] = lambda plan: None  # raises InputError for a plan that this kind cannot run
