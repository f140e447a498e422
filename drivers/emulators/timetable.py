"""Conversations whose readings are taken as time passes, and not when a request comes."""

from collections import deque
from collections.abc import Callable

from drivers.base import Conversation
from drivers.emulators.replies import LineEmulator


class Timetable:
    """Sends each entry's bytes, made at the time at which they fall due."""

    def __init__(self) -> None:
        self.entries: deque[tuple[float, Callable[[float], bytes]]] = deque()

    def receive(self, data: bytes, now: float) -> None:
        pass

    def transmit(self, now: float) -> bytes:
        sent = b""
        while self.entries and self.entries[0][0] <= now:
            due, make = self.entries.popleft()
            sent += make(due)
        return sent

    def next_due(self) -> float | None:
        return self.entries[0][0] if self.entries else None


class StreamingEmulator(LineEmulator):
    """If `every` is set, it ignores requests and sends `unasked` at that interval."""

    every: float | None = None

    def unasked(self, now: float) -> str:
        raise NotImplementedError

    def connect(self, now: float) -> Conversation:  # type: ignore[override]
        if (every := self.every) is None:
            return super().connect(now)
        stream = Timetable()

        def line(due: float) -> bytes:
            stream.entries.append((due + every, line))
            return self.unasked(due).encode("latin-1") + self.terminator

        # The port is opened in the middle of a line.
        stream.entries.append((now + every / 2, lambda due: line(due)[3:]))
        return stream
