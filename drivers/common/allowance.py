"""How far a jack without feedback of its own may still be sent, given a stroke reading that may be old."""

import math
import statistics
from collections import deque
from typing import Annotated, NamedTuple

from pydantic import Field

from drivers.base import JackFault, Move, Settings, Unit

_MOVEMENT = 0.05  # mm; less is not trusted to show that a transducer is alive, however quiet it is
_COARSEST_DIGIT = 0.1  # mm
_AVERAGED, _KEPT = 4, 1000  # readings
_UNDER_WAY = 0.55  # of the reach. The rest is kept for telling a weak pump from a transducer that has stuck


class StrokeSettings(Settings):
    """The key of every driver that steers by another device's stroke reading."""

    stroke_delay: Annotated[float, Unit("s")] = Field(
        2.0, gt=0, description="The longest time that a movement takes to show in the stroke channel."
    )


class _Reading(NamedTuple):
    time: float
    position: float
    low: float  # the bounds as they stood before it
    high: float


class TravelAllowance:
    """Bounds on where the ram will come to rest: the reading, widened by travel that it may not show yet."""

    def __init__(self, delay: float) -> None:
        self.left = math.inf  # mm that may yet be sent if the reading does not move, as of the last `room`
        self._delay = delay
        self._unseen: deque[tuple[float, float, float]] = deque()  # start, end, distance
        self._readings: list[_Reading] = []  # those that differed, from the last movement on
        self._digit = _COARSEST_DIGIT  # the least change seen, by which a stuck reading may flicker
        self._changed_at = 0.0
        self._reach = 0.0  # mm
        self._unshown = {1: 0.0, -1: 0.0}  # by direction: what may have been travelled if it stuck as it last moved
        self._low, self._high = -math.inf, math.inf

    def room(self, move: Move, now: float) -> float:
        """The signed distance that can be added without passing the target."""
        position, target = move.position + move.origin, move.target + move.origin
        self._reach = max(self._reach, move.reach, abs(target - position))
        self._see(position, move.noise, now)
        read_at = now if move.measured_at is None else move.measured_at
        # A reading that has not moved since a step began may be stuck, however much time has passed.
        while (
            self._unseen
            and self._unseen[0][0] < max(self._changed_at, move.void_before)
            and self._unseen[0][1] <= read_at - self._delay
        ):
            self._unseen.popleft()
        up = sum(distance for _, _, distance in self._unseen if distance > 0)
        down = sum(distance for _, _, distance in self._unseen if distance < 0)
        # The bounds carried over from before are the tighter ones when the jack does just as it is told.
        self._high = max(position, min(self._high, position + up))
        self._low = min(position, max(self._low, position + down))
        room = max(target - self._high, 0.0) + min(target - self._low, 0.0)
        sign = 1 if room > 0 else -1
        unshown = self._unshown[sign] if self._changed_at > move.void_before else 0.0
        most = self.left = self._reach - self._sent_since_change(sign) - min(unshown, _UNDER_WAY * self._reach)
        if move.reach and not self.unanswered(read_at):
            most = min(most, _UNDER_WAY * move.reach - (self._high - position if sign > 0 else position - self._low))
        return sign * min(abs(room), max(most, 0.0))

    def unanswered(self, now: float) -> int:
        """How many steps should have shown by now, and have not."""
        return sum(start >= self._changed_at and end <= now - self._delay for start, end, _ in self._unseen)

    def is_waiting(self, read_at: float) -> bool:
        """Whether a step may be too new to show in a reading of that time."""
        return bool(self._unseen) and self._unseen[-1][1] > read_at - self._delay

    def add(self, distance: float, start: float, end: float) -> None:
        """Call before sending, since a command whose reply is lost may still be obeyed."""
        self._unseen.append((start, end, distance))
        self._high += max(distance, 0.0)
        self._low += min(distance, 0.0)

    def _see(self, position: float, noise: float, now: float) -> None:
        reading, earlier = _Reading(now, position, self._low, self._high), self._readings
        if not earlier:
            self._readings, self._changed_at = [reading], now
            return
        if (change := abs(position - earlier[-1].position)) < 1e-6:
            return
        self._digit, self._readings = min(self._digit, change), [*earlier[:_KEPT], reading]
        moved = abs(position - statistics.fmean(past.position for past in earlier[:_AVERAGED]))
        if moved >= max(_MOVEMENT, noise, 1.5 * self._digit):
            # Noise may only now have confirmed it. It dates from the first reading that had come a third of the way.
            first = next(past for past in self._readings if abs(position - past.position) < moved * 2 / 3)
            self._unshown = {1: max(first.high - position, 0.0), -1: max(position - first.low, 0.0)}
            self._readings, self._changed_at = [reading], first.time

    def _sent_since_change(self, sign: int) -> float:
        return sum(max(sign * distance, 0.0) for start, _, distance in self._unseen if start >= self._changed_at)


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
