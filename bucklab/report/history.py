"""The events and notes of a run, and the checksums that tie the report to its data."""

import hashlib
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from bucklab.report.document import Block, Facts, Paragraph, ReportTable, shortened
from bucklab.study import Choices, Study
from daq.record import layout
from daq.record.reader import Record
from daq.record.seal import fingerprint

_MOST_EVENTS, _MOST_NOTES, _MOST_FILES = 150, 200, 30
_RANKS = {"fault": 0, "warning": 2}
_LANDMARKS = ("begin", "flag", "end")

Event = dict[str, Any]


def event_blocks(record: Record) -> list[Block]:
    """The run's events and notes."""
    notes = [event for event in record.events if event["kind"] == "note"]
    events = [event for event in record.events if _is_shown(event)]
    # A failing device may repeat itself thousands of times.
    runs = [list(alike) for _, alike in groupby(events, key=lambda event: event.get("text"))]
    kept = sorted(sorted(runs, key=lambda run: _rank(run[0]))[:_MOST_EVENTS], key=lambda run: run[0]["time"])
    blocks: list[Block] = []
    if notes:
        first = sorted(notes, key=lambda note: note.get("by") == "procedure")[
            :_MOST_NOTES
        ]  # people's before a script's
        first.sort(key=lambda note: note["time"])
        rows = [[_time(note), shortened(str(note.get("by", "")), 30), str(note.get("text", ""))] for note in first]
        blocks += [ReportTable("Notes.", ["Time (s)", "By", "Note"], rows), *_left_out(len(notes) - len(rows), "notes")]
    blocks.append(
        ReportTable("Events, by time from the start of the run.", ["Time (s)", "Event"], list(map(_row, kept)))
    )
    return blocks + _left_out(len(events) - sum(map(len, kept)), "events, the least serious,")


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


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
