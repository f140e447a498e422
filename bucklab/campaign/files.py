"""Writing a campaign as CSV, xlsx, PDF or HTML. The first two read back."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bucklab.campaign import tables
from bucklab.campaign.campaign import Campaign
from bucklab.campaign.entries import FLAGS, Entry
from bucklab.campaign.names import is_ratio
from bucklab.report.document import Block, Heading, Paragraph, Pictures, ReportDocument, Warnings, shortened
from bucklab.report.properties import value_text
from bucklab.report.publish import made_with, publish
from bucklab.spreadsheet import safe_text, write_cells, written_whole

Grid = list[list[Any]]

_FLAGGED = {name for names in FLAGS.values() for name in names}
_MOST_REMARKS = 20


def write(campaign: Campaign, path: Path) -> list[Path]:
    """Returns the files, figures apart."""
    return WRITERS[path.suffix.lower()](campaign, path)


def _tests(campaign: Campaign) -> Grid:
    names = campaign.columns()
    header = [f"{name} [{unit}]" if (unit := campaign.unit_shown(name)) else name for name in names]
    return [header, *([_cell(campaign, entry, name) for name in names] for entry in campaign.entries)]


def _cell(campaign: Campaign, entry: Entry, name: str) -> Any:
    value = campaign.shown(entry, name)
    if name in entry.bounds and name not in _FLAGGED and not is_ratio(name):
        return f">{value!r}"  # no flag speaks for it, and a spreadsheet would read (154) as -154
    return value_text(value) if isinstance(value, bool) else value


def _statistics(campaign: Campaign) -> Grid:
    rows = [
        [campaign.display.text(group.label), name, found.count, found.mean, found.sd, found.lower, len(ratios.bounds)]
        for group in campaign.groups
        for name, ratios in group.ratios.items()
        for found in [ratios.results]
    ]
    return [["group", "ratio", "n", "mean", "sd", "mean_minus_2sd", "lower_bounds"], *rows]


def _write_csv(campaign: Campaign, path: Path) -> list[Path]:
    grids = {path: _tests(campaign), path.with_stem(f"{path.stem}-statistics"): _statistics(campaign)}
    for target, grid in grids.items():
        with (
            written_whole(target) as draft,
            draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
        ):
            # Where Excel parts cells at semicolons, one in a text must not start a cell of its own.
            parted = any(";" in cell for row in grid for cell in row if isinstance(cell, str))
            writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC if parted else csv.QUOTE_MINIMAL)
            writer.writerows([safe_text(cell) if isinstance(cell, str) else cell for cell in row] for row in grid)
    return list(grids)


def _write_xlsx(campaign: Campaign, path: Path) -> list[Path]:
    import xlsxwriter

    from bucklab.campaign.plots import pictures_of

    grids = {"Tests": _tests(campaign), "Statistics": _statistics(campaign)}
    if fits := tables.fit_table(campaign):
        grids["Fits"] = [list(fits.header), *map(list, fits.rows)]
    grids["Notes"] = [[text] for text in (tables.summary_of(campaign), tables.METHOD, *tables.remarks_of(campaign))]
    with written_whole(path) as draft, draft.open("wb") as file:
        book = xlsxwriter.Workbook(file, {"in_memory": True})
        bold = book.add_format({"bold": True})
        for title, grid in grids.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(grid):
                write_cells(sheet, number, row, None if number else bold)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
        sheet = book.add_worksheet("Figures")
        for number, picture in enumerate(pictures_of(campaign)[0]):
            write_cells(sheet, 19 * number, [picture.caption], bold)
            sheet.insert_image(19 * number + 1, 0, f"{picture.key}.png", {"image_data": io.BytesIO(picture.png)})
        book.close()
    return [path]


def _write_document(campaign: Campaign, path: Path) -> list[Path]:
    from bucklab.campaign.plots import pictures_of

    remarks = [shortened(remark, 600) for remark in tables.remarks_of(campaign)]
    if len(remarks) > _MOST_REMARKS:
        remarks[_MOST_REMARKS:] = [f"{len(remarks) - _MOST_REMARKS} more are printed in the terminal."]
    pictures, remark = pictures_of(campaign)
    blocks: list[Block] = [Warnings(remarks)] if remarks else []
    blocks += [Heading("Statistics"), Paragraph(tables.METHOD, small=True)]
    blocks += filter(None, (tables.statistics_table(campaign), tables.fit_table(campaign)))
    blocks += [Heading("Figures"), Pictures(pictures)] if pictures else []
    blocks += [Paragraph(remark, small=True)] if remark else []
    blocks += [Heading("Tests", landscape=True), *tables.tables_of_tests(campaign)]
    stamps = ["Holds simulated data"] * any("simulated" in entry.values["record"] for entry in campaign.entries)
    publish(ReportDocument("Test campaign", tables.summary_of(campaign), stamps, made_with(), blocks), [path])
    return [path]


WRITERS: dict[str, Callable[[Campaign, Path], list[Path]]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".pdf": _write_document,
    ".html": _write_document,
}
