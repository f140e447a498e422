"""One test under the choices that the page holds, which are a mapping file's tables. Nothing is read twice."""

import json
import threading
from collections.abc import Callable, Hashable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from bucklab.campaign.entries import Entry
from bucklab.campaign.published import read_published
from bucklab.choices import RESPONSES, Choices, Tables, read_saved, saved_path, table_in, window_of
from bucklab.corrections import own_tables
from bucklab.dashboard.page import figure_json
from bucklab.dashboard.parts import encode
from bucklab.dashboard.plots import packed
from bucklab.review.folder import version_of
from bucklab.review.zooming import ChannelPair
from bucklab.sources import open_table
from bucklab.study import Study, automatic_tables, save_choices, study
from daq.config.report import NumberAndConclusion
from daq.config.schema import validate
from daq.errors import InputError, suggestion
from daq.loggers import ReadOptions, suggest_roles
from daq.record.reader import open_record
from daq.record.run_table import RunTable
from daq.table import Table
from procedures.kinds import KINDS
from procedures.planning.subject import Subject
from procedures.views import Plot, ResultValue

_SHAPES_THE_TABLE = ("reading", "columns", "channels", "derived", "geometry", "devices")
_PREVIEWED = 5
_LARGEST_GUESSED = 20 * 10**6  # bytes; a larger file is not analysed merely to be listed
_LISTED = (
    "unit",
    "peak",
    "reversal",
    "southwell",
    "critical",
    "predicted",
    "warnings",
    "virtual",
    "stop_text",
    "fault",
)

Kept = TypeVar("Kept")


class _Recent(Generic[Kept]):
    def __init__(self, most: int) -> None:
        self._most = most
        self._kept: dict[Hashable, Kept] = {}

    def get(self, path: Path, about: object, make: Callable[[], Kept]) -> Kept:
        key = path, version_of(path), json.dumps(about, sort_keys=True, default=str)
        self._kept[key] = found = self._kept.pop(key) if key in self._kept else make()
        if len(self._kept) > self._most:
            del self._kept[next(iter(self._kept))]
        return found


class Reviews:
    """Hold `lock` around any use."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._studies: _Recent[Study] = _Recent(12)
        self._previews: _Recent[dict[str, Any]] = _Recent(12)
        self._pairs: _Recent[ChannelPair] = _Recent(3)

    def look(self, path: Path, tables: Tables | None) -> dict[str, Any]:
        """All that the page shows of a test; by default under its saved choices. An `error` leaves what came before."""
        answer: dict[str, Any] = {"is_run": path.is_dir(), "choices": tables or {}, "saved": None}
        try:
            answer["saved"] = read_saved(path)
        except InputError as error:
            if tables is None:
                return answer | {"error": str(error)}
        answer["choices"] = tables = answer["saved"] if tables is None else tables
        try:
            answer |= self._preview(path, tables)
            if not tables and not path.is_dir() and _holds_results(path, answer["suggested"]):
                raise InputError(
                    f"{path}: this is a table of results, not of readings. Tick it in the list, and compare."
                )
            answer["choices"] = tables = self.completed(path, tables)
            if not path.is_dir() and "load" not in tables.get("analysis", {}):
                raise InputError(f"{path}: no column looks like a load or a moment. Choose it under Channels.")
            return answer | self._results(path, tables)
        except InputError as error:
            return answer | {"error": str(error)}

    def completed(self, path: Path, tables: Tables) -> Tables:
        """With the suggested channels, for a file whose load nobody has named."""
        analysis = table_in(tables, "analysis", path)
        if path.is_dir() or "load" in analysis:
            return tables
        return tables | {"analysis": self._preview(path, tables)["suggested"] | analysis}

    def study(self, path: Path, tables: Tables) -> Study:
        analysis = table_in(tables, "analysis", path)
        window = window_of(analysis.pop("window", None), str(path))
        wording = table_in(tables, "report", path)
        validate(NumberAndConclusion, wording, f"{path}: [report]")
        rest = {key: table for key, table in (tables | {"analysis": analysis, "report": {}}).items() if table != {}}
        found = self._studies.get(path, rest, lambda: study(path, Choices(instead_of_saved=rest), plots=True))
        found = replace(found, source=found.source.with_wording(wording))
        return found.refitted(window) if window else found

    def pair(self, path: Path, tables: Tables, x: str, y: str) -> ChannelPair:
        def make() -> ChannelPair:
            table = _table(path, tables)
            known = [column.name for column in table.columns]
            for name in {x, y} - {"", *known}:
                raise InputError(f'{path}: there is no channel "{name}". {suggestion(name, known)}')
            return ChannelPair(table, x, y)

        return self._pairs.get(path, [_shaping(tables), x, y], make)

    def save(self, path: Path, tables: Tables, before: Tables | None) -> None:
        """`before` is what the page found saved. Another's newer choices are not overwritten unseen."""
        try:
            present = json.loads(encode(read_saved(path)))
        except InputError:
            present = None
        if present != before:
            raise InputError(
                f"{saved_path(path)}: it was changed while this page was open, so nothing was saved. "
                "Reload the page to see it, or save again to replace it."
            )
        save_choices(self.study(path, tables))

    def _preview(self, path: Path, tables: Tables) -> dict[str, Any]:
        return self._previews.get(path, _shaping(tables), lambda: _preview_of(_table(path, tables)))

    def _results(self, path: Path, tables: Tables) -> dict[str, Any]:
        found = self.study(path, tables)
        source, view = found.source, found.view()
        subject, plain, automatic = source.subject, automatic_tables(source), {}
        if plain != source.stated:
            try:
                other = self.study(path, plain)
                figures = subject.kind.view(other.source.subject, other.findings, None).figures
                automatic = {figure.key: figure.text() for figure in figures}
            except InputError:
                automatic = {}  # the choices are what makes an answer possible
        return {
            "title": source.specimen_name,
            "kind": subject.kind.title,
            "figures": figures_of(subject, view.figures),
            "automatic": automatic,
            "plots": list(map(described, view.plots)),
            "details": [asdict(table) for table in view.details if table.rows],
            "result": found.result,
            "roles": subject.roles.model_dump(),
            "analysed": subject.roles.analysed(),
            "dead_load": subject.dead_load,
            "left_out": source.leave_out,
        }


