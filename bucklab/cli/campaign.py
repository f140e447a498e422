"""`campaign`: one table, with statistics, over runs and tables of published results."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bucklab.cli.output import JsonOption, UnitsOption, print_json
from bucklab.cli.reading import DecimalOption, EncodingOption, SheetOption
from bucklab.console import note
from daq.errors import InputError, suggestion

if TYPE_CHECKING:
    from bucklab.report.document import ReportTable


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    app.command()(campaign)


def campaign(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Runs, folders of runs, tables of results.")],
    where: Annotated[
        list[str] | None, typer.Option(metavar="CONDITION", help='Keep these tests, as in "span >= 5 m"; repeatable.')
    ] = None,
    by: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Group by a property or tag; repeatable.")
    ] = None,
    curve: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Set columns against this curve, not their own; repeatable."),
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME=HEADING", help="What a table's column holds, as in me=Theory.")
    ] = None,
    to: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A .csv, .xlsx, .pdf or .html file; repeatable.")
    ] = None,
    sheet: SheetOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """Gather runs and published results into one table, with the statistics of test over prediction."""
    from analysis.columns import CURVES
    from bucklab.campaign import files, gather, tables
    from bucklab.console import printable
    from bucklab.report.publish import check_target
    from daq.loggers import ReadOptions

    for target in to or ():
        check_target(target, list(files.WRITERS), paths)
        check_target(target.with_stem(f"{target.stem}-statistics"), list(files.WRITERS), paths)
    for name in set(curve or ()) - set(CURVES):
        raise InputError(f'--curve is "{name}", which is unknown. {suggestion(name, CURVES)}')
    reading = ReadOptions(encoding, decimal, None, sheet)
    found = gather(paths, where or (), by or (), curves=curve or (), columns=_headings(column or []), reading=reading)
    found.show_in(units)
    written = [str(file) for target in to or () for file in files.write(found, target)]
    if as_json:
        print_json(found.to_json() | {"files": written})
    else:
        for table in (*tables.tables_of_tests(found), tables.statistics_table(found), tables.fit_table(found)):
            if table is not None:
                _print(table)
        print(printable(tables.summary_of(found)) + (f". Wrote {', '.join(written)}" if written else "."), flush=True)
    for remark in tables.remarks_of(found):
        note(f"Note: {printable(remark)}")


def _headings(given: list[str]) -> dict[str, str]:
    for text in given:
        if not text.partition("=")[2].strip():
            raise InputError(f'--column is "{text}", but it must be a name and a heading, as in me="Theory (kN·m)".')
    return {name.strip().lower(): heading for name, _, heading in (text.partition("=") for text in given)}


def _print(table: "ReportTable") -> None:
    """Plain lines: rich takes seconds over a thousand rows, and folds numbers to fit."""
    from rich.cells import cell_len

    from bucklab.report.document import is_numeric, shortened

    heads = [shortened(title, 40).partition(" (") for title in table.header]
    lines = [[name for name, _, _ in heads], [unit and f"({unit}" for _, _, unit in heads], *table.rows]
    widths = [max(map(cell_len, cells)) for cells in zip(*lines, strict=True)]
    numeric = [is_numeric(cells) for cells in zip(*table.rows, strict=True)]
    lines.insert(2, ["-" * width for width in widths])
    print(table.caption)
    for line in filter(any, lines):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [gap + cell if right else cell + gap for cell, gap, right in zip(line, gaps, numeric, strict=True)]
        print("  ".join(cells).rstrip())
    print()
