"""What is known of a test as it runs or is replayed. The terminal, the dashboard and MQTT all read this."""

import copy
import itertools
import math
import statistics
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from operator import methodcaller
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.thinning import Trace
from bucklab.live.history import Convergence, Envelope
from daq.config.rig import Rig
from daq.control.commands import Command, Status
from daq.control.events import Event
from daq.control.handle import describe_error
from daq.table import Rows
from procedures.planning.subject import Findings, Subject
from procedures.running.findings import summarise
from procedures.running.session import Viewer
from procedures.views import View

Window = tuple[float, float]

MOST_EVENTS = 2000
_REPLY_WITHIN = 3.0  # s
_TRACE_ROWS = 1600
_ROWS_OVERDUE = 0.6  # s, beyond two of their usual intervals


class LiveState:
    """A `Viewer` itself, which passes everything on to its `viewers`. Any thread may read it."""

    def __init__(self, subject: Subject, heading: Mapping[str, Any], rig: Rig | None = None) -> None:
        self.subject, self.heading = subject, heading
        self._sources = {name: rig.sources([name]) for name in rig.derived} if rig else {}
        self.viewers: list[Viewer] = []
        self.send: Callable[[Command], None] | None = None
        self.refit: Callable[[Window | None], None] | None = None  # set where the user may choose Southwell's window
        self.window: Window | None = None
        self.latest = Status("ready", "Connecting to the devices.")
        self.heard_at = time.monotonic()
        self.result: dict[str, Any] | None = None  # once the test has ended
        self.reports: list[Path] = []
        self.revision = 0  # rises whenever the plots would change
        self._changed = threading.Condition()
        self._numbers = itertools.count(1)
        self._replies: deque[Event] = deque(maxlen=100)
        self._arrivals: deque[float] = deque(maxlen=8)
        self._has_failed = False
        self.clear()

    def clear(self) -> None:
        with self._changed:
            self.events: deque[Event] = deque(maxlen=MOST_EVENTS)
            self.event_count = 0
            self._findings = self.subject.kind.analyser(self.subject).result()
            self._forget_rows()

    def change_subject(self, subject: Subject) -> None:
        """Forgets the rows and the findings, but not the events."""
        with self._changed:
            self.subject, self._findings = subject, subject.kind.analyser(subject).result()
            self._forget_rows()

    def recall(self, events: Iterable[Event]) -> None:
        """Shows what happened earlier, without telling the viewers as if it were news."""
        with self._changed:
            shown = [event for event in events if event.get("level") != "debug"]
            self.events += shown
            self.event_count += len(shown)

    def status(self, status: Status) -> None:
        self.latest, self.heard_at = status, time.monotonic()
        self._pass_on("status", status)

    def event(self, event: Event) -> None:
        with self._changed:
            if event["kind"] == "zero":
                self._forget_rows()
            if event["kind"] == "command":
                self._replies.append(event)
            self.recall([event])
            self._changed.notify_all()
        self._pass_on("event", event)

    def rows(self, rows: Rows) -> None:
        self._guarded(self._keep_rows, rows)
        self._pass_on("rows", rows)

    def findings(self, findings: Findings) -> None:
        self._guarded(self._keep_findings, findings)
        self._pass_on("findings", findings)

    @property
    def results(self) -> dict[str, Any]:
        if self.result is not None and self.window is None:
            return self.result
        return (self.result or {}) | summarise(self.subject, self._findings)

    @property
    def rows_are_overdue(self) -> bool:
        """Judged by their own pace, which for a static logger is seconds."""
        with self._changed:
            arrivals = list(self._arrivals)
        if len(arrivals) < 3:
            return False
        usual = statistics.median(later - earlier for earlier, later in itertools.pairwise(arrivals))
        return time.monotonic() - arrivals[-1] > _ROWS_OVERDUE + 2 * usual

    def health(self, status: Status) -> dict[str, str]:
        """Of derived channels too: each is as unhealthy as the first of its sources that is."""
        return status.health | {
            name: next((state for source in sources if (state := status.health.get(source, "ok")) != "ok"), "ok")
            for name, sources in self._sources.items()
        }

    @property
    def shown(self) -> Status:
        """The latest status, in the units that people are shown."""
        display, status = self.subject.display, self.latest
        return replace(display.status(status), advice=list(map(display.event, status.advice)))

    def view(self, plots: bool = True) -> View:
        """In the units that people are shown."""
        with self._changed:
            findings, trace = self._findings, copy.copy(self._trace) if plots else None
        return self.subject.display.view(self.subject.kind.view(self.subject, findings, trace))

    def against_time(self, channel: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        with self._changed:
            return self._envelope.line(channel)

    def convergence(self) -> dict[str, NDArray[np.float64]]:
        with self._changed:
            return self._convergence.curves()

    def numbered_events(self, first: int) -> list[tuple[int, Event]]:
        """Those from number `first` on that are still kept."""
        with self._changed:
            numbered = enumerate(self.events, start=self.event_count - len(self.events))
            return [(number, event) for number, event in numbered if number >= first]

    def command(self, name: str, value: str = "", by: str = "operator") -> str | None:
        """Waits for the control process's word. Returns why the command was refused, if it was."""
        if self.send is None or self.result is not None:
            return "the test is not running"
        command = Command(name, value, by, next(self._numbers))
        self.send(command)
        with self._changed:
            answer = self._changed.wait_for(
                lambda: next((reply for reply in self._replies if reply["id"] == command.id), None), _REPLY_WITHIN
            )
        return answer["refusal"] if answer else "the control process has not answered yet, and may still obey"

    def _forget_rows(self) -> None:
        self._trace = Trace(self.subject.roles.names(), _TRACE_ROWS)
        self._envelope, self._convergence = Envelope(list(self.subject.units)), Convergence()
        self.revision += 1

    def _keep_rows(self, rows: Rows) -> None:
        with self._changed:
            self._arrivals.append(time.monotonic())
            self._trace.add(rows)
            self._envelope.add(rows)
            self.revision += 1

    def _keep_findings(self, findings: Findings) -> None:
        self._findings = findings
        self.revision += 1
        if self.window is None:  # estimates over a chosen window are not part of the same history
            load = findings.to_json().get("peak") or abs(self.latest.values.get(self.subject.roles.load, math.nan))
            figures = self.view(plots=False).figures
            with self._changed:
                self._convergence.add(self.subject.display.value(load, self.subject.unit), figures)

    def _pass_on(self, kind: str, content: Any) -> None:
        for viewer in self.viewers:
            self._guarded(methodcaller(kind, content), viewer)

    def _guarded(self, work: Callable[[Any], None], content: Any) -> None:
        """An error here would end the thread that hears the control process, and with it the test."""
        try:
            work(content)
        except Exception as error:
            if not self._has_failed:
                self._has_failed = True
                text = f"The live view failed ({describe_error(error)}). The test and its record are not affected."
                self.event({"time": self.latest.time, "kind": "view", "level": "warning", "text": text})
