"""A hand pump: the software tells the operator when to pump, when to release and when to stop.

Each instruction names the stroke at which to stop, so it is safe even if no other follows. It is also written to
a link that leads nowhere on a real rig, and to a simulated operator on the virtual one.
"""

import contextlib
import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from drivers.base import Axis, Block, Context, DeviceError, Driver, Emulator, Input, Link, Move, Settings, Unit, Wiring
from drivers.common.allowance import check_move
from drivers.links import UNWIRED

STOP = "STOP, and keep the valve closed"
PATIENCE = 0.5  # real seconds for which an instruction stands without being repeated


class HandPumpSettings(Settings):
    """The keys of a `hand-pump` device."""

    resolution: Annotated[float, Unit("mm")] = Field(
        0.2, ge=0.01, description="How closely the operator can set the stroke. No smaller move is asked for."
    )


class HandPump:
    """Turns moves into instructions to the operator."""

    interval = period = 0.1

    def __init__(
        self, settings: HandPumpSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context
    ) -> None:
        if inputs:
            raise ValueError(f'input "{inputs[0].address}": a hand pump measures nothing. Use another device.')
        self._resolution = settings.resolution
        self._axes = axes
        self._context = context
        self._operator: Link | None = None
        self._instructions: dict[str, str] = {}
        self._repeated_at: dict[str, float] = {}  # of the jacks that should be moving

    def open(self) -> dict[str, str]:
        self.open_to_halt()
        return {"model": "hand pump"}

    def open_to_halt(self) -> None:
        self.close()
        self._operator = self._context.connect(UNWIRED)

    def close(self) -> None:
        for axis in list(self._repeated_at):
            with contextlib.suppress(DeviceError):
                self.halt(axis)
        if self._operator:
            self._operator.close()
        self._operator = None

    def read(self) -> Block:
        clock = self._context.clock
        for axis, time in list(self._repeated_at.items()):
            if clock.now() - time > PATIENCE * clock.speed:
                self.halt(axis)
        return Block(np.array([clock.now()]), np.empty((1, 0)))

    def move(self, axis: str, move: Move) -> None:
        check_move(move)
        distance, moving = move.target - move.position, axis in self._repeated_at
        # It takes more to start than to go on, so that the instruction does not flicker.
        if abs(distance) < self._resolution * (0.5 if moving else 0.9):
            if moving:
                self.halt(axis)
            return
        # Rounded towards the present stroke, to a figure that can be read off a dial.
        decimals = max(math.ceil(-math.log10(self._resolution / 2)), 0)
        goal = (math.floor if distance > 0 else math.ceil)(round(move.target * 10**decimals, 6)) / 10**decimals
        action = "PUMP" if distance > 0 else "RELEASE slowly"
        self._repeated_at[axis] = self._context.clock.now()
        self._tell(axis, f"{action} until the stroke reads {goal:.{decimals}f} mm, at about {move.speed:.2g} mm/s")
        self._signal(f"{move.position} {goal} {move.speed} {axis}")

    def halt(self, axis: str) -> None:
        self._repeated_at.pop(axis, None)
        self._tell(axis, STOP)
        self._signal(f"stop {axis}")

    def _tell(self, axis: str, instruction: str) -> None:
        if self._instructions.get(axis) != instruction:
            self._instructions[axis] = instruction
            label = "Pump {}: " if len(self._axes) > 1 else ""
            lines = [f"{label.format(name)}{text}." for name, text in sorted(self._instructions.items())]
            self._context.tell(" ".join(lines))

    def _signal(self, line: str) -> None:
        if self._operator:
            self._operator.write(line.encode("utf-8") + b"\n")


def _emulate(settings: HandPumpSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.hand_pump import Operator

    return Operator(wiring)


DRIVER = Driver(
    name="hand-pump",
    summary="A hand pump, whose operator is told when to pump, release and stop",
    inputs="none. Axes: any names.",
    settings=HandPumpSettings,
    create=HandPump,
    exclusive=lambda settings: None,
    emulate=_emulate,
    axis=lambda settings, axis: Axis(resolution=settings.resolution, manual=True),
    unconfirmed=(
        "Every limit depends on the operator, who must be able to see the screen from the pump.",
        "The stroke must come from a transducer on another device.",
    ),
)
