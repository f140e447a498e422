"""Whether the jacks do as they are told."""

import math
from collections.abc import Iterator

from daq.control.bench import Bench
from daq.control.events import Alarm
from daq.control.jacks import PLAY, Jack, Jacks
from daq.control.specimen_state import SpecimenScale
from drivers.base import Move

_HESITATION = 0.3  # real seconds
_CRAWL, _LEAST_PROGRESS = 0.04, 0.04  # a jack that manages this share of its travel, and so many mm, is not stuck
_SLOW, _PACE_TIME, _PACE_TRAVEL = 0.7, 3.0, 1.0  # a share of the asked rate, over so many s and mm at least


class JackWatch:
    """Compares each jack's stroke with its command, and with the other jacks."""

    def __init__(self, bench: Bench, jacks: Jacks, scale: SpecimenScale) -> None:
        self._bench, self._jacks, self._scale = bench, jacks, scale
        self._paces = [_Pace(jack, bench) for jack in jacks.in_use if not jack.axis.manual and bench.clock.speed == 1]
        self.reset()

    def reset(self) -> None:
        """Positions have a new zero."""
        for jack in self._jacks.all.values():
            jack.forget()
        self._references = [_Reference(jack, self._scale) for jack in self._jacks.in_use]
        self._following = [_Following(jack, self._bench, self._scale) for jack in self._jacks.in_use]

    def alarms(self, now: float) -> Iterator[Alarm]:
        yield from (alarm for watch in self._references if (alarm := watch.alarm()))
        for jack in self._jacks.all.values():
            jack.remember()
            if (refusal := jack.worker.halt_refusal) and jack.setup.axis in jack.worker.halts_due:
                text = f"Jack {jack.name} does not halt: {refusal.rstrip('.')}. Use the emergency stop."
                yield Alarm(f"halt:{jack.name}", "stop", "halt_refused", text, pins_jacks=True)
        positions, allowed = [jack.travel for jack in self._jacks.in_use], self._bench.rig.safety.disagreement
        if (spread := max(positions) - min(positions)) > allowed:
            text = f"The jacks are {spread:.2f} mm apart; {allowed:g} mm is allowed."
            yield Alarm("disagreement", "stop", "jack_disagreement", text)
        for pace in self._paces:
            pace.watch(now)
        yield from (alarm for watch in self._following if (alarm := watch.alarm(now)))


class _Reference:
    """No driven ram goes two leads between two readings with its load unchanged, so its transducer has slipped."""

    def __init__(self, jack: Jack, scale: SpecimenScale) -> None:
        self._jack, self._scale = jack, scale
        self._position = self._load = math.nan  # at the last look
        self._slipped: Alarm | None = None

    def alarm(self) -> Alarm | None:
        jack = self._jack
        if math.isfinite(jack.position) and jack.axis.feedback is None and not jack.axis.manual:
            jump, load = jack.position - self._position, jack.load
            expected = abs(self._load) if jump < 0 else (self._scale.stiffness or 0.0) * jump
            follows = math.copysign(1, jump) * (load - self._load) > max(expected / 2, self._scale.no_load)
            if abs(jump) > 2 * jack.lead and not follows:
                self._slipped = jack.lose_reference(jump, "In an instant")
            self._position, self._load = jack.position, load
        return self._slipped


