"""A clock on which waiting takes no real time, and threads take turns in a repeatable order."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from drivers.clock import Flag


class Abandoned(BaseException):
    """Unwinds a thread that was still waiting when its clock was closed."""


def _held_lock() -> threading.Lock:
    lock = threading.Lock()
    lock.acquire()
    return lock


@dataclass(eq=False)
class _Turn:
    """One thread's place in the queue. A flag may queue it a second time; only the first counts."""

    gate: threading.Lock = field(default_factory=_held_lock)
    taken: bool = False


class SimulatedClock:
    """One thread runs at a time. When it waits, time jumps to whichever thread is due next."""

    speed = 1.0

    def __init__(self) -> None:
        self._time = 0.0
        self._queue: list[tuple[float, int, _Turn]] = []
        self._order = itertools.count()
        self._threads: list[threading.Thread] = []
        self._closed = False

    def now(self) -> float:
        return self._time

    def sleep(self, seconds: float) -> None:
        self._wait(_Turn(), self._time + max(seconds, 0.0))

    def flag(self) -> Flag:
        return _Flag(self)

    def lock(self) -> "_Lock":
        return _Lock(self)

    def start(self, name: str, work: Callable[[], None]) -> Flag:
        ended, first_turn = self.flag(), _Turn()

        def run() -> None:
            first_turn.gate.acquire()
            try:
                if not self._closed:
                    work()
            except Abandoned:
                pass
            finally:
                if not self._closed:
                    ended.set()
                    self._pass_turn()

        self._enqueue(first_turn, self._time)
        self._threads.append(threading.Thread(target=run, name=name, daemon=True))
        self._threads[-1].start()
        return ended

    def close(self) -> None:
        """End every other thread where it stands."""
        self._closed = True
        while self._queue:
            turn = self._queue.pop()[2]
            if not turn.taken:
                turn.taken = True
                turn.gate.release()
        for thread in self._threads:
            thread.join()

    def _enqueue(self, turn: _Turn, due: float) -> None:
        heapq.heappush(self._queue, (due, next(self._order), turn))

    def _wait(self, turn: _Turn, due: float) -> None:
        if not self._closed:
            self._enqueue(turn, due)
            self._pass_turn()
            turn.gate.acquire()
        if self._closed:
            raise Abandoned

    def _pass_turn(self) -> None:
        while True:
            due, _, turn = heapq.heappop(self._queue)
            if turn.taken:
                continue
            if due == math.inf:
                raise RuntimeError("deadlock: every thread waits without a time-out")
            self._time = max(self._time, due)
            turn.taken = True
            turn.gate.release()
            return


class _Flag:
    def __init__(self, clock: SimulatedClock) -> None:
        self._clock = clock
        self._set = False
        self._waiting: list[_Turn] = []

    def set(self) -> None:
        self._set = True
        for turn in self._waiting:
            self._clock._enqueue(turn, self._clock.now())

    def clear(self) -> None:
        self._set = False

    def is_set(self) -> bool:
        return self._set

    def wait(self, timeout: float | None = None) -> bool:
        if not self._set:
            turn = _Turn()
            self._waiting.append(turn)
            self._clock._wait(turn, math.inf if timeout is None else self._clock.now() + max(timeout, 0.0))
            self._waiting.remove(turn)
        return self._set


class _Lock:
    def __init__(self, clock: SimulatedClock) -> None:
        self._free = clock.flag()
        self._free.set()

    def __enter__(self) -> None:
        while not self._free.wait():
            pass
        self._free.clear()

    def __exit__(self, *_: object) -> None:
        self._free.set()
