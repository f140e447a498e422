"""Readings on their way from one thread to another, in bounded memory."""

from collections import deque
from collections.abc import Callable

from daq.table import Readings
from drivers.clock import Clock

_CAPACITY = 48_000_000  # bytes
_OVERHEAD = 300  # bytes of Python objects around each piece


def _size(readings: Readings) -> int:
    return readings[0].nbytes + readings[1].nbytes + _OVERHEAD


class Backlog:
    """For one producer and one consumer. Each writes only its own counter, so there is no lock."""

    def __init__(self, clock: Clock) -> None:
        self._pieces: deque[Readings] = deque()
        self._added = self._removed = 0
        self._room = clock.flag()

    def __len__(self) -> int:
        return len(self._pieces)

    @property
    def size(self) -> int:
        return self._added - self._removed

    def put(self, readings: Readings, give_up: Callable[[], bool]) -> bool:
        """Waits while it is full, which slows the source instead of losing its readings."""
        while self.size > _CAPACITY:
            if give_up():
                return False
            self._room.wait(0.05)
            self._room.clear()
        self._added += _size(readings)
        self._pieces.append(readings)
        return True

    def peek(self, most_bytes: int = _CAPACITY) -> list[Readings]:
        pieces: list[Readings] = []
        for index in range(len(self._pieces)):
            most_bytes -= _size(self._pieces[index])
            if pieces and most_bytes < 0:
                break
            pieces.append(self._pieces[index])
        return pieces

    def drop(self, count: int) -> None:
        self._removed += sum(_size(self._pieces.popleft()) for _ in range(count))
        self._room.set()
