"""The only code that commands motion. No target lies further than the lead from the last trusted position."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence

from daq.control.bench import Bench
from daq.control.events import Alarm
from daq.control.readings import DeviceReadings
from daq.control.stroke_noise import StrokeNoise
from daq.errors import InputError
from drivers.base import JackFault, Move

_LEAD_USED = 0.9  # at most; the rest is room for noise on the stroke reading, and for a servo's own error
_SERVO_ERROR, _MOST_FOR_ERROR = 0.07, 0.15  # mm that a ram may stand beyond its target; of a lead, which play needs too
_LEAD_USED_ON_ANALOG = 0.55  # and for an error in the demand, which is only inferred
_SETTLING = 0.5  # s after its last move, from which a jack counts as at rest
PLAY = 0.3  # mm that deadband and stick-slip may swallow when a jack turns round
_MOST_PLAY = 0.75  # of the reach: the furthest from a target that a jack may count as there
_RENEW_BEFORE = 0.3  # real seconds before a jack would reach its target
_RUNNING_ON = 0.3  # s after its last move
_SKEW = 0.05  # real seconds by which two devices' times may be out
_HISTORY_STEP = 0.02  # of the lead
_HISTORY_LENGTH = 4000


class Jack:
    """One jack: where it is, where it has been, and where it was last sent."""

    def __init__(self, name: str, bench: Bench) -> None:
        self.name, self.setup = name, bench.rig.jacks[name]
        self.worker = bench.workers[self.setup.device]
        self.axis = bench.devices[self.setup.device].axes[self.setup.axis]
        self.lead = bench.rig.safety.lead
        self.noise = StrokeNoise()
        self.resolution = max(1.5 * self.axis.resolution, 0.05 * self.lead)
        self.tolerance = self.resolution  # how near to a target counts as there; it grows if the jack has play
        self.home = 0.0  # its stroke when the test was zeroed
        self.shift = 0.0  # by which its stroke transducer has lost its reference
        self.stalled_at = -math.inf  # when it was last found not to have moved at all
        self.last_move: Move | None = None  # as stroke from zero; None at rest
        self.last_move_at = -math.inf
        self._confirmed: Move | None = None
        self._speed, self._sign = 0.0, 0  # of its last move
        self._bench = bench
        self._readings, _ = bench.place(self.setup.stroke)
        self._history: list[tuple[float, float]] = []
        if self.lead < 4 * self.axis.resolution:
            raise InputError(
                f'{bench.rig.file}: [safety] lead is {self.lead:g} mm, but jack "{name}" moves in steps of '
                f"{self.axis.resolution:.2g} mm. Slow the jack, or make the lead {4 * self.axis.resolution:.2g} mm."
            )

    @property
    def position(self) -> float:
        return self._bench.latest(self.setup.stroke) - self.shift

    @property
    def load(self) -> float:
        readings, column = self._bench.place(self.setup.load)
        return float(readings.steady()[column])

    @property
    def travel(self) -> float:
        """Its stroke since the test was zeroed."""
        return self.position - self.home

    @property
    def reach(self) -> float:
        """The furthest that it is sent ahead."""
        room = min(min(_SERVO_ERROR, _MOST_FOR_ERROR * self.lead) + self.noise.band / 2, self.lead / 2)
        return min(self.lead * (_LEAD_USED_ON_ANALOG if self.axis.analog else _LEAD_USED), self.lead - room)

    def can_be_steered_from(self, position: float) -> bool:
        """Without feedback of its own, the reading's noise must be known, and a jump in it checked against the load."""
        if self.axis.feedback is not None or self.axis.manual:
            return math.isfinite(position)
        checked = self._history[-1][1] if self._history else math.nan
        return self.noise.is_known and abs(position - checked) <= 2 * self.lead

    @property
    def uncertainty(self) -> float:
        """How far it may have gone, in mm, since the reading of its stroke."""
        age = self._bench.clock.now() - self._readings.seen_at + self._readings.period
        return min(self.tolerance + self._speed * (age + _SKEW * self._bench.clock.speed), 2 * self.lead)

    def may_go(self, sign: int) -> bool:
        """A ram runs on after its halt, so it is turned round only from a reading that was taken at rest."""
        return sign == self._sign or self._readings.seen_at - self.last_move_at > _RUNNING_ON

    def reads_faster_than(self, other: DeviceReadings) -> bool:
        """Whether its stroke is known more recently than another device's readings."""
        return self._readings.seen_at > other.steady_at

    def allow_for_play(self, short_by: float) -> bool:
        """It stands short of a near target, as deadband or friction would leave it. False if that is too far."""
        most = min(_MOST_PLAY * self.reach, self.resolution + PLAY)
        if short_by > 0.9 * self.reach or self.tolerance >= most:
            return False
        self.tolerance = min(1.5 * self.tolerance, most)
        return True

    def lose_reference(self, jump: float, when: str) -> Alarm:
        """Its stroke reading has changed without it. It is steered as if that had not happened, but only down."""
        self.shift += jump
        self._history = []
        self._bench.log(
            "stroke_shift", f"Jack {self.name} has a new reference.", "debug", jack=self.name, shift=self.shift
        )
        self._bench.lift_limits([self.setup.stroke])
        text = f"{when}, the stroke of jack {self.name} has changed by {jump:+.1f} mm, but its load has not followed."
        return Alarm(f"reference:{self.name}", "stop", "stroke_reference", f"{text} Only unload.")

    def remember(self) -> None:
        time, position = self._readings.seen_at, self.position
        if not math.isfinite(position):
            return
        at_rest = self.last_move is None and time - self.last_move_at > _SETTLING + self._readings.period
        self.noise.see(time, position, at_rest and not self.axis.manual)
        if not self._history or abs(position - self._history[-1][1]) >= _HISTORY_STEP * self.lead:
            self._history.append((time, position))
        if len(self._history) > 2 * _HISTORY_LENGTH:
            self._history = self._history[-_HISTORY_LENGTH:]

    def forget(self) -> None:
        self._history, self.last_move = [], None

    def position_at(self, time: float) -> float:
        return next(self._since(time), (time, self.position))[1]

    def hindmost_since(self, time: float, sign: int) -> float:
        """The least of its positions times `sign`, from then until now. It may have turned round meanwhile."""
        return min(sign * position for position in (self.position, *(past for _, past in self._since(time))))

    def _since(self, time: float) -> Iterator[tuple[float, float]]:
        history = self._history
        return (history[n] for n in range(max(bisect_right(history, (time, math.inf)) - 1, 0), len(history)))

    def send(self, move: Move, allowed: Callable[[], bool]) -> None:
        if self._is_under_way(move):
            self.last_move_at = self._bench.clock.now()
            return
        on_wire = move._replace(
            measured_at=self._readings.seen_at, void_before=self.stalled_at, noise=self.noise.band, reach=self.reach
        )
        self._speed, self._sign = move.speed, 1 if move.target > move.position else -1
        calibration = self._bench.rig.channels[self.setup.stroke].calibration
        zero = self._bench.zeros.get(self.setup.stroke, 0.0)
        if self.axis.feedback is None:
            origin = float(calibration.value(zero)) if self.setup.stroke in self._bench.zeros else 0.0
            on_wire = on_wire._replace(origin=origin)
        else:
            position, target = (calibration.raw(stroke + self.shift, zero) for stroke in (move.position, move.target))
            on_wire = on_wire._replace(position=position, target=target)
        self.last_move = move  # first, since a move whose reply is lost may still have been obeyed
        self._confirmed = None
        if self.worker.move(self.setup.axis, on_wire, allowed):
            self._confirmed, self.last_move_at = move, self._bench.clock.now()

    def _is_under_way(self, move: Move) -> bool:
        """Whether a servo's last command will do for now. Each one risks clearing a fault that has only just come."""
        sent = self.last_move
        if self.axis.feedback is None or sent is None or sent is not self._confirmed or not self.worker.connected:
            return False
        if abs(sent.target - move.position) <= self.tolerance:
            return False  # friction may hold it short of that target for good
        left = (sent.target - move.position) / (move.target - move.position)
        seconds_left = abs(sent.target - move.position) / move.speed / self._bench.clock.speed
        return 0.5 < left <= 1 and seconds_left > _RENEW_BEFORE and math.isclose(sent.speed, move.speed, rel_tol=0.05)


