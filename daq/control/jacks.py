"""The only code that commands motion. No target lies further than the lead from the last trusted position."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence

from daq.control.bench import Bench
from daq.control.events import Alarm
from daq.errors import InputError
from drivers.base import JackFault, Move

_LEAD_USED = 0.9  # the rest is room for noise on the stroke reading
_RENEW_BEFORE = 0.3  # real seconds before a jack would reach its target
_HISTORY_STEP = 0.02  # of the lead
_HISTORY_LENGTH = 4000


class Jack:
    """One jack: where it is, where it has been, and where it was last sent."""

    def __init__(self, name: str, bench: Bench) -> None:
        self.name, self.setup = name, bench.rig.jacks[name]
        self.worker = bench.workers[self.setup.device]
        self.axis = bench.devices[self.setup.device].axes[self.setup.axis]
        self.lead = bench.rig.safety.lead
        self.tolerance = max(1.5 * self.axis.resolution, 0.05 * self.lead)
        self.last_move: Move | None = None  # as stroke from zero; None at rest
        self.last_move_at = -math.inf
        self._confirmed: Move | None = None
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
        return self._bench.latest(self.setup.stroke)

    @property
    def load(self) -> float:
        readings, column = self._bench.place(self.setup.load)
        return float(readings.steady()[column])

    def remember(self) -> None:
        time, position = self._readings.seen_at, self.position
        if not math.isfinite(position):
            return
        if not self._history or abs(position - self._history[-1][1]) >= _HISTORY_STEP * self.lead:
            self._history.append((time, position))
        if len(self._history) > 2 * _HISTORY_LENGTH:
            self._history = self._history[-_HISTORY_LENGTH:]

    def forget(self) -> None:
        self._history, self.last_move = [], None

    def position_at(self, time: float) -> float:
        if not (history := self._history):
            return self.position
        return history[max(bisect_right(history, (time, math.inf)) - 1, 0)][1]

    def send(self, move: Move, allowed: Callable[[], bool]) -> None:
        if self._is_under_way(move):
            self.last_move_at = self._bench.clock.now()
            return
        on_wire = move._replace(measured_at=self._readings.seen_at)
        if self.axis.feedback is not None:
            calibration = self._bench.rig.channels[self.setup.stroke].calibration
            zero = self._bench.zeros.get(self.setup.stroke, 0.0)
            position, target = (calibration.raw(stroke, zero) for stroke in (move.position, move.target))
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
        left = (sent.target - move.position) / (move.target - move.position)
        seconds_left = abs(sent.target - move.position) / move.speed / self._bench.clock.speed
        return 0.5 < left <= 1 and seconds_left > _RENEW_BEFORE and math.isclose(sent.speed, move.speed, rel_tol=0.05)


class Jacks:
    """Jacks that move together share one target, set from the slowest, which keeps them in step."""

    def __init__(self, bench: Bench, in_use: Sequence[str]) -> None:
        self.all = {name: Jack(name, bench) for name in bench.rig.jacks}
        self.in_use = [self.all[name] for name in in_use]
        self.tolerance = max(jack.tolerance for jack in self.in_use)
        self.lead = bench.rig.safety.lead
        self._bench = bench
        self._workers = [worker for worker in bench.workers.values() if worker.axes]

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
        if math.isnan(goal) or not all(math.isfinite(position) for position in positions):
            return
        hindmost = min(sign * p for p in (*positions, *(jack.position_at(trusted) for jack in group)))
        target = min(sign * goal, hindmost + _LEAD_USED * self.lead, *(self._end_of_travel(j, sign) for j in group))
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
        return sign * self._bench.rig.bounds(jack.setup.stroke)[sign > 0] + 2 * jack.tolerance
