"""A body of tests, from runs and from published tables, as one table with its statistics."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from bucklab.campaign.beams import compare_with_codes
from bucklab.campaign.campaign import Campaign
from bucklab.campaign.entries import Entry, Skipped
from bucklab.campaign.groups import groups_of
from bucklab.campaign.published import read_published
from bucklab.campaign.runs import read_chosen, read_runs
from bucklab.campaign.selection import resolve, select
from bucklab.choices import saved_path
from bucklab.report.document import counted, listed
from bucklab.sources import run_folder
from daq.errors import InputError
from daq.loggers import ReadOptions

__all__ = ["Campaign", "gather"]


def gather(
    paths: Sequence[Path],
    where: Sequence[str] = (),
    by: Sequence[str] = (),
    *,
    curves: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    reading: ReadOptions | None = None,
) -> Campaign:
    """`columns` says which of a table's columns holds what, where their names do not."""
    campaign = Campaign()
    seen: set[Path] = set()
    for path in paths:
        found: Iterable[Entry | Skipped | str]
        if folder := run_folder(path):
            found = read_runs(folder, seen)
        elif not path.exists():
            raise InputError(f"{path}: there is no such file or folder. Name runs, folders of runs, or tables.")
        elif path.resolve() in seen:
            found = []
        else:
            seen.add(path.resolve())
            chosen = saved_path(path).is_file()
            found = [read_chosen(path)] if chosen else read_published(path, columns or {}, reading or ReadOptions())
        for item in found:
            campaign.add(compare_with_codes(item.compared(curves)) if isinstance(item, Entry) else item)
    if not campaign.entries:
        raise InputError(_nothing_found(paths, campaign.skipped))
    _note_repeats(campaign)
    select(campaign, where)
    campaign.by = [resolve(name, campaign, "--by")[0] for names in by for name in _names(names, campaign)]
    if not by and any("group" in entry.values for entry in campaign.entries if "slenderness" in entry.values):
        campaign.by = ["group"]
    campaign.groups = groups_of(campaign)
    return campaign


def _names(text: str, campaign: Campaign) -> list[str]:
    return [text] if text in campaign.units else [name.strip() for name in text.split(",")]


def _nothing_found(paths: Sequence[Path], skipped: Sequence[Skipped]) -> str:
    lines = [f"  {item.path}: {item.reason}" for item in skipped[:20]]
    remedy = "Name runs, folders of runs, or tables of results. A logger's file needs `bucklab analyze --save` first."
    return "\n".join([f"{listed(map(str, paths), 3)}: no test with a result was found. {remedy}", *lines])


def _note_repeats(campaign: Campaign) -> None:
    """A copied run, or a run beside a table that was made from it, would count twice."""
    first: dict[tuple[object, ...], Entry] = {}
    repeats = []
    for entry in campaign.entries:
        key = tuple(entry.values.get(name) for name in ("started_at", "specimen", "mmax", "pmax"))
        if key[0] and first.setdefault(key, entry) is not entry:
            repeats.append(entry.origin)
    if repeats:
        campaign.warnings.append(
            f"Same start, specimen and peak as another test, and counted again, in {counted(len(repeats), 'case')}: "
            f"{listed(repeats, 3)}."
        )
