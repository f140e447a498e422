"""How far a jack without feedback of its own may still be sent, given a stroke reading that may be old."""

import math
from collections import deque
from typing import Annotated

from pydantic import Field

from drivers.base import JackFault, Move, Settings, Unit

_MOVEMENT = 0.04  # mm; less may be only the noise of a transducer that has stuck


class StrokeSettings(Settings):
    """The key of every driver that steers by another device's stroke reading."""

    stroke_delay: Annotated[float, Unit("s")] = Field(
        2.0, gt=0, description="The longest time that a movement takes to show in the stroke channel."
    )


class TravelAllowance:
    """Bounds on where the ram will come to rest: the reading, widened by travel that it may not show yet."""

    def __init__(self, delay: float) -> None:
        self._delay = delay
        self._unseen: deque[tuple[float, float, float]] = deque()  # start, end, distance
        self._reading = math.nan
        self._changed_at = 0.0
        self._reach = self._sent_since = self._unshown = 0.0  # mm
        self._low, self._high = -math.inf, math.inf

    def room(self, move: Move, now: float) -> float:
        """The signed distance that can be added without passing the target."""
        position, target = move.position + move.origin, move.target + move.origin
        if not abs(position - self._reading) < _MOVEMENT:
            # If the transducer stuck between these two readings, what it did not show may have been travelled.
            self._unshown = min(max(0.0, self._sent_since - abs(position - self._reading)), self._reach / 2)
            self._reading, self._changed_at, self._sent_since = position, now, 0.0
        self._reach = max(self._reach, abs(target - position))
        shown_until = (now if move.measured_at is None else move.measured_at) - self._delay
        # A reading that has not moved since a step began may be stuck, however much time has passed.
        while (
            self._unseen
            and self._unseen[0][0] < max(self._changed_at, move.void_before)
            and self._unseen[0][1] <= shown_until
        ):
            self._unseen.popleft()
        up = sum(distance for _, _, distance in self._unseen if distance > 0)
        down = sum(distance for _, _, distance in self._unseen if distance < 0)
        # The bounds carried over from before are the tighter ones when the jack does just as it is told.
        self._high = max(position, min(self._high, position + up))
        self._low = min(position, max(self._low, position + down))
        room = max(target - self._high, 0.0) + min(target - self._low, 0.0)
        since = sum(
            distance for start, _, distance in self._unseen if start >= self._changed_at and distance * room > 0
        )
        most = self._reach - abs(since) - (self._unshown if self._changed_at > move.void_before else 0.0)
        return math.copysign(min(abs(room), max(most, 0.0)), room)

    def unanswered(self, now: float) -> int:
        """How many steps should have shown by now, and have not."""
        return sum(start >= self._changed_at and end <= now - self._delay for start, end, _ in self._unseen)

    def add(self, distance: float, start: float, end: float) -> None:
        """Call before sending, since a command whose reply is lost may still be obeyed."""
        self._unseen.append((start, end, distance))
        self._sent_since += abs(distance)
        self._high += max(distance, 0.0)
        self._low += min(distance, 0.0)


def axis_index(axis: str, count: int, listed_in: str) -> int:
    """For jacks whose wiring is listed in the settings, in the order of their axes."""
    known = [str(index) for index in range(count)]
    if axis not in known:
        raise ValueError(f'axis "{axis}" has no wiring. Axes count from "0", in the order of the list {listed_in}.')
    return int(axis)


def check_move(move: Move) -> None:
    """Refuses a move with a number that is not valid."""
    if not (math.isfinite(move.position) and math.isfinite(move.target) and 0 < move.speed < math.inf):
        raise JackFault(f"cannot move from {move.position:g} to {move.target:g} mm at {move.speed:g} mm/s")
