"""What the control process tells its supervisor. It is sent from a thread of its own, and nothing waits for it."""

import threading
from collections import deque
from multiprocessing.connection import Connection
from typing import Any

from analysis.thinning import thinned
from daq.control.commands import Status
from daq.control.events import Event
from daq.table import Rows
from procedures.planning.subject import Findings

_MOST_VALUES = 40_000  # in one message
_PULSE_EVERY = 0.2  # s


class Feed:
    """Messages are (kind, content). If the supervisor lags, old rows are dropped and only the newest status is kept."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._messages: deque[tuple[str, Any]] = deque(maxlen=5000)
        self._rows: deque[Rows] = deque(maxlen=50)
        self._newest: dict[str, Any] = {}
        self._wake = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._send, name="feed", daemon=True)
        self._thread.start()

    def status(self, status: Status) -> None:
        self._newest["status"] = status
        self._wake.set()

    def findings(self, findings: Findings) -> None:
        self._newest["findings"] = findings

    def event(self, event: Event) -> None:
        self.say("event", event)

    def rows(self, rows: Rows) -> None:
        self._rows.append(thinned(rows, max(_MOST_VALUES // len(rows), 4 * len(rows))))
        self._wake.set()

    def say(self, kind: str, content: Any = None) -> None:
        self._messages.append((kind, content))
        self._wake.set()

    def close(self, timeout: float) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(timeout)

    def _send(self) -> None:
        last_round = False
        try:
            while not last_round:
                if not self._wake.wait(_PULSE_EVERY):
                    self._pipe.send(("pulse", None))
                self._wake.clear()
                last_round = self._closing
                messages = [self._messages.popleft() for _ in range(len(self._messages))]
                rows = [("rows", self._rows.popleft()) for _ in range(len(self._rows))]
                for message in (*rows, *(self._newest.popitem() for _ in range(len(self._newest))), *messages):
                    self._pipe.send(message)
        except OSError:
            pass  # the supervisor has gone, which the listening thread notices
