"""What emulators of request-and-reply devices share."""

import re
from collections import deque
from collections.abc import Callable
from typing import NamedTuple


class Reply(NamedTuple):
    """Bytes, and how long the device takes to send them."""

    data: bytes
    delay: float = 0.0  # seconds that the device works before it answers


class Exchange:
    """A `Conversation` in which requests are answered in turn.

    `split` gives the length of the first request in the bytes received, or 0 while it is incomplete.
    `answer` gets the request and the time at which the device turns to it.
    """

    def __init__(self, split: Callable[[bytes], int], answer: Callable[[bytes, float], Reply | None]) -> None:
        self._split = split
        self._answer = answer
        self._received = b""
        self._replies: deque[tuple[float, bytes]] = deque()

    def receive(self, data: bytes, now: float) -> None:
        self._received += data
        while self._received and 0 < (length := self._split(self._received)) <= len(self._received):
            request, self._received = self._received[:length], self._received[length:]
            start = max(now, self._replies[-1][0]) if self._replies else now
            if (reply := self._answer(request, start)) is not None:
                self._replies.append((start + reply.delay, reply.data))

    def transmit(self, now: float) -> bytes:
        due = b""
        while self._replies and self._replies[0][0] <= now:
            due += self._replies.popleft()[1]
        return due

    def next_due(self) -> float | None:
        return self._replies[0][0] if self._replies else None


class LineEmulator:
    """An `Emulator` of a device that takes lines of text. A subclass writes `answer`."""

    terminator = b"\r\n"  # of replies; requests may end in CR, LF or both
    latency = 0.002

    def answer(self, line: str, now: float) -> str | Reply | None:
        """Text is sent after `latency` with the terminator, a `Reply` as it stands, and None is silence."""
        raise NotImplementedError

    def connect(self, now: float) -> Exchange:
        return Exchange(_line_length, self._reply)

    def _reply(self, request: bytes, now: float) -> Reply | None:
        line = request.rstrip(b"\r\n").decode("latin-1")
        reply = self.answer(line, now) if line else None
        return Reply(reply.encode("latin-1") + self.terminator, self.latency) if isinstance(reply, str) else reply


def _line_length(received: bytes) -> int:
    end = re.search(rb"[\r\n]", received)
    return end.end() if end else 0
