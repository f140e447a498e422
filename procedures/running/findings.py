"""Feeding a kind's analyser, live or from a table, and putting its findings into the result's form."""

from collections.abc import Callable, Iterable
from typing import Any

from daq.control.events import Log
from daq.table import Rows
from drivers.clock import Clock
from procedures.planning.subject import Findings, Subject

_REFIT_EVERY = 0.5  # s
_IDLE_PER_BUSY = 8  # fits share the processor with the limits, so they take only a small part of it


def summarise(subject: Subject, findings: Findings) -> dict[str, Any]:
    """The findings and predictions, under the keys of a result."""
    return {"unit": subject.unit, **findings.to_json(), "predicted": None, **subject.predictions()}


class LiveFindings:
    """Runs in the analysis thread. Others read `latest` and `results`, which are replaced whole."""

    def __init__(
        self,
        subject: Subject,
        clock: Clock,
        log: Log,
        on_rows: Callable[[Rows], None],
        on_findings: Callable[[Findings], None],
    ) -> None:
        self._subject, self._clock, self._log = subject, clock, log
        self._on_rows, self._on_findings = on_rows, on_findings
        self._flags: set[str] = set()
        self.restart()

    def restart(self) -> None:
        self._analyser = self._subject.kind.analyser(self._subject)
        self._flags.clear()
        self.refit()

    def restore(self, chunks: Iterable[Rows]) -> None:
        for rows in chunks:
            self._analyser.add(rows)
            self._on_rows(rows)
        self.refit(announce=False)

    def add(self, rows: Rows, counted: Rows) -> None:
        self._analyser.add(counted)
        self._on_rows(rows)
        if self._clock.now() >= self._due:
            self.refit()

    def refit(self, announce: bool = True) -> None:
        started = self._clock.now()
        self.latest = self._analyser.result()
        self.results = summarise(self._subject, self.latest)
        self._on_findings(self.latest)
        for figure in self._subject.kind.view(self._subject, self.latest, None).figures:
            if figure.flag and figure.key not in self._flags:
                self._flags.add(figure.key)
                if announce:
                    self._log("flag", f"{figure.symbol} = {figure.text()}, {figure.note}.", key=figure.key)
        self._due = started + max(_REFIT_EVERY, _IDLE_PER_BUSY * (self._clock.now() - started))