def figures_of(subject: Subject, figures: tuple[ResultValue, ...]) -> list[dict[str, Any]]:
    """As the dashboard's cards take them."""
    return [figure_json(figure, figure.key in subject.predictions()) for figure in figures]


def described(plot: Plot) -> dict[str, Any]:
    """As the dashboard's charts take it."""
    series = [{"label": s.label, "style": s.style, "x": packed(s.x), "y": packed(s.y)} for s in plot.series]
    return vars(plot) | {"series": series, "marks": list(map(asdict, plot.marks))}


def summary_of(path: Path) -> dict[str, Any]:
    """A line of the list: the saved choices' result, a run's stored one, or that of a file's suggested channels."""
    if read_saved(path):
        found = study(path)
        result, basis = found.result | {"specimen": {"name": found.source.specimen_name}}, "saved choices"
    elif path.is_dir():
        record = open_record(path)
        if (purpose := record.manifest.get("purpose", "test")) != "test":
            return {"basis": f"a record of {purpose}"}
        result, basis = record.result or study(path).result, "as recorded"
    else:
        roles = suggest_roles(_table(path, {}))
        if _holds_results(path, roles):
            return {"basis": "a table of results"}
        if path.stat().st_size > _LARGEST_GUESSED or "load" not in roles or not roles.keys() & set(RESPONSES):
            return {"basis": "not analysed yet"}
        result, basis = study(path, Choices(dict(roles))).result, "suggested channels"
    specimen = (result.get("specimen") or {}).get("name")
    return {key: result.get(key) for key in _LISTED} | {"basis": basis, "specimen": specimen}


def _holds_results(path: Path, suggested: Tables) -> bool:
    """A column of peak loads must not be taken for one test's readings, and saved as that."""
    if suggested.keys() & set(RESPONSES) or path.stat().st_size > _LARGEST_GUESSED:
        return False
    try:
        return any(isinstance(item, Entry) for item in read_published(path, {}, ReadOptions()))
    except InputError:
        return False


def _shaping(tables: Tables) -> Tables:
    return {key: tables[key] for key in _SHAPES_THE_TABLE if key in tables}


def _table(path: Path, tables: Tables) -> Table:
    return open_table(path, ReadOptions(), chosen=_shaping(tables), where=str(path))


def _preview_of(table: Table) -> dict[str, Any]:
    first = next((rows for rows in table.chunks() if len(next(iter(rows.values()), ()))), {})
    columns = [asdict(c) | {"first": [float(v) for v in first.get(c.name, ())[:_PREVIEWED]]} for c in table.columns]
    about = {"columns": columns, "format": table.format, "time_column": table.time_column}
    if isinstance(table, RunTable):
        rig, test = (own_tables(table.record, role) for role in ("rig", "test"))
        own = {"channels": rig.get("channels", {}), "derived": rig.get("derived", {}), "specimen": test.get("specimen")}
        return about | {"own": own | {"geometry": rig.get("geometry", {}) | test.get("geometry", {})}}
    kinds = {name: kind.title for name, kind in KINDS.items() if "twist" in kind.roles.model_fields}
    return about | {"suggested": suggest_roles(table), "kinds": kinds}
