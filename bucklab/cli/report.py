"""`report`: the PDF or HTML report of a run, a logger's file or a series."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bucklab.cli.choices import with_choices
from bucklab.cli.output import JsonOption, print_json
from bucklab.console import note, printable

if TYPE_CHECKING:
    from bucklab.study import Choices


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    app.command()(with_choices(report))


def _text(metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=about)


def report(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help="A run or a logger's file. Several, or a folder of them, are a series."),
    ],
    choices: "Choices",
    to: Annotated[
        Path | None, _text("FILE", "A .pdf or .html file. Default: both, in the folder or beside the file.")
    ] = None,
    details: Annotated[
        list[Path] | None, _text("FILE", "A [report] table: logo, address, signatures, labels; repeatable.")
    ] = None,
    number: Annotated[str | None, _text("TEXT", "The report's number.")] = None,
    conclusion: Annotated[str | None, _text("TEXT", "The engineer's conclusion.")] = None,
    logo: Annotated[str | None, _text("FILE", "The laboratory's logo, as PNG or JPEG.")] = None,
    photo: Annotated[list[str] | None, _text("FILE[=CAPTION]", "A photograph; repeatable.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Write the report of a run, a logger's file or a whole series, with its figures as SVG and PNG."""
    from bucklab.report import write_report
    from bucklab.report.details import of_options, read_details

    keys = {"number": number, "conclusion": conclusion, "logo": logo, "photographs": list(map(_photo, photo or ()))}
    given = [*map(read_details, details or ()), of_options(keys)]
    if len(paths) == 1 and not _is_folder_of_tests(paths[0]):
        written = write_report(paths[0], to, choices, given)
    else:
        from bucklab.campaign.series import write_series_report

        written = write_series_report(paths, to, choices, given)
    if as_json:
        print_json(written)
        return
    for warning in written["warnings"]:
        note(f"Warning: {printable(warning)}")
    figures = f", with the figures in {Path(written['figures'][0]).parent}" if written["figures"] else ""
    print(f"Wrote {' and '.join(written['files'])}{figures}")


def _photo(written: str) -> dict[str, str]:
    file, _, caption = (written, "", "") if os.path.isfile(written) else written.partition("=")  # noqa: PTH113 (never raises)
    return {"file": file, "caption": caption}


def _is_folder_of_tests(path: Path) -> bool:
    """A damaged run is still a run, and gets a run's message."""
    from daq.record import layout

    return path.is_dir() and not any((path / name).exists() for name in (layout.MANIFEST, layout.EVENTS, layout.RESULT))