class Jacks:
    """Jacks that move together share one target, set from the slowest, which keeps them in step."""

    def __init__(self, bench: Bench, in_use: Sequence[str]) -> None:
        self.all = {name: Jack(name, bench) for name in bench.rig.jacks}
        self.in_use = [self.all[name] for name in in_use]
        self.lead = bench.rig.safety.lead
        self._bench = bench
        self._workers = [worker for worker in bench.workers.values() if worker.axes]

    @property
    def tolerance(self) -> float:
        return max(jack.tolerance for jack in self.in_use)

    @property
    def home(self) -> float:
        return sum(jack.home for jack in self.in_use) / len(self.in_use)

    @property
    def position(self) -> float:
        return sum(jack.position for jack in self.in_use) / len(self.in_use)

    @property
    def load(self) -> float:
        return sum(jack.load for jack in self.in_use) / len(self.in_use)

    @property
    def load_limit(self) -> float:
        return min(self._bench.rig.bounds(jack.setup.load)[1] for jack in self.in_use)

    @property
    def halts_unconfirmed(self) -> list[str]:
        return [name for name, jack in self.all.items() if jack.setup.axis in jack.worker.halts_due]

    def halt(self) -> None:
        """From any thread. One controller is told from here, to save waking a thread; its own tells each other one."""
        for worker in self._workers:
            worker.order_halt()
        direct = next((worker for worker in self._workers if worker.idle), None)
        for worker in self._workers:
            if worker is not direct:
                worker.wake()
        if direct is not None:
            direct.halt_now()
        for jack in self.all.values():
            jack.last_move = None

    def steer(
        self, group: Sequence[Jack], goal: float, speed: float, sign: int, trusted: float, allowed: Callable[[], bool]
    ) -> None:
        """One step towards `goal`, up (`sign` 1) or down (-1). Everything was known to be well at time `trusted`."""
        positions = [jack.position for jack in group]
        if math.isnan(goal) or not all(map(Jack.can_be_steered_from, group, positions)):
            return
        if not all(jack.may_go(sign) for jack in group):
            return
        hindmost = min(jack.hindmost_since(trusted, sign) for jack in group)
        reach = min(jack.reach for jack in group)
        target = min(sign * goal, hindmost + reach, *(self._end_of_travel(jack, sign) for jack in group))
        speed = min(speed, self._bench.rig.safety.max_rate)
        for jack, position in zip(group, positions, strict=True):
            if target <= sign * position:
                continue
            try:
                jack.send(Move(position, sign * target, speed), allowed)
            except JackFault as fault:
                text = f"Jack {jack.name} refuses to move: {str(fault).rstrip('.')}."
                self._bench.on_alarm(Alarm(f"refusal:{jack.name}", "stop", "controller_fault", text))
                return

    def _end_of_travel(self, jack: Jack, sign: int) -> float:
        """Just past the stroke limit, so that its action is taken."""
        if sign < 0 and jack.setup.stroke in self._bench.unlimited:
            return math.inf
        return sign * self._bench.rig.bounds(jack.setup.stroke)[sign > 0] + 2 * jack.tolerance
