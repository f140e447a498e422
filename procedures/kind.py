"""What a kind of test consists of: a procedure, a prediction, an analysis, and a description of its results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from analysis.thinning import Trace
from daq.config.geometry import Geometry
from procedures.planning.plan import Plan
from procedures.planning.settings import ProcedureSettings
from procedures.planning.specimen import Specimen
from procedures.planning.subject import Analyser, ChannelRoles, Prediction, Subject
from procedures.views import Sketch, View

if TYPE_CHECKING:  # it loads the control code, which analysis does not need
    from procedures.api import Test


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
class CampaignRow:
    """What a stored result adds to a campaign's table."""

    values: Mapping[str, tuple[object, str]] = field(default_factory=dict)  # by column: the value, and its unit
    lower_bounds: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Kind:
    """One kind of test. Each function takes the kind's own roles, specimen and settings, whichever they are."""

    name: str  # the test file's `type`
    title: str
    jacks: int  # how many move
    specimen: type[Specimen]
    roles: type[ChannelRoles]
    settings: type[ProcedureSettings]
    run: Callable[["Test[Any]"], None]
    predict: Callable[[Any, Geometry], Prediction]  # from the specimen
    analyser: Callable[[Subject[Any, Any]], Analyser]
    view: Callable[[Subject[Any, Any], Any, Trace | None], View]  # from the findings; without a trace, no plots
    simulate: Callable[[Plan[Any, Any, Any]], Response]
    outlook: Callable[[Plan[Any, Any, Any]], Outlook] = lambda plan: Outlook()
    sketch: Callable[[Subject[Any, Any]], Sketch | None] = lambda subject: None
    check: Callable[[Plan[Any, Any, Any]], None] = lambda plan: (
        None
    )  # raises InputError for a plan that this kind cannot run
    campaign_row: Callable[[Mapping[str, Any]], CampaignRow] = lambda result: CampaignRow()
