"""What beam and column tests share: monotonic loading, and the analysis of reversal and Southwell's plot."""

from pydantic import Field

from analysis import buckling
from daq import units
from daq.errors import InputError
from procedures.api import Test
from procedures.planning.plan import Plan
from procedures.planning.settings import End
from procedures.planning.subject import ChannelRoles, Subject


class BucklingRoles(ChannelRoles):
    twist: str | None = None
    lateral: tuple[str, ...] = Field((), description='It lists channels, e.g. ["top", "bottom"].')
    strain: tuple[str, str] | None = Field(None, description='It lists two gauges, e.g. ["left", "right"].')
    rotation: str | None = None

    def channels(self) -> list[tuple[str, str, str | None]]:
        named = [
            ("twist", self.twist, units.ANGLE),
            *(("lateral", name, units.LENGTH) for name in self.lateral),
            *(("strain", name, units.STRAIN) for name in self.strain or ()),
            ("rotation", self.rotation, units.ANGLE),
        ]
        return [*super().channels(), *((key, name, unit) for key, name, unit in named if name is not None)]

    def analysed(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for key, name, _ in self.channels() if key != "rotation"))

    def motion(self) -> tuple[str | None, tuple[str, ...]]:
        return self.twist, self.lateral

    def shown(self) -> dict[str, str]:
        """The quantity of a modelled specimen that each of these channels shows."""
        shown = [(self.twist, "twist"), (self.rotation, "rotation"), *((name, "lateral") for name in self.lateral)]
        shown += zip(self.strain or (), ("strain_left", "strain_right"), strict=False)
        return {channel: name for channel, name in shown if channel is not None}


def run(test: Test) -> None:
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


def check(plan: Plan) -> None:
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


def analyser(subject: Subject) -> buckling.BucklingAnalysis:
    roles, in_radians = subject.roles, None
    if roles.twist is not None and units.convertible(unit := subject.units[roles.twist], units.ANGLE):
        in_radians = units.factor(unit, units.ANGLE)
    return buckling.BucklingAnalysis(buckling.Roles(roles.load, roles.twist, roles.lateral, roles.strain, in_radians))
