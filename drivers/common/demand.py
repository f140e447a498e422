"""Where an analog servo is heading. It reports nothing, so that is inferred from the command and the stroke reading.

The command plus an offset gives the position that it demands. The offset is taken at the first move. After that it may
change only as a wrong span would change it: slowly, and while the ram is seen to follow. So a ram that is stuck or slow
cannot make the demand wind up, and nor can noise on its stroke.
"""

import math

from drivers.base import Move

_MOVEMENT = 0.03  # mm; less is not trusted, however quiet the reading is
_SPAN_ERROR = 0.1  # the most by which the servo's span may differ from the stated one
_MOST_CORRECTED = 0.4  # at one time, as a share of the furthest that a target has been ahead
_WORTH_A_PAUSE = 0.6  # a lag of this share may be an error of span, which shows once the ram is at rest
_SETTLING = 0.4  # s
_CREEP = 0.003  # mm/s; a slower ram is at rest
_WIDEST_SWING = 1.65  # likewise a share: of the command, while the ram is not seen to follow it


class Demand:
    """`command` is in mm, from any origin. Positions are free of the stroke channel's zero."""

    def __init__(self) -> None:
        self._offset = math.nan
        self._reach = 0.0
        self._sign = 0
        self._run = 0.0  # how far the ram has gone in this direction
        self._credit = 0.0  # how far the offset may be corrected
        self._mark = self._marked_at = self._command_at_mark = math.nan  # when the ram was last seen to move
        self._speed = 0.0  # between the last two marks
        self._movement = _MOVEMENT  # the least change of position that is not noise
        self._hidden = {1: 0.0, -1: 0.0}  # by direction: how far the ram may be from a reading that has stuck
        self._stepped_at = -math.inf
        self._pausing = self._halted = False
        self._position = self._read_at = math.nan

    def room(self, command: float, move: Move, now: float) -> float:
        """The signed distance that can be added to the command without its demanding more than the target."""
        position, target = move.position + move.origin, move.target + move.origin
        self._position, self._read_at = position, now if move.measured_at is None else move.measured_at
        self._reach = max(self._reach, abs(target - position))
        self._movement = max(_MOVEMENT, move.noise)
        if math.isnan(self._offset):
            self._offset = position - command
        if self._halted:  # the time at rest says nothing of its speed
            self._halted, self._marked_at = False, self._read_at
        self._follow(command, 1 if target > position else -1)
        self._correct(command)
        ahead = min(abs(target - position), _WIDEST_SWING * self._reach - self._hidden[-self._sign])
        room = 0.0 if self._pausing else max(ahead - self._lag(command), 0.0)
        self._stepped_at = now if room > 1e-6 else self._stepped_at
        return self._sign * room

    def withdraw(self, command: float, now: float) -> float:
        """The signed part of the command that the ram will not have met by now, at the pace that it has shown."""
        speed = min(self._speed, self._movement / max(self._read_at - self._marked_at, 1e-6))
        behind = self._lag(command) - 2 * speed * (now - self._read_at)
        self._hidden[self._sign] = max(self._hidden[self._sign], behind)
        self._halted = True
        if behind <= max(_MOVEMENT, self._movement / 2):
            return 0.0
        self._run = 0.0  # the ram may now stand beyond its demand, with no error of span
        return self._sign * behind

    def _lag(self, command: float) -> float:
        return self._sign * (command + self._offset - self._position)

    def _follow(self, command: float, sign: int) -> None:
        if sign != self._sign:
            self._sign, self._run, self._credit, self._speed, self._pausing = sign, 0.0, 0.0, 0.0, False
        elif (moved := sign * (self._position - self._mark)) >= self._movement:
            self._run += moved
            self._credit = min(self._credit + _SPAN_ERROR * moved, _MOST_CORRECTED * self._reach)
            if self._read_at > self._marked_at:
                self._speed = moved / (self._read_at - self._marked_at)
            self._hidden = {1: 0.0, -1: 0.0}
        else:
            return
        self._mark, self._marked_at, self._command_at_mark = self._position, self._read_at, command

    def _correct(self, command: float) -> None:
        lag, most = self._lag(command), _MOST_CORRECTED * self._reach
        if lag < -self._movement and self._run > self._reach:  # no ram leads its demand
            self._offset -= self._sign * lag
        self._pausing |= lag > _WORTH_A_PAUSE * self._reach and self._credit >= most
        still_for = self._read_at - max(self._marked_at, self._stepped_at)
        if self._pausing and still_for > max(_SETTLING, 3 * self._movement / max(self._speed, _CREEP)):
            if abs(command - self._command_at_mark) <= most / 2:  # it stopped because the command did
                self._offset -= self._sign * min(max(lag, 0.0), self._credit)
            self._pausing, self._credit = False, 0.0
