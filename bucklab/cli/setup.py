"""`init`, `check`, `zero`, `shunt`, `calibrate` and `jog`: from wiring to first test."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bucklab.cli.output import BAD_INPUT, ENDED_BY_FAULT, JsonOption, UnitsOption, print_json
from bucklab.cli.testing import OutOption, TestArgument, TraceOption, VirtualOption, trace_beside
from bucklab.console import note
from bucklab.templates import copy_template, template_names, write_schemas
from daq.errors import InputError

if TYPE_CHECKING:
    from procedures.planning.plan import Plan

ChannelArgument = Annotated[str, typer.Argument(metavar="CHANNEL", help="A measured channel.", show_default=False)]
SaveOption = Annotated[bool, typer.Option("--yes", help="Save without asking.")]


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    for command in (init, check, zero, shunt, calibrate, jog):
        app.command()(command)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.", show_default=False)],
    template: Annotated[str, typer.Option(metavar="NAME", help=", ".join(template_names()))] = "uniform-moment",
    schemas: Annotated[
        bool, typer.Option("--schemas", help="Write only the schemas, for files that you have.")
    ] = False,
) -> None:
    """Write a test file and a rig file to start from, and the schemas with which editors check them."""
    if schemas:
        for path in write_schemas(folder):
            print(f"Wrote {path}. Start a {path.name.partition('.')[0]} file with:  #:schema ./{path.name}")
        return
    written = copy_template(template, folder)
    test, rig = (f'"{path}"' if " " in str(path) else str(path) for path in (folder / "test.toml", folder / "rig.toml"))
    command = "watch" if template == "testing-machine" else "run"
    print(
        f"Wrote {', '.join(map(str, written))}.\n\n"
        f"1. Rehearse, with no hardware:  bucklab {command} {test} --virtual\n"
        f"2. Describe your own rig in {rig}, and your specimen in {test}.\n"
        f"   For each device's settings:  bucklab drivers\n"
        f"3. Read every channel:          bucklab check {test}\n"
        f"4. Zero, with no load on:       bucklab zero {test}\n"
        f"5. Test:                        bucklab {command} {test}"
    )


def check(
    test: TestArgument,
    virtual: VirtualOption = False,
    as_json: JsonOption = False,
    trace: TraceOption = False,
    units: UnitsOption = None,
) -> None:
    """Check the files, read every channel, and compare the rig with the predicted test. Nothing moves."""
    from bucklab.commissioning.check import check as check_rig
    from bucklab.commissioning.display import print_check

    plan = _plan(test)
    with trace_beside(test, trace):
        report = check_rig(plan, virtual)
    if as_json:
        print_json(report)
        for problem in report["problems"]:
            note(problem)
    else:
        print_check(report, plan.subject.shown_in(units))
    if not report["ready"]:
        raise typer.Exit(BAD_INPUT)


def zero(
    test: TestArgument,
    channels: Annotated[list[str] | None, typer.Argument(metavar="[CHANNEL]...", help="By default, all.")] = None,
    no_load: Annotated[bool, typer.Option("--no-load", help="There is no load, whatever the cells read.")] = False,
    virtual: VirtualOption = False,
    yes: SaveOption = False,
    trace: TraceOption = False,
) -> None:
    """Save each channel's reading with no load on, so that a load is noticed before a test."""
    from bucklab.commissioning import dialogue, display
    from bucklab.commissioning.zero import measure_zeros

    plan = _plan(test)
    with trace_beside(test, trace):
        zeros = measure_zeros(plan, channels or [], virtual)
    display.print_zeros(zeros)
    if zeros.state.loaded and not no_load:
        doubt = f"The specimen seems to be loaded: {zeros.state.reasons}. A zero now would shift every limit."
        remedy = "Take the load off with `bucklab jog`; or, if you can see that there is none, add --no-load."
        if yes:
            raise InputError(f"{doubt} {remedy}")
        display.print_wrapped(doubt)
        if not dialogue.agrees("Can you see that the jacks are clear of it?", remedy):
            raise InputError(f"Nothing was saved. {remedy}")
    dialogue.offer_to_save(plan, zeros.changes, virtual, yes)


