"""`watch`: record and analyse a test live, while something else does the loading."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bucklab.cli.choices import with_choices
from bucklab.cli.output import JsonOption, print_json
from bucklab.cli.serving import LOOPBACK, BrowserOption, DashboardOption, HostOption, PortOption, serving
from bucklab.cli.testing import FastOption, OutOption, TraceOption, VirtualOption, conduct_and_print
from daq.errors import InputError

if TYPE_CHECKING:
    from bucklab.study import Choices, Study


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    app.command()(with_choices(watch))


def watch(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A test file, or a logger's growing file.", show_default=False)
    ],
    choices: "Choices",
    until_idle: Annotated[
        str | None, typer.Option(metavar="TIME", help='End once nothing has changed for this long, such as "30 s".')
    ] = None,
    virtual: VirtualOption = False,
    fast: FastOption = False,
    yes: Annotated[bool, typer.Option("--yes", help="Zero and start without asking.")] = False,
    out: OutOption = None,
    port: PortOption = None,
    host: HostOption = LOOPBACK,
    browser: BrowserOption = None,
    dashboard: DashboardOption = True,
    as_json: JsonOption = False,
    trace: TraceOption = False,
) -> None:
    """Record and analyse live while your own machine does the loading. Nothing is moved."""
    idle, page = _seconds(until_idle), serving(dashboard, host, port, browser)
    if source.suffix.lower() != ".toml":
        if given := [name for name, on in (("--virtual", virtual), ("--fast", fast), ("--trace", trace)) if on]:
            raise InputError(f"{source}: {given[0]} is for a test file, not a logger's. Leave it out.")
        from bucklab.following.showing import watch_file

        watch_file(source, choices, idle, out, page, partial(_announce, as_json))
        return
    from bucklab.running import RunOptions, new_run_folder
    from bucklab.study import Choices
    from procedures.plan_reader import make_plan, read_sources
    from procedures.running.session import RunRequest

    if any(choices.parts.values()) or replace(choices, parts={}, units=None) != Choices():
        raise InputError(
            f"{source}: a test file names its own channels, under [analysis] in its rig file. Leave out the options "
            "of `analyze`; they can be given for the finished run."
        )
    plan = make_plan(replace(read_sources(source), watched=True))
    request = RunRequest(out or new_run_folder(source.parent, plan.specimen.name), virtual, until_idle=idle)
    conduct_and_print(plan, request, RunOptions(yes, fast, dashboard=page, trace=trace), as_json, choices.units)


def _announce(as_json: bool, found: "Study") -> None:
    from bucklab.summary import print_summary

    if as_json:
        print_json(found.result)
    else:
        print_summary(str(found.source.path), found.view().figures, found.result, found.source.subject.display)


def _seconds(written: str | None) -> float | None:
    from daq import units

    if written is None:
        return None
    try:
        seconds = units.convert(written, "s", bare=True)
    except units.UnitError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise InputError(f'--until-idle is "{written}", but it must be a time above zero, such as "30 s" or "5 min".')
    return seconds