class _Following:
    """A jack must stay between where it has been and where it was sent, and must get on when it is told to."""

    def __init__(self, jack: Jack, bench: Bench, scale: SpecimenScale) -> None:
        self._jack = jack
        self._allowed = bench.rig.safety.following_error or jack.lead
        self._readings = bench.place(jack.setup.stroke)[0]
        self._patience = bench.patience(self._readings.device)
        self._hesitation = bench.allowing(_HESITATION) + 2 * self._readings.period + jack.axis.delay * jack.axis.pumped
        self._log, self._leaks = bench.log, False
        self._low = self._high = math.nan
        self._scale = scale
        self._progress_from = self._looked_at = math.nan
        self._seen_moving = math.nan, math.nan  # the position and the load, when it last was
        self._owed, self._waited = 0.0, 0.0  # travel asked for since it last got on; time since that was enough

    def alarm(self, now: float) -> Alarm | None:
        position = self._jack.position
        if not math.isfinite(position):
            return None
        return self._strayed(position) or self._stuck(position, now)

    def _strayed(self, position: float) -> Alarm | None:
        jack = self._jack
        if math.isnan(self._low):
            self._low = self._high = position
        if move := jack.last_move:
            reached = min(max(position, self._low), self._high)
            ahead = max(reached, move.target) if move.target > move.position else min(reached, move.target)
            self._low, self._high = sorted((reached, ahead))
        if (error := max(self._low - position, position - self._high)) <= self._allowed:
            return None
        sinks = position < self._low and move is None and (jack.axis.pumped or jack.axis.manual)
        self._low = self._high = position
        if sinks:  # no servo holds it, and it goes the safe way
            if not self._leaks:
                self._log.caution(f"Jack {jack.name} sank by {error:.2f} mm or more while at rest. It leaks.")
            self._leaks = True
            return None
        text = (
            f"Jack {jack.name} is {error:.2f} mm from where it should be. "
            "Look for a leak, a reversed stroke transducer, or another program moving it."
        )
        return Alarm(f"following:{jack.name}", "stop", "following_error", text, momentary=True)

    def _stuck(self, position: float, now: float) -> Alarm | None:
        jack, move = self._jack, self._jack.last_move
        urged = move is not None and now - jack.last_move_at < self._patience / 2 and not jack.axis.manual
        elapsed, self._looked_at = now - self._looked_at, now
        left = abs(move.target - position) if move else 0.0
        if not abs(position - self._seen_moving[0]) < max(jack.resolution, jack.noise.band):
            self._seen_moving = position, jack.load
        if move is None or not urged or left <= jack.tolerance or self._has_got_on(position, move):
            self._progress_from, self._owed, self._waited = position, 0.0, 0.0
            return None
        self._owed += move.speed * elapsed
        if self._owed < min(max(4 * jack.resolution, PLAY), left) or now - self._readings.seen_at > self._patience / 2:
            return None
        self._waited += elapsed
        if self._waited > self._hesitation and jack.allow_for_play(left):
            self._waited = 0.0
        if self._waited < self._patience + jack.axis.delay * (1 + jack.axis.pumped):
            return None
        # If the load has risen, it is the transducer that is stuck, and a pump must be given no more.
        if move.target < move.position or jack.load - self._seen_moving[1] < self._scale.no_load / 2:
            jack.stalled_at = now
        text = f"Jack {jack.name} does not follow its command. Check its pressure, valve and stroke transducer."
        if jack.noise.band > jack.reach / (15 if jack.axis.pumped else 3):
            text += (
                f" Its stroke reading scatters by {jack.noise.band:.2g} mm: filter that, or make [safety] lead longer."
            )
        elif left < 0.9 * jack.reach:
            text += " If it only has play, make [safety] lead longer."
        return Alarm(f"following:{jack.name}", "stop", "following_error", text, momentary=True)

    def _has_got_on(self, position: float, move: Move) -> bool:
        """Only progress the right way counts, so that noise cannot keep renewing the wait."""
        least = max(min(self._jack.resolution, max(_CRAWL * self._owed, _LEAST_PROGRESS)), self._jack.noise.band)
        return not math.copysign(1, move.target - move.position) * (position - self._progress_from) < least


class _Pace:
    """Says once if a jack goes much more slowly than it is asked to."""

    def __init__(self, jack: Jack, bench: Bench) -> None:
        self._jack, self._log = jack, bench.log
        self._said = False
        self._since = self._looked_at = self._start = math.nan
        self._asked = 0.0

    def watch(self, now: float) -> None:
        jack, move = self._jack, self._jack.last_move
        elapsed, self._looked_at = now - self._looked_at, now
        is_near = move is None or abs(move.target - move.position) < 0.5 * jack.reach  # then nothing hurries it
        if self._said or move is None or is_near or now - jack.last_move_at > 1.0 or math.isnan(self._start):
            self._since, self._start, self._asked = now, jack.position, 0.0
            return
        self._asked += move.speed * elapsed
        if (seconds := now - self._since) < _PACE_TIME + jack.axis.delay or self._asked < _PACE_TRAVEL:
            return
        if (travel := abs(jack.position - self._start)) >= _SLOW * self._asked:
            self._start = math.nan
        elif max(_CRAWL * self._asked, jack.noise.band) < travel < _SLOW * self._asked - PLAY * 0.5:
            self._said = True
            self._log.caution(
                f"Jack {jack.name} moved at {travel / seconds:.2g} mm/s where {self._asked / seconds:.2g} mm/s was "
                "asked for. Its flow, or the lead between two readings, holds it back."
            )
