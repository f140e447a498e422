"""One thread a device, so that a slow or dead device delays no other. It reads, reconnects, and retries halts."""

import logging
from collections.abc import Callable
from math import inf
from typing import cast

from daq.control.events import Log
from daq.control.readings import DeviceReadings
from drivers.base import Device, JackDevice, JackFault, Move
from drivers.clock import Clock, Flag

_LOG = logging.getLogger("bucklab.control")
_RETRY_AFTER = 0.1  # real seconds
_GIVE_WAY = 0.001  # s; locks are not fair, so a link that is always busy reading would keep other threads waiting


def describe_failure(error: Exception) -> str:
    """The error's message, or its type if it has none."""
    return str(error) or type(error).__name__


class _LinkLock:
    """A lock that tells whether any thread holds it or waits for it."""

    def __init__(self, clock: Clock) -> None:
        self.users: list[None] = []  # a list, since appending is atomic
        self._lock = clock.lock()

    def __enter__(self) -> None:
        self.users.append(None)
        self._lock.__enter__()

    def __exit__(self, *_: object) -> None:
        self._lock.__exit__(None, None, None)
        self.users.pop()


class DeviceWorker:
    """Any exception from a driver counts as a lost connection: a bug in one must not end the thread that halts."""

    def __init__(
        self, name: str, device: Device, axes: tuple[str, ...], readings: DeviceReadings, clock: Clock, log: Log
    ) -> None:
        self.name, self.device, self.axes, self.readings = name, device, axes, readings
        self.connected = False
        self.failure: str | None = None
        self.halts_due: set[str] = set()  # axes whose halt the device has yet to confirm
        self.halt_refusal: str | None = None  # the link is sound, but the jack will not stop
        self._halt_again_at = self._opened_at = -inf
        self._jack = cast(JackDevice, device)
        self._clock, self._log = clock, log
        self._lock, self._wake = _LinkLock(clock), clock.flag()
        self._stopping = False
        self._ended: Flag | None = None

    def start(self) -> None:
        self.connected = self.failure is None
        self._ended = self._clock.start(self.name, self._work)

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def join(self, timeout: float) -> None:
        if self._ended is None:
            self.device.close()
        else:
            self._ended.wait(timeout)

    def move(self, axis: str, move: Move, allowed: Callable[[], bool]) -> bool:
        """Whether it was sent. Permission is asked under the lock, so no move can follow a halt that forbade it."""
        if not self.connected:
            return False
        with self._lock:
            if self.halts_due or not self.connected or not allowed():
                return False
            try:
                self._jack.move(axis, move)
            except JackFault:
                raise
            except Exception as error:
                self._lose(error)
            return self.connected

    def order_halt(self) -> None:
        self.halts_due.update(self.axes)
        self._halt_again_at = -inf

    def wake(self) -> None:
        self._wake.set()

    @property
    def idle(self) -> bool:
        return self.connected and not self._lock.users

    def halt_now(self) -> None:
        """Every axis is tried, whatever became of the one before."""
        with self._lock:
            for axis in self.axes:
                if axis in self.halts_due:
                    try:
                        self._jack.halt(axis)
                    except JackFault as fault:
                        self.halt_refusal = str(fault)
                    except Exception as error:
                        self._lose(error)
                    else:
                        self.halts_due.discard(axis)
            if self.halts_due:  # go on reading between the tries
                self._halt_again_at = self._clock.now() + _RETRY_AFTER * self._clock.speed
            else:
                self.halt_refusal = None

    def _work(self) -> None:
        due = self._clock.now()
        while not self._stopping:
            if not self.connected:
                self._reconnect()
            elif self.halts_due and self._clock.now() >= self._halt_again_at:
                self.halt_now()
            elif (wait := max(due - self._clock.now(), _GIVE_WAY * bool(self._lock.users))) > 1e-6:
                self._wake.wait(wait)
                self._wake.clear()
            else:
                due = max(due + self.device.interval, self._clock.now()) if self.device.interval else due
                self._read()
        self.readings.close(self._clock.now())
        with self._lock:
            self.connected = False
            self.device.close()

    def _read(self) -> None:
        with self._lock:
            if not self.connected:
                return
            try:
                block = self.device.read()
            except Exception as error:
                self._lose(error)
                return
        try:
            self.readings.accept(block)
        except (ValueError, IndexError, TypeError, AttributeError) as error:
            self._lose(ValueError(f"its driver gave a malformed block ({error})"))
        if self.failure is not None and self.connected:
            self.failure = None
            self._log("device_back", f"{self.name} is connected again.", device=self.name)

    def _lose(self, error: Exception) -> None:
        """Replies may be out of step now, so nothing more is read until the device has been opened afresh."""
        self.connected = False
        self._wake.set()
        if self.failure is None:
            _LOG.warning("%s is lost", self.name, exc_info=error)
            self._log("device_lost", f"{self.name}: {describe_failure(error)}", "warning", device=self.name)
        self.failure = describe_failure(error)

    def _reconnect(self) -> None:
        self.readings.interrupted(self.failure or "the connection was lost")
        if self.halts_due and self._reopen(self._jack.open_to_halt):
            self.halt_now()
        self._clock.sleep(self._opened_at + _RETRY_AFTER * self._clock.speed - self._clock.now())
        self.connected, self._opened_at = self._reopen(self.device.open), self._clock.now()

    def _reopen(self, open_device: Callable[[], object]) -> bool:
        with self._lock:
            try:
                self.device.close()
                open_device()
            except Exception as error:
                self.failure = describe_failure(error)
                return False
        return True
