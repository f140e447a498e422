"""A program that was written against a release keeps working."""

from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from tests.public.surface import commands, parameters_of

RELEASES = sorted(Path(__file__).with_name("released").glob("*.txt"))


def broken_by_change(was, now):
    """Why a call that was valid no longer is, if it is not."""
    positional = [p.strip("=") for p in was if not p.startswith("*")]
    if [p.strip("=") for p in now[: len(positional)]] != positional:
        return "its positional parameters have changed"
    if lost := {p.strip("*=") for p in was} - {p.strip("*=") for p in now}:
        return f"it has lost {lost}"
    if needed := {p.strip("*") for p in now if "=" not in p} - {p.strip("*") for p in was if "=" not in p}:
        return f"it now needs {needed}"
    return None


def problem_with(line, options):
    path, has_parameters, written = line.removesuffix(")").partition("(")
    if path.startswith("$ "):
        return set(written.split()) - set(options[path[2:]])
    module, _, name = path.partition(":")
    try:
        thing = reduce(getattr, name.split("."), import_module(module))
    except (ImportError, AttributeError) as error:
        return str(error)
    return has_parameters and broken_by_change(written.split(), parameters_of(thing))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_parameter_and_option_is_still_there(release):
    lines, options = release.read_text(encoding="utf-8").splitlines(), commands()
    assert len(lines) > 400
    assert {line: problem for line in lines if (problem := problem_with(line, options))} == {}


@pytest.mark.parametrize(
    "line",
    [
        "analysis.gone:thing",
        "bucklab:Test.fly",
        "bucklab:open_run(folder)",
        "bucklab:open_run(path *calibration=)",
        "bucklab:open_run(path=)",
        "$ demo(--slow)",
    ],
)
def test_a_break_is_noticed(line):
    assert problem_with(line, commands())
