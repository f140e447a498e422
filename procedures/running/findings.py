"""Feeding a kind's analyser, live or from a table, and putting its findings into the result's form."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any, Protocol, runtime_checkable

from daq.config.rig import TIME
from daq.control.events import Log
from daq.table import Rows
from drivers.clock import Clock
from procedures.planning.hindsight import with_hindsight
from procedures.planning.subject import Findings, Subject

_REFIT_EVERY = 0.5  # s
_IDLE_PER_BUSY = 8  # fits share the processor with the limits, so they take only a small part of it


def summarise(subject: Subject, findings: Findings) -> dict[str, Any]:
    """The findings and predictions, under the keys of a result."""
    return {"unit": subject.unit, **findings.to_json(), "predicted": None, **subject.predictions()}


@runtime_checkable
class Flagging(Protocol):
    """An analyser that can tell at little cost whether the strain has reversed."""

    def flagged(self) -> bool: ...


def _gist(warning: str) -> str:
    """A warning is no news with other digits."""
    return re.sub(r"[\d.]+", "", warning)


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
        self._warnings: set[str] = set()
        self.on_flag: Callable[[], None] = lambda: None
        self.latest: Findings
        self.results: dict[str, Any] = {}
        self.awaited = False
        self.fitted_until = self._added_until = -math.inf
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
        self._added_until = float(rows[TIME][-1])
        if not self._flags and self._flagged():
            self._raise_flag()
        elif self._clock.now() >= self._due or (self.awaited and self._clock.speed > 1):
            self.refit()

    def _flagged(self) -> bool:
        return isinstance(self._analyser, Flagging) and self._analyser.flagged()

    def _raise_flag(self) -> None:
        """The procedure hears of it first, since the fits take longer than the halt."""
        self.results = self.results | {"reversal": self.results["reversal"] | {"status": "found"}}
        self.on_flag()
        self.refit()

    def finish(self) -> None:
        """The record has ended, so hindsight may now be used."""
        self.refit()
        self._publish(with_hindsight(self.latest))

    def _publish(self, findings: Findings) -> None:
        self.latest, self.results = findings, summarise(self._subject, findings)
        self.fitted_until = self._added_until
        self._on_findings(findings)

    def refit(self, announce: bool = True) -> None:
        started = self._clock.now()
        self._publish(self._analyser.result())
        for warning in [text for text in self.results.get("warnings", ()) if _gist(text) not in self._warnings]:
            self._warnings.add(_gist(warning))
            if announce:
                self._log("analysis_note", warning, "warning")
        for figure in self._subject.kind.view(self._subject, self.latest, None).figures:
            if figure.flag and figure.key not in self._flags:
                self._flags.add(figure.key)
                if announce:
                    self._log("flag", f"{figure.symbol} = {figure.text()}, {figure.note}.", key=figure.key)
        self._due = started + max(_REFIT_EVERY, _IDLE_PER_BUSY * (self._clock.now() - started))
