"""Following a logger's growing file onto a live state, through the estimators that run live."""

import math
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from analysis.errors import AnalysisError
from bucklab.choices import Choices, read_saved
from bucklab.following.rows import GrowingSource
from bucklab.live.state import LiveState, Window
from bucklab.opening import UNSTATED, open_source
from bucklab.study import Study, study
from daq import units
from daq.config.toml import read_toml
from daq.control.advice import HOLD, Advice
from daq.control.commands import Command, Status
from daq.control.events import Level
from daq.errors import InputError
from daq.loggers.base import FileTable
from daq.loggers.following import FileFollower, FileNews
from daq.mapping import reading_of
from procedures.kinds.common.buckling import BucklingRoles
from procedures.moves.conditions import Snapshot, When
from procedures.planning.settings import ProcedureSettings
from procedures.planning.subject import Subject
from procedures.running.advising import Rule, rules_on_results, snapshot
from procedures.running.findings import summarise

POLL_EVERY = 0.1  # s
_REFIT_EVERY, _IDLE_PER_BUSY = 0.25, 4
_IDLE_AFTER = 10.0  # s without a row, after which that is said
_FIRST_ROW_WITHIN = 10.0  # s that `until_idle` allows at the least, from the file's last change to its first row
_SURELY_THE_TABLE = 50  # rows, after which no other header is waited for
_UNKNOWN: Subject = Subject(UNSTATED, BucklingRoles.model_validate({"load": "load"}), {"load": ""})


