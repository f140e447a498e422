"""What beam and column tests share: monotonic loading, and the analysis of reversal and Southwell's plot."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pydantic import Field

from analysis import buckling
from daq import units
from daq.errors import InputError
from procedures.kind import CampaignRow
from procedures.planning.plan import Plan
from procedures.planning.settings import End
from procedures.planning.subject import ChannelRoles, Subject

if TYPE_CHECKING:  # it loads the control code, which analysis does not need
    from procedures.api import Test

_ESTIMATES = {"cr": "reversal", "sw": "southwell", "c": "critical"}


class BucklingRoles(ChannelRoles):
    """`[analysis]` of a buckling test."""

    twist: str | None = None
    lateral: tuple[str, ...] = Field((), description='It lists channels, e.g. ["top", "bottom"].')
    strain: tuple[str, str] | None = Field(None, description='It lists two gauges, e.g. ["left", "right"].')
    bending: str | None = None
    rotation: str | None = None
    zero: dict[str, float] = Field(
        default_factory=dict, description="It gives readings at no load, e.g. { dial = 8.25 }."
    )

    def channels(self) -> list[tuple[str, str, str | None]]:
        named = [
            ("twist", self.twist, units.ANGLE),
            *(("lateral", name, units.LENGTH) for name in self.lateral),
            *(("strain", name, units.STRAIN) for name in self.strain or ()),
            ("bending", self.bending, units.STRAIN),
            ("rotation", self.rotation, units.ANGLE),
        ]
        return [*super().channels(), *((key, name, unit) for key, name, unit in named if name is not None)]

    def analysed(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for key, name, _ in self.channels() if key != "rotation"))

    def reversing_gauges(self) -> tuple[str, ...]:
        return self.strain or ()

    def motion(self) -> tuple[str | None, tuple[str, ...]]:
        return self.twist, self.lateral

    def shown(self) -> dict[str, str]:
        """The quantity of a modelled specimen that each of these channels shows."""
        shown = [(self.twist, "twist"), (self.rotation, "rotation"), *((name, "lateral") for name in self.lateral)]
        shown += zip(self.strain or (), ("strain_left", "strain_right"), strict=False)
        return {channel: name for channel, name in shown if channel is not None}


def run(test: "Test") -> None:
    """The built-in procedure: zero, check, bed in, load to the first end, and unload."""
    settings = test.settings
    test.zero()
    if settings.direction_check:
        test.check_directions()
    if settings.bed_in:
        test.bed_in(to=settings.bed_in)
    if settings.step:
        test.step_and_hold(until=test.planned_end)
    else:
        test.ramp(until=test.planned_end)
    test.unload()


def check(plan: Plan[BucklingRoles]) -> None:
    """Refuses an end of loading that the rig cannot see, or the lack of any."""
    settings, roles, where = plan.settings, plan.subject.roles, f"{plan.file}: [procedure.end]"
    if not settings.stay_elastic and settings.end == End() and settings.script is None:
        raise InputError(
            f'{where}: with stay_elastic = false nothing would end the test. Add, say, load_drop = "10 %".'
        )
    if settings.end.twist and roles.twist is None:
        raise InputError(f"{where}: twist needs a twist channel. Name it under [analysis] in {plan.rig.file}.")
    if settings.end.reversal and roles.strain is None:
        raise InputError(
            f"{where}: reversal needs two gauges. Name them as strain under [analysis] in {plan.rig.file}."
        )


def analyser(subject: Subject[BucklingRoles], opposite_mode: float | None = None) -> buckling.BucklingAnalysis:
    """The estimators, on the subject's channels. `opposite_mode` serves where the prediction does not give it."""
    roles, in_radians = subject.roles, None
    if roles.twist is not None and units.convertible(unit := subject.units[roles.twist], units.ANGLE):
        in_radians = units.factor(unit, units.ANGLE)
    if subject.prediction is not None and subject.prediction.opposite_mode is not None:
        opposite_mode = subject.prediction.opposite_mode
    parts = roles.load, roles.twist, roles.lateral, roles.strain, in_radians, roles.bending
    return buckling.BucklingAnalysis(buckling.Roles(*parts, zeros=roles.zero, opposite_mode=opposite_mode))


def campaign_row(result: Mapping[str, Any]) -> CampaignRow:
    """Moments are named mcr, msw and so on; forces pcr, psw and so on."""
    unit = result["unit"]
    letter = "m" if units.convertible(unit, units.MOMENT) else "p"
    numbers = {f"{letter}{suffix}": result[key]["value"] for suffix, key in _ESTIMATES.items()}
    numbers |= {f"{letter}max": result["peak"], f"{letter}e": result.get("predicted")}
    numbers |= {"me_rig": result.get("predicted_rig")}
    bounds = [f"{letter}cr"] if result["reversal"]["status"] == "not_reached" else []
    return CampaignRow({name: (value and float(value), unit) for name, value in numbers.items()}, frozenset(bounds))
