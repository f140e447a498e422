"""`demo`, `run` and `resume`: the commands that load a specimen."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bucklab.cli.output import ENDED_BY_FAULT, JsonOption, print_json
from bucklab.cli.serving import LOOPBACK, BrowserOption, DashboardOption, HostOption, PortOption, serving
from bucklab.console import note
from daq.errors import InputError

if TYPE_CHECKING:
    from bucklab.live.state import LiveState
    from bucklab.running import RunOptions
    from procedures.planning.plan import Plan
    from procedures.running.session import RunRequest


TestArgument = Annotated[Path, typer.Argument(metavar="TEST.toml", help="The test file.", show_default=False)]
VirtualOption = Annotated[bool, typer.Option("--virtual", help="Rehearse on the virtual rig; no device is opened.")]
FastOption = Annotated[bool, typer.Option("--fast", help="Run the virtual rig's clock faster, and exit at the end.")]
YesOption = Annotated[bool, typer.Option("--yes", help="Start without asking, and take each prompt's first choice.")]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="RUN", help="A new folder for the run.")]


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    for command in (demo, run, resume):
        app.command()(command)


def demo(
    fast: FastOption = False,
    out: OutOption = None,
    port: PortOption = None,
    host: HostOption = LOOPBACK,
    browser: BrowserOption = None,
    dashboard: DashboardOption = True,
    as_json: JsonOption = False,
) -> None:
    """Run a whole lateral-torsional buckling test on the virtual rig."""
    from bucklab.running import RunOptions, new_run_folder
    from bucklab.templates import DEMO
    from procedures.plan_reader import make_plan, read_sources
    from procedures.running.session import RunRequest

    plan = make_plan(read_sources(DEMO))
    request = RunRequest(out or new_run_folder(Path(), "demo"), virtual=True)
    page = serving(dashboard, host, port, not fast if browser is None else browser)
    _conduct(plan, request, RunOptions(says_yes=True, fast=fast, exclusive=False, dashboard=page), as_json)


def run(
    test: TestArgument,
    virtual: VirtualOption = False,
    fast: FastOption = False,
    yes: YesOption = False,
    out: OutOption = None,
    port: PortOption = None,
    host: HostOption = LOOPBACK,
    browser: BrowserOption = None,
    dashboard: DashboardOption = True,
    as_json: JsonOption = False,
) -> None:
    """Run a test. Nothing moves until you start it."""
    from bucklab.running import RunOptions, new_run_folder
    from procedures.plan_reader import make_plan, read_sources
    from procedures.running.session import RunRequest

    plan = make_plan(read_sources(test))
    request = RunRequest(out or new_run_folder(test.parent, plan.specimen.name), virtual)
    _conduct(plan, request, RunOptions(yes, fast, dashboard=serving(dashboard, host, port, browser)), as_json)


def resume(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="The interrupted run.", show_default=False)],
    unload: Annotated[bool, typer.Option("--unload", help="Only take the load off.")] = False,
    rig: Annotated[Path | None, typer.Option(metavar="FILE", help="A rig file with other ports or limits.")] = None,
    virtual: Annotated[bool, typer.Option("--virtual", help="Refuse unless the run was a rehearsal.")] = False,
    fast: FastOption = False,
    yes: YesOption = False,
    port: PortOption = None,
    host: HostOption = LOOPBACK,
    browser: BrowserOption = None,
    dashboard: DashboardOption = True,
    as_json: JsonOption = False,
) -> None:
    """Carry on an interrupted test, with the specimen still loaded."""
    from bucklab.running import RunOptions
    from daq.record.reader import open_record
    from procedures.plan_reader import make_plan
    from procedures.running.resuming import require_resumable, sources_to_resume
    from procedures.running.session import RunRequest

    record = open_record(folder)
    if virtual and not record.manifest["virtual"]:
        raise InputError(f"{folder}: this run is of a real rig, so simulated readings must not be added to it.")
    require_resumable(record, unload)
    request = RunRequest(record.folder, record.manifest["virtual"], resume=True, unload_only=unload)
    options = RunOptions(yes, fast, dashboard=serving(dashboard, host, port, browser))
    _conduct(make_plan(sources_to_resume(record, rig)), request, options, as_json)


def _conduct(plan: "Plan", request: "RunRequest", options: "RunOptions", as_json: bool) -> None:
    from bucklab.running import conduct
    from bucklab.summary import print_summary

    def announce(live_state: "LiveState") -> None:
        result = live_state.results
        if as_json:
            print_json(result)
        else:
            print_summary(plan.specimen.name, live_state.view(plots=False).figures, result)
        if result["still_loaded"] is not False:
            note(f'The specimen may still be loaded. `bucklab resume "{request.folder}"` carries on; --unload unloads.')

    if options.fast and not request.virtual:
        raise InputError("--fast speeds up only the virtual rig. Add --virtual, or leave --fast out for a real test.")
    if conduct(plan, request, options, announce)["fault"]:
        raise typer.Exit(ENDED_BY_FAULT)
