"""A contact for another machine's Program Hold input. It is closed only while Bucklab keeps saying that all is well."""

from dataclasses import dataclass
from typing import Annotated, Protocol

from pydantic import Field

from drivers.base import Settings, Unit
from drivers.clock import Clock

SERVED_EVERY = 0.05  # s; the longest interval of a device that has a hold contact
_RENEWALS = 5  # in each time-out


class ContactSettings(Settings):
    """The key that every device with a hold contact has. Each adds `hold_contact`, which names the output."""

    hold_timeout: Annotated[float, Unit("s")] = Field(
        1.0, ge=1, le=10, description="The device opens the hold contact after this long without word from Bucklab."
    )


class TimedOutput(Protocol):
    """An output that its device opens by a timer of its own."""

    def is_closed(self) -> bool | None:
        """As the device reports it. None if nothing drives it."""

    def close(self) -> None:
        """Starts the timer, and closes it."""

    def renew(self) -> None:
        """Starts the timer again."""

    def open(self) -> None: ...


@dataclass
class _Permit:
    """One closing, from the operator's reset until the contact next opens."""

    until: float
    renewed_at: float | None = None
    lapsed: bool = False


class HoldContact:
    """The device's thread calls `serve` with each reading. The other methods only note a wish, from any thread."""

    def __init__(self, timeout: float, clock: Clock) -> None:
        self.timeout = timeout * clock.speed
        self.is_closed: bool | None = None  # as last read back
        self._clock = clock
        self._permit: _Permit | None = None

    @property
    def has_lapsed(self) -> bool:
        """Whether it opened, or may have, without being told to. Only `reset` closes it again."""
        permit, now = self._permit, self._clock.now()
        if permit is not None:
            permit.lapsed |= now > permit.until or now - (permit.renewed_at or now) > self.timeout
        return permit is not None and permit.lapsed

    def reset(self) -> None:
        self._permit = _Permit(self._clock.now() + self.timeout)

    def keep_closed(self) -> None:
        if (permit := self._permit) is not None and not self.has_lapsed:
            permit.until = self._clock.now() + self.timeout

    def release(self) -> None:
        self._permit = None

    def serve(self, output: TimedOutput) -> None:
        permit, closed = self._permit, output.is_closed()
        if permit is not None and permit.renewed_at is not None and not closed:
            permit.lapsed = True
        if permit is not None and self._holds(permit):
            sent = self._clock.now()
            if permit.renewed_at is None:
                permit.renewed_at = sent  # first, since a request whose reply is lost may still have been obeyed
                output.close()
                closed = output.is_closed()
            elif sent - permit.renewed_at >= self.timeout / _RENEWALS:
                output.renew()
                if self._holds(permit):  # or it came too late, and may have closed what the timer had opened
                    permit.renewed_at = sent
        if closed is not False and (permit is None or not self._holds(permit)):
            output.open()
            closed = output.is_closed()
        self.is_closed = closed

    def _holds(self, permit: _Permit) -> bool:
        return permit is self._permit and not self.has_lapsed
