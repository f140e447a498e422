"""Analysing what is stored, a run or any logger's file, with the estimators that run live."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from analysis.errors import AnalysisError
from analysis.thinning import Trace
from bucklab.sources import open_table, run_folder
from daq.config.geometry import Geometry
from daq.config.rig import parse_rig, require_channel
from daq.config.schema import choose, validate
from daq.config.toml import read_document
from daq.errors import InputError
from daq.loggers import ReadOptions, find_column, suggest_roles
from daq.mapping import MappedTable
from daq.record.reader import Record, open_record
from daq.record.run_table import RunTable
from daq.table import Rows, Table
from drivers.unit_names import standard_unit
from procedures.kind import Kind
from procedures.kinds import KINDS, kind_of
from procedures.plan_reader import read_subject, sources_of, with_specimen
from procedures.planning.hindsight import with_hindsight
from procedures.planning.specimen import read_specimen
from procedures.planning.subject import Findings, Subject
from procedures.running.findings import summarise
from procedures.running.result import result_of
from procedures.views import View

_BEAM = KINDS["uniform-moment"]


def _view_without_theory(subject: Subject, findings: Findings, trace: Trace | None) -> View:
    return _BEAM.view(replace(subject, specimen=None), findings, trace)


def _no_sketch(subject: Subject) -> None:
    return None


_UNSTATED: Kind = replace(
    _BEAM, title="Buckling test, from a logger's file", view=_view_without_theory, sketch=_no_sketch
)
"""A file whose loading nobody has stated. Its readings are analysed as any beam's, and no theory is applied."""


@dataclass(frozen=True)
class Choices:
    """The options of `analyze`. What is left out comes from the run, or from the mapping file."""

    parts: dict[str, Any] = field(default_factory=dict)  # load, twist and the rest, as the user wrote them
    window: tuple[float, float] | None = None
    mapping: Path | None = None
    rig: Path | None = None  # a corrected calibration for a run
    kind: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    zeros: dict[str, float] = field(default_factory=dict)  # readings at no load, by column as the user wrote it


@dataclass(frozen=True)
class Source:
    """Stored readings, and what they are a test of."""

    path: Path
    table: Table
    subject: Subject

    @property
    def record(self) -> Record | None:
        return self.table.record if isinstance(self.table, RunTable) else None

    @property
    def lines(self) -> Sequence[int]:
        """The places of the first rows in their file, if its reader knows them."""
        return getattr(getattr(self.table, "source", self.table), "lines", ())

    def counted_chunks(self, names: Sequence[str]) -> Iterator[Rows]:
        """The rows that analysis should see."""
        return self.table.counted_chunks(names) if isinstance(self.table, RunTable) else self.table.chunks(names)


@dataclass(frozen=True)
class Study:
    """Stored readings with their results."""

    source: Source
    findings: Findings
    result: dict[str, Any]
    trace: Trace | None

    def view(self) -> View:
        return self.source.subject.kind.view(self.source.subject, self.findings, self.trace)


def open_source(path: Path, choices: Choices) -> Source:
    """Opens a run or a file, and works out which channel plays which part."""
    if folder := run_folder(path):
        return _run_source(open_record(folder), choices)
    if choices.rig is not None and choices.mapping is not None:
        raise InputError(f"{path}: for a logger's file, --rig is another name for --mapping. Give one of them.")
    table = open_table(path, choices.reading, choices.mapping or choices.rig)
    return Source(path, table, _file_subject(path, table, choices))


def study(path: Path, choices: Choices | None = None, plots: bool = False) -> Study:
    """Analyses a run or a file. With `plots` it also keeps the rows to draw."""
    choices = choices or Choices()
    source = open_source(path, choices)
    subject = source.subject
    names = subject.roles.names() if plots else subject.roles.analysed()
    trace = Trace(names) if plots else None
    try:
        analyser = subject.kind.analyser(subject)
        for rows in source.counted_chunks(names):
            analyser.add(rows)
            if trace is not None:
                trace.add(rows)
        findings = with_hindsight(analyser.result(choices.window), source.lines)
    except AnalysisError as error:
        raise InputError(f"{path}: {error}") from None
    return Study(source, findings, _result(source, findings, choices), trace)


