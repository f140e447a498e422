"""Whether the jacks do as they are told, and whether the load answers."""

import math
from collections.abc import Iterator

from daq.control.bench import Bench
from daq.control.events import Alarm
from daq.control.jacks import Jack, Jacks

_NO_LOAD, _REVERSED_LOAD, _FIRM_LOAD = 0.005, 0.02, 0.01  # shares of the load limit
_COLLAPSED = 0.1  # share of the highest load


class JackWatch:
    """Compares each jack's stroke with its command, with the other jacks, and with its load."""

    def __init__(self, bench: Bench, jacks: Jacks, stiffness: float | None, on_specimen: bool = True) -> None:
        self._bench, self._jacks = bench, jacks
        self._stiffness, self._on_specimen = stiffness, on_specimen
        self.reset()

    def reset(self) -> None:
        """Positions have a new zero."""
        for jack in self._jacks.all.values():
            jack.forget()
        self._following = [_Following(jack, self._bench) for jack in self._jacks.in_use]
        self._responses = [_LoadResponse(jack, self._bench, self._stiffness) for jack in self._jacks.in_use]
        self._allowed_spread = self._bench.rig.safety.disagreement

    def alarms(self, now: float) -> Iterator[Alarm]:
        for jack in self._jacks.all.values():
            jack.remember()
            if (refusal := jack.worker.halt_refusal) and jack.setup.axis in jack.worker.halts_due:
                text = f"Jack {jack.name} does not halt: {refusal.rstrip('.')}. Use the emergency stop."
                yield Alarm(f"halt:{jack.name}", "stop", "halt_refused", text, pins_jacks=True)
        positions = [jack.position for jack in self._jacks.in_use]
        if (spread := max(positions) - min(positions)) > self._allowed_spread:
            text = f"The jacks are {spread:.2f} mm apart; {self._allowed_spread:g} mm is allowed."
            yield Alarm("disagreement", "stop", "jack_disagreement", text)
        found = [watch.alarm(now) for watch in self._following]
        found += [watch.alarm() for watch in self._responses if self._on_specimen]
        yield from (alarm for alarm in found if alarm)


class _Following:
    """A jack must stay between where it has been and where it was sent, and must get on when it is told to."""

    def __init__(self, jack: Jack, bench: Bench) -> None:
        self._jack = jack
        self._allowed = bench.rig.safety.following_error or jack.lead
        self._patience = bench.patience(bench.rig.channels[jack.setup.stroke].sensor.device)
        self._low = self._high = math.nan
        self._progress_from, self._looked_at = math.nan, math.nan
        self._owed, self._overdue_at = 0.0, math.inf  # travel asked for since it last got on

    def alarm(self, now: float) -> Alarm | None:
        position = self._jack.position
        if not math.isfinite(position):
            return None
        return self._strayed(position) or self._stuck(position, now)

    def _strayed(self, position: float) -> Alarm | None:
        if math.isnan(self._low):
            self._low = self._high = position
        if move := self._jack.last_move:
            reached = min(max(position, self._low), self._high)
            ahead = max(reached, move.target) if move.target > move.position else min(reached, move.target)
            self._low, self._high = sorted((reached, ahead))
        if (error := max(self._low - position, position - self._high)) <= self._allowed:
            return None
        self._low = self._high = position
        text = (
            f"Jack {self._jack.name} is {error:.2f} mm from where it should be. "
            "Look for a leak, a reversed stroke transducer, or another program moving it."
        )
        return Alarm(f"following:{self._jack.name}", "stop", "following_error", text, momentary=True)

    def _stuck(self, position: float, now: float) -> Alarm | None:
        jack, move = self._jack, self._jack.last_move
        urged = move is not None and now - jack.last_move_at < self._patience / 2 and not jack.axis.manual
        got_on = not abs(position - self._progress_from) < jack.tolerance
        elapsed, self._looked_at = now - self._looked_at, now
        if move is None or not urged or got_on or abs(move.target - position) <= jack.tolerance:
            self._progress_from, self._owed, self._overdue_at = position, 0.0, math.inf
            return None
        self._owed += move.speed * elapsed
        if self._owed > 4 * jack.tolerance:
            self._overdue_at = min(self._overdue_at, now + self._patience + jack.axis.delay)
        if now < self._overdue_at:
            return None
        text = f"Jack {jack.name} does not follow its command. Check its pressure, valve and stroke transducer."
        return Alarm(f"following:{jack.name}", "stop", "following_error", text, momentary=True)


class _LoadResponse:
    """Once the slack is taken up the load must rise with the stroke, and it must not vanish."""

    def __init__(self, jack: Jack, bench: Bench, stiffness: float | None) -> None:
        self._jack, self._slack = jack, bench.rig.safety.slack
        self._limit = bench.rig.bounds(jack.setup.load)[1]
        self._no_load = min(_NO_LOAD * self._limit, 0.1 * (stiffness or math.inf) * self._slack)
        self._lowest, self._retreating = math.inf, False
        self._peak_load, self._peak_position = 0.0, math.inf

    def alarm(self) -> Alarm | None:
        if (finding := self._finding(self._jack.position, self._jack.load)) is None:
            return None
        text = f"{self._jack.setup.load} {finding}"
        return Alarm(f"channel:{self._jack.setup.load}", "stop", "load_not_rising", text)

    def _finding(self, position: float, load: float) -> str | None:
        if not math.isfinite(position + load):
            return None
        if move := self._jack.last_move:
            self._retreating = move.target < move.position  # and still settling, after it has been halted
        if self._retreating:  # a specimen that has yielded has new slack
            self._lowest, self._peak_load, self._peak_position = position, 0.0, math.inf
            return None
        self._lowest = min(self._lowest, position)
        if load > self._peak_load:
            self._peak_load, self._peak_position = load, position
        travel = position - self._lowest
        if load < -_REVERSED_LOAD * self._limit and travel > self._jack.tolerance:
            return "falls as the jack advances. If the load cell is wired in reverse, set reversed = true."
        collapsed = load < _COLLAPSED * self._peak_load and position > 0.9 * self._peak_position
        if collapsed and self._peak_load > _FIRM_LOAD * self._limit:
            return f"has dropped from {self._peak_load:.4g} kN to {load:.3g} kN: the cell or the specimen has failed."
        if load < self._no_load and travel > self._slack:
            return f"has not risen in {travel:.1f} mm of stroke. Check the cell, or jog the jack closer first."
        return None
