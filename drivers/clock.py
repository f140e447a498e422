"""The injected clock. Whatever waits, waits through it, so that tests can run on simulated time."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Protocol


class Flag(Protocol):
    """Like `threading.Event`, with its time-out in the clock's seconds."""

    def set(self) -> None:
        """Wake whoever waits."""

    def clear(self) -> None:
        """Make later waits block again."""

    def is_set(self) -> bool:
        """Whether it is set."""

    def wait(self, timeout: float | None = None) -> bool:
        """Until it is set or the time has passed. Returns whether it is set."""


class Clock(Protocol):
    """Time, and every way of waiting for it."""

    @property
    def speed(self) -> float:
        """Clock seconds in a real second: 1, except in a fast rehearsal."""

    def now(self) -> float:
        """Monotonic seconds."""

    def sleep(self, seconds: float) -> None:
        """Let so many clock seconds pass."""

    def flag(self) -> Flag:
        """A new flag, not set."""

    def lock(self) -> AbstractContextManager[object]:
        """A new lock."""

    def start(self, name: str, work: Callable[[], None]) -> Flag:
        """Run `work` in a thread of its own. The flag is set when it has ended."""


class _ScaledFlag(threading.Event):
    def __init__(self, speed: float) -> None:
        super().__init__()
        self._speed = speed

    def wait(self, timeout: float | None = None) -> bool:
        return super().wait(None if timeout is None else timeout / self._speed)


@dataclass(frozen=True)
class SystemClock:
    """Real time. A copy sent to another process on this computer tells the same time."""

    speed: float = 1.0
    # perf_counter is system-wide like monotonic, but does not tick in 16 ms steps on Windows.
    origin: float = field(default_factory=time.perf_counter)

    def now(self) -> float:
        return (time.perf_counter() - self.origin) * self.speed

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0) / self.speed)

    def flag(self) -> Flag:
        return _ScaledFlag(self.speed)

    def lock(self) -> AbstractContextManager[object]:
        return threading.Lock()

    def start(self, name: str, work: Callable[[], None]) -> Flag:
        ended = self.flag()

        def run() -> None:
            try:
                work()
            finally:
                ended.set()

        threading.Thread(target=run, name=name, daemon=True).start()
        return ended


def time_asleep() -> float:
    """Seconds that the computer has slept and `SystemClock` has not counted. On Windows it counts them all."""
    if sys.platform == "win32":
        return 0.0
    counts_sleep = time.CLOCK_BOOTTIME if sys.platform == "linux" else time.CLOCK_MONOTONIC
    return time.clock_gettime(counts_sleep) - time.perf_counter()