def _result(source: Source, findings: Findings, choices: Choices) -> dict[str, Any]:
    subject, table = source.subject, source.table
    warnings = [*table.warnings, *subject.warnings, *findings.to_json().get("warnings", ())]
    if not isinstance(table, RunTable):
        specimen = subject.specimen.to_json() if subject.specimen else None
        kind = None if subject.kind is _UNSTATED else subject.kind.name
        about = {"stop_reason": None, "run": None, "kind": kind, "specimen": specimen}
        return summarise(subject, findings) | about | {"file": str(source.path), "warnings": warnings}
    result = result_of(table.record, subject, findings, table.rig)
    corrected = [f"The calibration is that of {choices.rig}, not the run's own."] if choices.rig else []
    return result | {"complete": table.complete, "warnings": [*warnings, *corrected]}


def _run_source(record: Record, choices: Choices) -> Source:
    if choices.mapping is not None or choices.kind is not None:
        raise InputError(f"{record.folder}: a run knows its own channels and kind. To correct them, give --rig.")
    table = RunTable(record, rig=parse_rig(read_document(choices.rig)) if choices.rig else None)
    subject = read_subject(sources_of(record).test, table.rig)
    if parts := _named_parts(record.folder, table, choices, getattr(subject.roles, "zero", {})):
        responses = {"twist", "lateral", "strain", "bending"}
        kept = subject.roles.model_dump(exclude=responses if responses & parts.keys() else set())
        subject = replace(subject, roles=validate(kind_of(subject).roles, kept | parts, str(record.folder)))
    return Source(record.folder, table, subject)


def _file_subject(path: Path, table: Table, choices: Choices) -> Subject:
    mapped = table if isinstance(table, MappedTable) else None
    where = f"{choices.mapping or choices.rig}: [analysis]" if mapped else str(path)
    kind = _UNSTATED
    if choices.kind is not None:
        kind = choose(KINDS, {"--kind": choices.kind}, "--kind", str(path))
    elif mapped is not None and mapped.kind is not None:
        kind = choose(KINDS, {"kind": mapped.kind}, "kind", where)
    parts = mapped.roles if mapped else {}
    parts = parts | _named_parts(path, table, choices, parts.get("zero", {}))
    if "load" not in parts:
        raise InputError(_what_to_name(path, table))
    units = {column.name: standard_unit(column.unit) for column in table.columns}
    subject = Subject(kind, validate(kind.roles, parts, where), units, None, mapped.geometry if mapped else Geometry())
    for key, name, _ in subject.roles.channels():
        require_channel(units, name, f"{where}: {key}")
    if mapped is None or mapped.specimen is None:
        return subject
    where = f"{choices.mapping or choices.rig}: [specimen]"
    specimen = read_specimen(kind.specimen, mapped.specimen, where)
    if kind is _UNSTATED:
        remedy = f"Give --kind, or kind under [analysis] in the mapping: one of {', '.join(KINDS)}."
        return replace(
            subject, specimen=specimen, warnings=(f"Nothing is predicted, as the loading is not stated. {remedy}",)
        )
    return with_specimen(subject, specimen, where)


def _named_parts(path: Path, table: Table, choices: Choices, zeros: dict[str, float]) -> dict[str, Any]:
    def find(text: str) -> str:
        try:
            return find_column(table, text).name
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    given = {part: texts for part, texts in choices.parts.items() if texts}
    parts = {part: find(texts) if isinstance(texts, str) else list(map(find, texts)) for part, texts in given.items()}
    stated = {find(text): value for text, value in choices.zeros.items()}
    return parts | ({"zero": zeros | stated} if stated else {})


def _what_to_name(path: Path, table: Table) -> str:
    listed = [f"{n:4}  {c.name}{f' ({c.unit})' if c.unit else ''}" for n, c in enumerate(table.columns, start=1)]
    guess = {"load": "COLUMN"} | suggest_roles(table)
    words = ["bucklab", "analyze", str(path)]
    for part, names in guess.items():
        groups = [[names]] if isinstance(names, str) else [[name] for name in names] if part == "lateral" else [names]
        words += [word for group in groups for word in (f"--{part}", *group)]
    command = " ".join(word if re.fullmatch(r"[\w./:-]+", word) else f'"{word}"' for word in words)
    return "\n".join(
        [f"{path}: say which column is the load, and which show buckling. It has:", *listed, f"Try: {command}"]
    )
