"""What is known of a test as it runs or is replayed. The terminal, the dashboard and MQTT all read this."""

import itertools
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from analysis.thinning import Trace
from daq.control.commands import Command, Status
from daq.control.events import Event
from daq.table import Rows
from procedures.findings import summarise
from procedures.kind import Findings, Subject
from procedures.session import Viewer
from procedures.views import View

_REPLY_WITHIN = 3.0  # s


class Board:
    """A `Viewer` itself, which passes everything on to its `viewers`. Any thread may read it."""

    def __init__(self, subject: Subject, heading: Mapping[str, Any]) -> None:
        self.subject, self.heading = subject, heading
        self.viewers: list[Viewer] = []
        self.send: Callable[[Command], None] | None = None
        self.latest = Status("ready", "Connecting to the devices.")
        self.heard_at = time.monotonic()
        self.events: deque[Event] = deque(maxlen=2000)
        self.result: dict[str, Any] | None = None  # once the test has ended
        self._findings = subject.kind.analyser(subject).result()
        self._trace = Trace(subject.roles.names())
        self._changed = threading.Condition()
        self._numbers = itertools.count(1)

    def status(self, status: Status) -> None:
        self.latest, self.heard_at = status, time.monotonic()
        for viewer in self.viewers:
            viewer.status(status)

    def event(self, event: Event) -> None:
        with self._changed:
            if event["kind"] == "zero":
                self._trace = Trace(self._trace.names)
            if event["level"] != "debug":
                self.events.append(event)
            self._changed.notify_all()
        for viewer in self.viewers:
            viewer.event(event)

    def rows(self, rows: Rows) -> None:
        with self._changed:
            self._trace.add(rows)
        for viewer in self.viewers:
            viewer.rows(rows)

    def findings(self, findings: Findings) -> None:
        self._findings = findings
        for viewer in self.viewers:
            viewer.findings(findings)

    @property
    def results(self) -> dict[str, Any]:
        return self.result or summarise(self.subject, self._findings)

    def view(self, plots: bool = True) -> View:
        with self._changed:
            return self.subject.kind.view(self.subject, self._findings, self._trace if plots else None)

    def command(self, name: str, value: str = "", by: str = "operator") -> str | None:
        """Waits for the control process's word. Returns why the command was refused, if it was."""
        if self.send is None or self.result is not None:
            return "the test is not running"
        command = Command(name, value, by, next(self._numbers))

        def reply() -> Event | None:
            return next((e for e in reversed(self.events) if e["kind"] == "command" and e["id"] == command.id), None)

        self.send(command)
        with self._changed:
            answer = self._changed.wait_for(reply, _REPLY_WITHIN)
        return answer["refusal"] if answer else "the control process has not confirmed it"