def shunt(
    test: TestArgument,
    channel: ChannelArgument,
    resistor: Annotated[str | None, typer.Option(metavar="OHMS", help='The shunt, e.g. "59.88 kohm".')] = None,
    expected: Annotated[
        str | None, typer.Option(metavar="VALUE", help='Or what it simulates, from a certificate, e.g. "145.2 kN".')
    ] = None,
    virtual: VirtualOption = False,
    yes: SaveOption = False,
) -> None:
    """Calibrate a strain gauge or a load cell with a resistor across one arm of its bridge."""
    from bucklab.commissioning import dialogue, display
    from bucklab.commissioning.shunt import shunt as shunt_channel
    from bucklab.commissioning.zero import measured_channel

    plan, wait = _plan(test), print if virtual and yes else dialogue.wait
    result = shunt_channel(plan, measured_channel(plan, channel), resistor, expected, virtual, wait)
    display.print_shunt(result)
    if result.objection:
        raise InputError(f"{result.objection} Nothing was saved.")
    dialogue.offer_to_save(plan, result.changes, virtual, yes)


def calibrate(
    test: TestArgument,
    channel: ChannelArgument,
    point: Annotated[
        list[str] | None,
        typer.Option(metavar="VALUE", help='Repeat it: "50 kN" is measured; "50 kN = 0.5 mV/V" is taken as given.'),
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="A column of references, and perhaps one of signals.")
    ] = None,
    table: Annotated[bool, typer.Option("--table", help="Save the points, instead of a straight line.")] = False,
    virtual: VirtualOption = False,
    yes: SaveOption = False,
) -> None:
    """Calibrate a channel against known values. Without --point or --from, it asks for each."""
    from bucklab.commissioning import calibrate as calibration
    from bucklab.commissioning import dialogue, display
    from bucklab.commissioning.zero import measured_channel

    plan = _plan(test)
    target = measured_channel(plan, channel)
    calibration.require_calibrable(plan, target, table)
    points = calibration.given_points(target, point or [], file)

    def applied() -> Iterator[float]:
        for each in points:
            (print if virtual and yes else dialogue.wait)(f"Apply {each.reference:g} {target.unit} to {channel}.")
            yield each.reference

    if not points or points[0].raw is None:
        references = applied() if points else dialogue.typed_references(target)
        points = calibration.measure_points(plan, target, references, virtual, print)
    fit = calibration.fit(target, points, table)
    display.print_fit(fit)
    if fit.objection:
        raise InputError(f"{fit.objection} Nothing was saved.")
    if fit.surprise:
        display.print_wrapped(f"Warning: {fit.surprise}")
    dialogue.offer_to_save(plan, fit.changes, virtual, yes)


def jog(
    test: TestArgument,
    by: Annotated[str, typer.Option(metavar="DISTANCE", help='"2 mm" is towards loading, "-2 mm" away from it.')],
    jack: Annotated[str | None, typer.Option(metavar="NAME", help="Only this jack, not all of the test's.")] = None,
    rate: Annotated[str | None, typer.Option(metavar="SPEED", help="By default the test's, up to 0.5 mm/s.")] = None,
    up_to: Annotated[
        str | None, typer.Option(metavar="LOAD", help='Go on past first contact, to a jack load such as "20 kN".')
    ] = None,
    virtual: VirtualOption = False,
    yes: Annotated[bool, typer.Option("--yes", help="Move without asking.")] = False,
    out: OutOption = None,
    trace: TraceOption = False,
) -> None:
    """Move the jacks slowly by a distance, under the limits: to position them, or to take a load off."""
    from bucklab.commissioning import dialogue, display
    from bucklab.commissioning.jog import EVENT, prepare
    from bucklab.running import RunOptions, conduct, new_run_folder
    from daq.record.reader import open_record
    from procedures.running.session import RunRequest

    ready = prepare(_plan(test), by, jack, rate, up_to, virtual)
    if not (yes or dialogue.agrees(ready.question)):
        print("Nothing was moved.")
        return
    request = RunRequest(
        out or new_run_folder(test.parent, "jog"), virtual, unload_only=ready.is_blind, positioning=ready.positioning
    )
    result = conduct(ready.plan, request, RunOptions(says_yes=True, trace=trace), lambda live_state: None)
    display.print_wrapped((open_record(request.folder).last_event(EVENT) or {}).get("text") or result["stop_text"])
    print(f"Record{' (simulated)' if virtual else ''}: {request.folder}")
    if result["fault"]:
        raise typer.Exit(ENDED_BY_FAULT)


def _plan(test: Path) -> "Plan":
    from procedures.plan_reader import make_plan, read_sources

    return make_plan(read_sources(test))
