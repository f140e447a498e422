"""The events and notes of a run, and the checksums that tie the report to its data."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from bucklab.report.document import Block, Facts, Paragraph, ReportTable, shortened
from bucklab.study import Choices, Study
from daq.errors import InputError
from daq.record import layout
from daq.record.reader import Record
from daq.record.seal import fingerprint
from procedures.display import Display

_MOST_EVENTS, _MOST_NOTES, _MOST_FILES = 150, 200, 30
_MOST_REPEATS, _MOST_STEPS = 2, 8  # that get a row each: the same event, and steps that differ only in their numbers
_RANKS = {"fault": 0, "warning": 2}
_LANDMARKS = ("begin", "flag", "end")

Event = dict[str, Any]


def event_blocks(record: Record, display: Display) -> list[Block]:
    """The run's events and notes."""
    notes = [event for event in record.events if event["kind"] == "note"]
    events = [event for event in record.events if _is_shown(event)]
    runs = _folded(events)
    kept = sorted(sorted(runs, key=lambda run: _rank(run[0]))[:_MOST_EVENTS], key=lambda run: run[0]["time"])
    blocks: list[Block] = []
    if notes:
        first = sorted(notes, key=lambda note: note.get("by") == "procedure")[
            :_MOST_NOTES
        ]  # people's before a script's
        first.sort(key=lambda note: note["time"])
        rows = [
            [_time(note), shortened(str(note.get("by", "")), 30), str(display.event(note).get("text", ""))]
            for note in first
        ]
        blocks += [
            ReportTable("Notes.", ["Time (s)", "By", "Note"], rows, verbatim=True),
            *_left_out(len(notes) - len(rows), "notes"),
        ]
    caption = "Events, by time from the start of the run."
    caption += " One that recurs is given where it first happened." * any(len(run) > 1 for run in kept)
    blocks.append(ReportTable(caption, ["Time (s)", "Event"], list(map(_row, kept))))
    return blocks + _left_out(len(events) - sum(map(len, kept)), "events, the least serious,")


def _folded(events: Sequence[Event]) -> list[list[Event]]:
    """Events that are one row: a failing device repeats itself, and so does a procedure with cycles or steps."""

    def gist(event: Event) -> str:
        return re.sub(r"[-+]?[\d.]*\d", "#", str(event.get("text"))) if event["kind"] == "step" else ""

    texts = Counter(str(event.get("text")) for event in events)
    different = Counter(gist(event) for event in {str(event.get("text")): event for event in events}.values())
    rows: dict[object, list[Event]] = {}
    for number, (text, alike) in enumerate(groupby(events, key=lambda event: str(event.get("text")))):
        first, *rest = alike
        key: object = number
        if gist(first) and different[gist(first)] > _MOST_STEPS:
            key = gist(first)
        elif texts[text] > _MOST_REPEATS and first["kind"] not in _LANDMARKS:
            key = text, first.get("level")
        rows.setdefault(key, []).extend([first, *rest])
    return list(rows.values())


def _is_shown(event: Event) -> bool:
    if event["kind"] == "note" or (event["kind"] == "command" and event.get("name") == "note"):
        return False
    return event["kind"] == "end" or event.get("level") != "debug"


def _rank(event: Event) -> int:
    return -1 if event["kind"] in _LANDMARKS else _RANKS.get(event.get("level", ""), 3)


def _time(event: Event) -> str:
    return f"{event['time']:.1f}"


def _row(alike: Sequence[Event]) -> list[str]:
    first = alike[0]
    text = shortened(str(first.get("text", "")), 400)
    label = "End" if first["kind"] == "end" else first["level"].capitalize() if first.get("level") in _RANKS else ""
    repeats = f" ({len(alike):,} times, until {_time(alike[-1])} s)" if len(alike) > 1 else ""
    if alike[-1].get("text") != first.get("text"):
        last = shortened(str(alike[-1].get("text")), 200).rstrip(".")
        repeats = f" ({len(alike):,} steps like it, until {_time(alike[-1])} s: {last})"
    return [_time(first), f"{label}: " * bool(label) + text + repeats]


def _left_out(count: int, what: str) -> list[Block]:
    return [Paragraph(f"{count:,} more {what} are only in {layout.EVENTS}.", small=True)] if count else []


def checksum_blocks(found: Study, choices: Choices, altered: Sequence[str]) -> list[Block]:
    """The checksums of all that the report rests on."""
    path, record = found.source.path, found.source.record
    files = [path]
    pairs = []
    if record is None:
        text = "These are the SHA-256 checksums of the files as they were read for this report."
    elif (whole := fingerprint(path)) is None:
        text = "The run was never sealed. These are the SHA-256 checksums of its files as they were read."
        files = [path / layout.MANIFEST, path / layout.EVENTS, *sorted((path / layout.RAW).glob("*"))]
    else:
        verdict = "Some files no longer match: see the warnings." if altered else "Every file still matches."
        text = (
            f"When the run was sealed, the SHA-256 checksum of each of its files was listed in {layout.CHECKSUMS}. "
            f"{verdict} The checksum of that list stands for the whole record."
        )
        files, pairs = [], [(layout.CHECKSUMS, whole)]
    given = [file for file in (choices.mapping, choices.rig) if file]
    pairs += [(shortened(f.name, 30), _checksum(f)) for f in (*files[:_MOST_FILES], *given) if f.is_file()]
    return [Paragraph(text), Facts(pairs, wide=True)]


def checksum_of(path: Path) -> str:
    """The one SHA-256 that stands for a sealed run or a logger's file."""
    return (fingerprint(path) or "The run was never sealed.") if path.is_dir() else _checksum(path)


def require_inside(run: Path) -> None:
    """A stored run may be anybody's. Its report reads nothing through a link, lest it show a file of this computer."""
    own = (layout.MANIFEST, layout.EVENTS, layout.RESULT, layout.CHECKSUMS, layout.EARLIER_CHECKSUMS, layout.RAW)

    def paths() -> Iterator[Path]:
        yield from (run / name for name in own)
        yield from (run / layout.RAW).glob("*")
        lists = [(run / name).read_bytes() for name in own[3:5] if (run / name).is_file()]
        yield from (path for path in run.glob("*") if any(b"  " + os.fsencode(path.name) in text for text in lists))

    for path in filter(layout.is_link, paths()):
        raise InputError(
            f"{path}: this is a link, and Bucklab follows none out of a run's folder. Put a plain copy in its place."
        )


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
