"""`[derived.NAME]`: channels computed from other channels, in a rig file or a mapping file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pydantic import Field

from daq import units
from daq.config.schema import Length, TomlTable, as_table, validate_typed
from daq.errors import InputError, suggestion
from daq.expressions import Expression, ExpressionError, compile_expression, names_in


class _Operands:
    """Spells channels for an expression, once their dimension has been checked."""

    def __init__(self, channel_units: Mapping[str, str], arm: float | None) -> None:
        self.units = channel_units
        self.arm = arm

    def unit_of(self, key: str, name: str) -> str:
        if name not in self.units:
            raise ExpressionError(f'{key} is "{name}", but there is no such channel. {suggestion(name, self.units)}')
        return self.units[name]

    def __call__(self, key: str, name: str, unit: str) -> str:
        if not units.convertible(self.unit_of(key, name), unit):
            found = self.units[name] or "no unit"
            raise ExpressionError(f'{key} is "{name}", which is in {found}, but it needs a channel in {unit}.')
        return f"col({name!r})"


class Recipe(TomlTable):
    """The keys of one type of derived channel."""

    def formula(self, channel: _Operands) -> tuple[str, str]:
        """The expression, and the unit of its result."""
        raise NotImplementedError


class Moment(Recipe):
    """A load times its arm."""

    load: str = Field(description="It names the load cell's channel.")
    arm: Length | None = None

    def formula(self, channel: _Operands) -> tuple[str, str]:
        if (arm := self.arm or channel.arm) is None:
            raise ExpressionError('arm is missing. Give it here or under [geometry], e.g. arm = "1 m".')
        return f'{channel("load", self.load, units.FORCE)} * "{arm!r} mm"', units.MOMENT


class Rotation(Recipe):
    """The difference of two vertical transducers, over their gap."""

    outer: str = Field(description="It names the transducer nearer the jack.")
    inner: str = Field(description="It names the transducer nearer mid-span.")
    gap: Length = Field(description='It is the distance between the two transducers, e.g. "250 mm".')

    def formula(self, channel: _Operands) -> tuple[str, str]:
        outer, inner = channel("outer", self.outer, units.LENGTH), channel("inner", self.inner, units.LENGTH)
        return f'({outer} - {inner}) / "{self.gap!r} mm"', units.ANGLE


class Twist(Recipe):
    """The difference of two horizontal transducers, over their gap."""

    top: str = Field(description="It names the upper horizontal transducer.")
    bottom: str = Field(description="It names the lower horizontal transducer.")
    gap: Length = Field(description='It is the distance between the two transducers, e.g. "250 mm".')

    def formula(self, channel: _Operands) -> tuple[str, str]:
        top, bottom = channel("top", self.top, units.LENGTH), channel("bottom", self.bottom, units.LENGTH)
        return f'({top} - {bottom}) / "{self.gap!r} mm"', units.ANGLE


class Mean(Recipe):
    """The mean of several channels."""

    of: tuple[str, ...] = Field(min_length=1, description='It lists channels, e.g. ["top", "bottom"].')

    def formula(self, channel: _Operands) -> tuple[str, str]:
        unit = channel.unit_of("of", self.of[0])
        return f"mean({', '.join(channel('of', name, unit) for name in self.of)})", unit


class BendingStrain(Recipe):
    """Half the difference of two gauges."""

    left: str = Field(description="It names the gauge on one flange tip.")
    right: str = Field(description="It names the gauge on the other flange tip.")

    def formula(self, channel: _Operands) -> tuple[str, str]:
        left, right = channel("left", self.left, units.STRAIN), channel("right", self.right, units.STRAIN)
        return f"({left} - {right}) / 2", units.STRAIN


class Arithmetic(Recipe):
    """The user's own expression."""

    expression: str = Field(description="""It is arithmetic on channels, e.g. '(a - b) / "250 mm"'.""")
    unit: str = Field(description='It is the unit of the result, e.g. "rad"; "" for a pure number.')

    def formula(self, channel: _Operands) -> tuple[str, str]:
        return self.expression, self.unit


RECIPES: dict[str, type[Recipe]] = {
    "moment": Moment,
    "rotation": Rotation,
    "twist": Twist,
    "mean": Mean,
    "bending_strain": BendingStrain,
    "expression": Arithmetic,
}


@dataclass(frozen=True)
class Derived:
    """A derived channel, ready to compute."""

    name: str
    unit: str
    recipe: Recipe
    compute: Expression


def build_derived(
    tables: Mapping[str, Any], channel_units: Mapping[str, str], file: str, arm: float | None = None
) -> dict[str, Derived]:
    """In an order in which each can be computed from the channels and those before it."""
    places = {name: f'{file}: derived "{name}"' for name in as_table(tables, f"{file}: derived")}
    recipes = {name: validate_typed(RECIPES, tables[name], place) for name, place in places.items()}
    known, derived = dict(channel_units), {}
    for name in _in_dependency_order(recipes, file):
        if name in known:
            raise InputError(f"{places[name]}: a channel has that name already. Rename one of them.")
        try:
            text, unit = recipes[name].formula(_Operands(known, arm))
            derived[name] = Derived(name, unit, recipes[name], compile_expression(text, known, unit))
        except ExpressionError as error:
            raise InputError(f"{places[name]}: {error}") from None
        known[name] = unit
    return derived


def with_arm(derived: Mapping[str, Derived], channel_units: Mapping[str, str], arm: float | None) -> dict[str, Derived]:
    """The same channels, where the moments that take their arm from [geometry] take this one."""
    changed = dict(derived)
    for name, item in derived.items():
        if isinstance(item.recipe, Moment):
            text, unit = item.recipe.formula(_Operands(channel_units, arm))
            changed[name] = replace(item, compute=compile_expression(text, channel_units, unit))
    return changed


def ancestry(derived: Mapping[str, Derived], names: Iterable[str]) -> list[str]:
    """These channels, then all that they are computed from. `derived` is in the order of `build_derived`."""
    found = dict.fromkeys(names)
    for item in reversed(list(derived.values())):
        if item.name in found:
            found.update(dict.fromkeys(item.compute.names))
    return list(found)


def _in_dependency_order(recipes: Mapping[str, Recipe], file: str) -> list[str]:
    def mentioned(recipe: Recipe) -> set[str]:
        if isinstance(recipe, Arithmetic):
            return names_in(recipe.expression)
        values = recipe.model_dump().values()
        return {item for value in values for item in (value if isinstance(value, tuple) else [value])}

    needs = {name: [other for other in recipes if other in mentioned(recipe)] for name, recipe in recipes.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " → ".join(error.args[1])
        raise InputError(f"{file}: derived channels depend on themselves: {circle}. Break the circle.") from None
