"""`report`: the PDF or HTML report of a run or a logger's file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bucklab.cli.choices import with_choices
from bucklab.cli.output import JsonOption, print_json
from bucklab.console import note

if TYPE_CHECKING:
    from bucklab.study import Choices


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    app.command()(with_choices(report))


def report(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A run folder or a logger's file.")],
    choices: "Choices",
    to: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .pdf or .html file. Default: both, in the run or beside the file."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write the report of a run or a logger's file, with its figures as SVG and PNG."""
    from bucklab.report import write_report

    written = write_report(path, to, choices)
    if as_json:
        print_json(written)
        return
    for warning in written["warnings"]:
        note(f"Warning: {warning}")
    figures = f", with the figures in {Path(written['figures'][0]).parent}" if written["figures"] else ""
    print(f"Wrote {' and '.join(written['files'])}{figures}")
