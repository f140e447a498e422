"""`demo`, `run` and `resume`, which load a specimen; and `seal`, for a run that they left unsealed."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bucklab.cli.output import ENDED_BY_FAULT, JsonOption, UnitsOption, print_json
from bucklab.cli.serving import LOOPBACK, BrowserOption, DashboardOption, HostOption, PortOption, serving
from bucklab.console import note, printable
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
TraceOption = Annotated[bool, typer.Option("--trace", help="Write the bytes on each device's link to trace.log.")]


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    for command in (demo, run, resume, seal):
        app.command()(command)


@contextmanager
def trace_beside(test: Path, asked: bool) -> Iterator[None]:
    """`--trace`, for a command that makes no run folder."""
    from bucklab.system.log import tracing
    from daq.record.layout import TRACE_LOG

    if asked:
        note(f"Trace: {test.with_name(TRACE_LOG)}")
    with tracing(test.with_name(TRACE_LOG)) if asked else nullcontext():
        yield


def demo(
    fast: FastOption = False,
    out: OutOption = None,
    port: PortOption = None,
    host: HostOption = LOOPBACK,
    browser: BrowserOption = None,
    dashboard: DashboardOption = True,
    as_json: JsonOption = False,
    trace: TraceOption = False,
    units: UnitsOption = None,
) -> None:
    """Run a whole lateral-torsional buckling test on the virtual rig."""
    from bucklab.running import RunOptions, new_run_folder
    from bucklab.templates import DEMO
    from procedures.plan_reader import make_plan, read_sources
    from procedures.running.session import RunRequest

    plan = make_plan(read_sources(DEMO))
    request = RunRequest(out or new_run_folder(Path(), "demo"), virtual=True)
    page = serving(dashboard, host, port, not fast if browser is None else browser)
    conduct_and_print(
        plan,
        request,
        RunOptions(says_yes=True, fast=fast, exclusive=False, dashboard=page, trace=trace),
        as_json,
        units,
    )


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
    trace: TraceOption = False,
    units: UnitsOption = None,
) -> None:
    """Run a test. Nothing moves until you start it."""
    from bucklab.running import RunOptions, new_run_folder
    from daq.config.devices import require_jack_limits
    from procedures.plan_reader import make_plan, read_sources
    from procedures.running.session import RunRequest

    plan = make_plan(read_sources(test))
    require_jack_limits(plan.rig)
    request = RunRequest(out or new_run_folder(test.parent, plan.specimen.name), virtual)
    options = RunOptions(yes, fast, dashboard=serving(dashboard, host, port, browser), trace=trace)
    conduct_and_print(plan, request, options, as_json, units)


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
    trace: TraceOption = False,
    units: UnitsOption = None,
    trust: Annotated[
        bool, typer.Option("--trust", help="Without asking, run the folder's script, or unload with an edited record.")
    ] = False,
) -> None:
    """Carry on an interrupted test, with the specimen still loaded."""
    from bucklab.cli.trust import Consent, require_known_script, require_unchanged
    from bucklab.running import RunOptions
    from daq.record.reader import open_record
    from procedures.plan_reader import make_plan
    from procedures.running.folder_checks import require_no_links, require_not_watched
    from procedures.running.resuming import require_resumable, sources_to_resume
    from procedures.running.session import RunRequest

    record, consent = open_record(folder), Consent(yes, trust)
    require_no_links(record.folder)
    require_not_watched(record)
    if virtual and not record.manifest["virtual"]:
        raise InputError(f"{folder}: this run is of a real rig, so simulated readings must not be added to it.")
    require_unchanged(record.folder, unload, consent)
    require_resumable(record, unload)
    sources = sources_to_resume(record, rig)
    plan = make_plan(replace(sources, script=None) if unload else sources)
    if plan.sources.script:
        require_known_script(record.folder, plan.sources.script, consent)
    request = RunRequest(record.folder, record.manifest["virtual"], resume=True, unload_only=unload)
    options = RunOptions(yes, fast, dashboard=serving(dashboard, host, port, browser), trace=trace)
    conduct_and_print(plan, request, options, as_json, units)


def seal(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.", show_default=False)],
    as_json: JsonOption = False,
) -> None:
    """Seal a run that was left unsealed, and store its result. Nothing moves."""
    from daq.record.checksums import fingerprint
    from daq.record.reader import open_record
    from procedures.running.takeover import seal_later

    result, record = seal_later(folder), open_record(folder)
    if fingerprint(record.folder) is None or (record.result or {}).get("warnings") != result.get("warnings"):
        raise InputError(f"{record.folder}: {result['warnings'][-1]}")
    if as_json:
        print_json(result)
        return
    for warning in result.get("warnings", ()):
        note(f"Warning: {printable(warning)}")
    print(f'{record.folder} is sealed. `bucklab report "{record.folder}"` writes its report.')


def conduct_and_print(
    plan: "Plan", request: "RunRequest", options: "RunOptions", as_json: bool, units: UnitsOption
) -> None:
    """Runs a test to its result and its exit status."""
    from bucklab.running import conduct
    from bucklab.summary import print_summary

    plan = replace(plan, subject=plan.subject.shown_in(units))

    def announce(live_state: "LiveState") -> None:
        result = live_state.results
        if as_json:
            print_json(result)
        else:
            print_summary(plan.specimen.name, live_state.view(plots=False).figures, result, plan.subject.display)
        if result["still_loaded"] is not False:
            remedy = f'`bucklab resume "{request.folder}"` carries on; --unload unloads.'
            note(f"The specimen may still be loaded. {'Unload it at the machine.' if plan.machine else remedy}")

    if options.fast and not request.virtual:
        raise InputError("--fast speeds up only the virtual rig. Add --virtual, or leave --fast out for a real test.")
    if conduct(plan, request, options, announce)["fault"]:
        raise typer.Exit(ENDED_BY_FAULT)
