"""The measuring chain behind the analysed channels: sensors, arms and gaps, and how well each is known."""

from collections.abc import Mapping
from dataclasses import dataclass

from bucklab.study import Study
from daq import units
from daq.config.derived import Derived, Moment, Rotation, Twist, ancestry
from daq.config.rig import Rig
from daq.mapping import MappedTable
from daq.record.run_table import RunTable
from daq.table import Rows


@dataclass(frozen=True)
class BudgetInput:
    """One input of the budget."""

    name: str
    stated: str  # its uncertainty as the user gave it
    uncertainty: float | None  # relative, 95 %
    powers: Mapping[str, float]  # the channels that it scales, each by this power of its own change


@dataclass(frozen=True)
class Chain:
    """The channels behind the results, and the inputs that scale them."""

    rig: Rig | None
    measured: tuple[str, ...]
    derived: Mapping[str, Derived]  # in the order in which they are computed
    links: tuple[BudgetInput, ...]

    def rows(self, measured: Rows, factors: Mapping[str, float]) -> Rows:
        """Every channel, with some of them scaled."""
        rows = {name: values * factors.get(name, 1.0) for name, values in measured.items()}
        for name, item in self.derived.items():
            rows[name] = item.compute(rows) * factors.get(name, 1.0)
        return rows


def chain_of(found: Study) -> Chain:
    """Traces the analysed channels back to their sensors."""
    table = found.source.table
    rig = table.rig if isinstance(table, RunTable | MappedTable) else None
    recipes = table.derived if isinstance(table, MappedTable) else rig.derived if rig else {}
    needed = ancestry(recipes, found.source.subject.roles.analysed())
    derived = {name: item for name, item in recipes.items() if name in needed}
    measured = tuple(column.name for column in found.source.table.columns if column.name in needed - derived.keys())
    sensors = (_sensor(name, rig) for name in measured if name != found.source.table.time_column)
    return Chain(rig, measured, derived, (*sensors, *_arm(found, derived), *_gaps(found, derived)))


def _sensor(name: str, rig: Rig | None) -> BudgetInput:
    share = rig.channels[name].sensor.uncertainty if rig and name in rig.channels else None
    return BudgetInput(name, f"{100 * share:g} %" if share else "", share, {name: 1.0})


def _length(name: str, length: float | None, doubt: float | None, powers: Mapping[str, float]) -> BudgetInput:
    if length is None or doubt is None:
        return BudgetInput(name, "", None, powers)
    return BudgetInput(name, f"{doubt:g} mm in {length:g} mm", doubt / length, powers)


def _arm(found: Study, derived: Mapping[str, Derived]) -> list[BudgetInput]:
    """One input for all arms: they are set out with one tape, and so may well err together."""
    subject = found.source.subject
    geometry = subject.geometry
    arms = {name: d.recipe.arm or geometry.arm or 0.0 for name, d in derived.items() if isinstance(d.recipe, Moment)}
    if arms:
        shortest = min(arms.values())
        return [_length("Arm length", shortest, geometry.arm_uncertainty, {n: shortest / a for n, a in arms.items()})]
    # A moment from the user's own arithmetic, or from a logger, holds an arm too.
    if subject.unit and units.convertible(subject.unit, units.MOMENT) and geometry.arm:
        return [_length("Arm length", geometry.arm, geometry.arm_uncertainty, {subject.roles.load: 1.0})]
    return []


def _gaps(found: Study, derived: Mapping[str, Derived]) -> list[BudgetInput]:
    doubt = found.source.subject.geometry.gap_uncertainty
    return [
        _length(f"Transducer gap of {name}", item.recipe.gap, doubt, {name: -1.0})
        for name, item in derived.items()
        if isinstance(item.recipe, Twist | Rotation)
    ]
