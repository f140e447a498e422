"""Writes docs/reference.md from the commands' help and the docstrings: `python -m docs.tools.reference`."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

from bucklab import calc
from bucklab.cli import build_app

PAGE = Path(__file__).parents[1] / "reference.md"
_PYTHON = {
    "bucklab": ("analyze", "open_run", "Run", "Test", "InputError"),
    "bucklab.calc": calc.__all__,
    "analysis.buckling": ("BucklingAnalysis", "Roles"),
    "drivers.base": ("Driver", "Device", "JackDevice", "Block", "Input", "Move", "Axis", "Context", "Settings", "Unit"),
    "drivers.links": ("tcp", "Reader"),
    "drivers.conformance": ("Example", "checks"),
}
_NOT_MADE_BY_USERS = ("Test", "Run", "Device", "JackDevice", "Settings", "InputError")


def page() -> str:
    """The whole page."""
    lines = ["# Reference", "", "Made from the code by `python -m docs.tools.reference`.", "", "## Commands", ""]
    lines += _commands(typer.main.get_command(build_app()), "bucklab")
    for module, names in _PYTHON.items():
        lines += [f"## `{module}`", ""]
        for name in names:
            lines += _definition(name, getattr(import_module(module), name))
    return "\n".join(lines)


def _commands(group: Any, prefix: str) -> Iterator[str]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{prefix} {name}")
            continue
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        yield from (f"### `{' '.join([prefix, name, *arguments])}`", "", command.help, "", "| Option | |", "|---|---|")
        for option in (each for each in command.params if each.param_type_name == "option"):
            written = f"{', '.join([*option.opts, *option.secondary_opts])} {option.metavar or ''}".strip()
            yield f"| `{_cell(written)}` | {'Needed. ' * option.required}{_cell(option.help or '')} |"
        yield ""


def _definition(name: str, thing: Any) -> Iterator[str]:
    yield from (f"### `{name}`", "")
    if name not in _NOT_MADE_BY_USERS:
        yield from (f"`{name}{_parameters(thing)}`", "")
    yield from (inspect.getdoc(thing) or "", "")
    members = vars(thing).items() if inspect.isclass(thing) else ()
    rows = [
        f"| `{key}{_parameters(member) if inspect.isfunction(member) else ''}` | {_cell(member.__doc__ or '')} |"
        for key, member in members
        if not key.startswith("_")
        and member.__doc__
        and (inspect.isfunction(member) or isinstance(member, property | cached_property))
    ]
    yield from ("| Member | |", "|---|---|", *rows, "") if rows else ()


def _parameters(thing: Any) -> str:
    """Names alone, with plain defaults: the types would be longer than they are useful."""
    signature, plain = inspect.signature(thing), (str, int, float, tuple, type(None))
    kept = [
        each.replace(
            annotation=each.empty,
            default=each.default if isinstance(each.default, plain) or each.default is each.empty else ...,
        )
        for each in signature.parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(kept)).replace("Ellipsis", "…")


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