class FileWatch:
    """`follow` runs in a thread of its own, and `finish` after it. Commands may come from any thread."""

    def __init__(
        self, path: Path, choices: Choices, until_idle: float | None = None, now: Callable[[], float] = time.monotonic
    ) -> None:
        self._path, self._choices, self._until_idle, self._now = path, choices, until_idle, now
        mapping = choices.mapping or choices.rig
        saved = read_saved(path) if choices.instead_of_saved is None else choices.instead_of_saved
        options = reading_of(saved | (read_toml(mapping) if mapping else {}), choices.reading, str(mapping or path))
        self._follower = FileFollower(path, options, self._pick, _IDLE_AFTER, now)
        self._heading = {"title": path.name, "watched": True, "followed": True, "timeless": True}
        self.live_state = LiveState(_UNKNOWN, self._heading)
        self._commands: queue.SimpleQueue[Command] = queue.SimpleQueue()
        self.live_state.send = self._commands.put
        self.ending: str | None = None  # why it is over
        self._picked: GrowingSource | None = None
        self._reading: GrowingSource | None = None
        self._failure: Exception | None = None
        self._advice: list[Advice] = []
        self._values: dict[str, float] = {}
        self._trouble: str | None = None
        self._stamp: object = None
        self._changed_at, self._row_at, self._longest_wait = now(), now(), 0.0
        self._fit_due, self._unfitted = -math.inf, False

    def follow(self, done: threading.Event) -> None:
        """Until it ends, or `done` is set; and then it sets `done`."""
        try:
            while self.ending is None and not done.wait(0 if self.poll() else POLL_EVERY):
                pass
        except Exception as error:
            self._failure = error
        finally:
            done.set()

    def poll(self) -> bool:
        """One look at the file. True if it holds more."""
        news = self._follower.poll()
        if self._failure is not None:
            raise self._failure
        try:
            if news.rows:
                self._take(news)
            if self._unfitted and self._now() >= self._fit_due:
                self._refit()
        except AnalysisError as error:
            raise InputError(f"{self._path}: {error}") from None
        self._notice_trouble(news)
        while not self._commands.empty():
            self._obey(self._commands.get())
        self.live_state.status(self._status(news))
        return news.more and (bool(news.rows) or self._follower.table is not None)

    def finish(self) -> Study:
        """Analyses the whole file, exactly as `analyze` does."""
        if self._failure is not None:
            raise self._failure
        live_state, reason = self.live_state, self.ending or "Ended by Ctrl-C."
        live_state.status(replace(live_state.latest, reason="Analysing the whole file.", commands=(), advice=[]))
        found = study(self._path, self._choices)

        def refit(window: Window | None) -> None:
            findings = found.refitted(window).findings
            live_state.window = window
            live_state.findings(findings)

        if self._reading is not None and self._reading.subject.roles == found.source.subject.roles:
            live_state.findings(found.findings)
            live_state.refit = refit
        live_state.status(replace(live_state.latest, state="finished", reason=reason, alarms=[]))
        live_state.result = found.result
        return found

    def _pick(self, file: FileTable) -> list[str]:
        if self._picked is None or self._picked.layout != list(file.columns):
            try:
                self._picked = GrowingSource(open_source(self._path, self._choices), file)
            except InputError as error:
                if self._reading is None and _holds_many_rows(file):
                    self._failure = error
                raise
        return self._picked.columns

    def _take(self, news: FileNews) -> None:
        reading, now = self._picked, self._now()
        assert reading is not None
        if self._reading is None or news.restart:
            self._begin(reading)
        else:
            self._longest_wait = max(self._longest_wait, now - self._row_at)
            if reading is not self._reading:  # a column was added that plays no part
                reading.carry_on(self._reading)
        self._reading, self._row_at, self._unfitted = reading, now, True
        rows = reading.channels(news.rows)
        self._analyser.add(rows)
        self.live_state.rows(rows)
        self._values = {name: float(rows[name][-1]) for name in reading.subject.units}

    def _begin(self, reading: GrowingSource) -> None:
        if self._reading is not None:
            self._log("file", "Earlier rows of the file have changed, so it is read again from its start.")
        reading.restart()
        subject = reading.subject
        self._heading["timeless"] = reading.source.table.time_column is None
        self._analyser, self._rules = subject.kind.analyser(subject), [*rules_on_results(subject), *_elastic(subject)]
        self._advice = []
        self.live_state.change_subject(replace(subject))

    def _refit(self) -> None:
        assert self._reading is not None
        started, subject = self._now(), self._reading.subject
        findings = self._analyser.result(self._reading.source.window)
        self.live_state.findings(findings)
        self._fit_due, self._unfitted = started + max(_REFIT_EVERY, _IDLE_PER_BUSY * (self._now() - started)), False
        seen = snapshot(self._values, summarise(subject, findings))
        for rule in self._rules:
            if rule.news(seen, abs(self._values[subject.roles.load])):
                self._advise(rule.advice)

    def _notice_trouble(self, news: FileNews) -> None:
        """Dial readings come minutes apart, so a pause is advised on only if it is much longer than any before."""
        now, stamp = self._now(), _stamp_of(self._path)
        if stamp != self._stamp or news.rows:
            self._stamp, self._changed_at = stamp, now
        is_trouble = news.state in ("idle", "unreadable") and now - self._row_at > 3 * self._longest_wait + 1
        if is_trouble and self._trouble is None:
            self._trouble = news.state
            self._advise(Advice("file", "No new readings", news.message or "", urgent=False))
        elif news.rows and self._trouble is not None:
            self._trouble, self._advice = None, [advice for advice in self._advice if advice.cause != "file"]
            self._log("file", "Readings are arriving again.")
        if self._until_idle is None or (news.state == "unreadable" and _is_locked(self._path)):
            self._changed_at = now  # a logger that holds its file is not done with it
        elif now - self._changed_at > max(self._until_idle, 0 if self._reading else _FIRST_ROW_WITHIN):
            self.ending = f"The file has not changed for {self._until_idle:g} s."

    def _obey(self, command: Command) -> None:
        refusal = None if command.name in ("stop", "resume") else "Bucklab only follows a file"
        if command.name == "stop":
            self.ending = f"Ended by {command.by}."
        elif command.name == "resume":
            self._advice = []
        text = f"{command.by}: {command.name}" + (f". Refused: {refusal}." if refusal else "")
        self._log("command", text, "warning" if refusal else "info", id=command.id, refusal=refusal)

    def _status(self, news: FileNews) -> Status:
        reading = self._reading
        return Status(
            "running" if reading else "ready",
            news.message or f"Following the file: {reading.count if reading else 0:,} rows so far.",
            reading.elapsed if reading else 0.0,
            values=self._values,
            health={name: "ok" if math.isfinite(value) else "invalid" for name, value in self._values.items()},
            commands=("resume", "stop") if self._advice else ("stop",),
            advice=[asdict(advice) for advice in self._advice],
        )

    def _advise(self, advice: Advice) -> None:
        self._advice = [*(other for other in self._advice if other.cause != advice.cause), advice]
        self._log("advice", f"{advice.headline}. {advice.text}", cause=advice.cause, urgent=advice.urgent)

    def _log(self, kind: str, text: str, level: Level = "info", **details: object) -> None:
        moment = self._reading.elapsed if self._reading else 0.0
        self.live_state.event({"time": moment, "kind": kind, "level": level, "text": text, **details})


def _elastic(subject: Subject) -> list[Rule]:
    """If a mapping describes the specimen. Only the pair of gauges is known, less any zeros that are stated."""
    gauges = [name for name in subject.roles.reversing_gauges() if units.convertible(subject.units[name], units.STRAIN)]
    if not gauges or subject.specimen is None or not (limit := subject.specimen.elastic_strain):
        return []
    share = ProcedureSettings.model_fields["elastic_fraction"].default
    level = share * limit - (subject.prediction.dead_strain if subject.prediction else 0.0)
    zeros = getattr(subject.roles, "zero", {})

    def is_near(now: Snapshot) -> bool:
        strains = [(now.values[n] - zeros.get(n, 0.0)) * units.factor(subject.units[n], units.STRAIN) for n in gauges]
        return any(abs(strain) >= level for strain in strains)

    text = f"A gauge has reached {100 * share:g} % of the elastic limit."
    return [Rule(When(is_near, "elastic_limit"), Advice("elastic_limit", HOLD, text), repeats=True)]


def _holds_many_rows(file: FileTable) -> bool:
    rows = next(file.chunks(), {})
    return sum(np.isfinite(column).sum() >= _SURELY_THE_TABLE for column in rows.values()) >= 2


def _stamp_of(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _is_locked(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            file.read(1)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False
