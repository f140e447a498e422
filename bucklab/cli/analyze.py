"""`analyze`: the results of runs and of loggers' files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bucklab.cli.choices import with_choices
from bucklab.cli.output import BAD_INPUT, JsonOption, print_json
from bucklab.console import note
from daq.errors import InputError

if TYPE_CHECKING:
    from bucklab.study import Choices


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    app.command()(with_choices(analyze))


def analyze(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Run folders or loggers' files.")],
    choices: "Choices",
    save: Annotated[
        bool, typer.Option("--save", help="Keep the choices beside the data, for every later command.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Find Mcr, Msw and the critical estimate in a run or a logger's file."""
    from bucklab.study import save_choices, study

    failed = False
    for path in paths:
        try:
            found = study(path, choices)
            if save:
                found = save_choices(found)
        except InputError as error:
            note(str(error))
            failed = True
            continue
        if as_json:
            print_json(found.result)
        else:
            from bucklab.summary import print_summary

            print_summary(str(path), found.view().figures, found.result | {"run": None}, found.source.subject.display)
    if failed:
        raise typer.Exit(BAD_INPUT)
