"""Delta Motion RMC75E and RMC150E: closed-loop hydraulic controllers, over DMCP or Modbus/TCP.

Any motion command clears the controller's latched errors and closes an open loop, so each is sent only
on a fresh, clean status. We stop with Stop (6), which leaves the Halted bit clear: then a set Halted bit
is somebody else's, whichever process looks. A ram that lags would go on to catch up, so it gets Hold Current
Position (5) instead. Closed Loop Halt (1), which clears nothing, is for when the status is bad or unknown.
"""

import math
import re
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from drivers.base import (
    Axis,
    Block,
    Context,
    DeviceError,
    Driver,
    Emulator,
    Input,
    JackFault,
    Move,
    Settings,
    Unit,
    Wiring,
)
from drivers.links import tcp
from drivers.protocols.dmcp import DeltaModbus, Dmcp, Refused, Registers, real


class Model(NamedTuple):
    """Where one model of controller keeps its registers."""

    name: str
    axes: int
    parameter_file: int
    command_file: int
    controller_file: int


class Quantity(NamedTuple):
    """One of an axis's status registers."""

    element: int
    unit: str = ""  # in which we deliver it; none if it stays in the controller's own


MODELS = {1.0: Model("RMC75", 4, 12, 25, 20), 2.0: Model("RMC150", 16, 24, 40, 44)}
INFORMATION_FILE, STATUS_FILE = 7, 8
STATUS, ERRORS, TRAVEL_LIMITS = 0, 1, 92
QUANTITIES = {
    "position": Quantity(8, "mm"),
    "velocity": Quantity(9, "mm/s"),
    "force": Quantity(23),
    "output": Quantity(33),
    "position_error": Quantity(35, "mm"),
    "target_position": Quantity(53, "mm"),
    "command_position": Quantity(56, "mm"),
    "target_force": Quantity(60),
}
POSITION, TARGET = QUANTITIES["position"].element, QUANTITIES["target_position"].element
CLOSED_LOOP_HALT, HOLD_CURRENT_POSITION, STOP, MOVE_ABSOLUTE = 1, 5, 6, 20
OPEN_LOOP, DIRECT_OUTPUT, ENABLED, EXTERNAL_HALT, HALTED, FORCE_CONTROL = (1 << n for n in (2, 12, 13, 14, 15, 16))
POSITION_ESTIMATED, FORCE_ESTIMATED = 1 << 7, 1 << 20
TRANSDUCER_ERRORS = 1 << 6 | 1 << 7
ERROR_NAMES = {
    0: "following error",
    2: "output saturated",
    3: "fault input",
    4: "positive limit input",
    5: "negative limit input",
    6: "no transducer",
}
MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
FRESH = 0.1  # real seconds for which a status may be trusted to show no fault
MOST_RUN_ON = 0.1  # mm that a ram may still catch up after a halt
TRIES = 3


class DeltaSettings(Settings):
    """The keys of a `delta-rmc` device."""

    host: str = Field("127.0.0.1", description="The controller's IP address.")
    port: int | None = Field(None, ge=1, le=65535, description="TCP port: by default 1324 for DMCP, 502 for Modbus.")
    protocol: Literal["dmcp", "modbus"] = Field("dmcp", description="DMCP needs firmware 3.31.0 or later.")
    position_unit: Literal["mm", "cm", "m", "in"] = Field(
        "mm", description="The position unit of the controller's project. Positions are delivered in mm."
    )
    acceleration: Annotated[float, Unit("mm/s^2")] = Field(50.0, gt=0, description="Of each start and stop.")
    interval: Annotated[float, Unit("s")] = Field(0.02, gt=0, description="Time between readings.")
    timeout: Annotated[float, Unit("s")] = Field(0.5, gt=0, description="The longest wait for a reply.")

    def tcp_port(self) -> int:
        return self.port or (1324 if self.protocol == "dmcp" else 502)


class DeltaRmc:
    """The controller: it reads each axis's status, and sends moves and halts."""

    def __init__(self, settings: DeltaSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context) -> None:
        self.interval = self.period = settings.interval
        self._settings = settings
        self._context = context
        self._scale = MM_PER_UNIT[settings.position_unit]
        self._inputs = [_parse_input(source) for source in inputs]
        self._jacks = [_axis_number(axis) for axis in axes]
        self._polled = {axis: {STATUS, ERRORS} for axis in self._jacks or ([] if inputs else [0])}
        for axis, name in self._inputs:
            self._polled.setdefault(axis, {STATUS, ERRORS}).add(QUANTITIES[name].element)
        self._connection: Registers | None = None
        self._reads_across_gaps = True
        self._enabled = False
        self._limits: dict[int, tuple[float, float]] = {}
        # These outlive a connection, so that a halt needs no reply and is still known as ours afterwards.
        self._product: Model | None = None
        self._low_word_first = False
        self._last_seen_running: set[int] = set()
        self._halted_by_us: set[int] = set()
        self._at_rest: set[int] = set()  # held once already; each further hold would shift it by its standing error

    def open(self) -> dict[str, str]:
        self._connect(identify=True)
        if beyond := [axis for axis in self._polled if axis >= self._model.axes]:
            raise DeviceError(f"an {self._model.name} has no axis {beyond[0]}")
        if real(self._registers.read(INFORMATION_FILE, 1, 1)[0]) not in (1, 2):
            raise DeviceError("the controller is in its loader, not its control program; restart it")
        self._enabled, self._limits = False, {}
        identity = {"maker": "Delta Motion", "model": self._model.name, "protocol": self._settings.protocol}
        if self._model.name == "RMC75":
            serial, firmware = self._registers.read(INFORMATION_FILE, 14, 2)
            major, minor = divmod(real(firmware), 256)
            identity |= {"serial": str(serial), "firmware": f"{major:.0f}.{minor:02.0f}"}
        if self._settings.protocol == "modbus":
            identity["word order"] = "low first" if self._low_word_first else "high first"
        for axis in self._jacks:
            identity[f"axis {axis} travel"] = "{:g} to {:g} mm".format(*self._read_limits(axis))
        return identity

    def open_to_halt(self) -> None:
        self._connect(identify=self._product is None)

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def read(self) -> Block:
        time = self._context.clock.now()
        polled = {axis: self._poll(axis, wanted) for axis, wanted in self._polled.items()}
        faults = [self._fault(axis, elements[STATUS], elements[ERRORS]) for axis, elements in polled.items()]
        row = [self._value(name, polled[axis]) for axis, name in self._inputs]
        return Block(np.array([time]), np.array([row]), fault="; ".join(filter(None, faults)) or None)

    def move(self, axis: str, move: Move) -> None:
        number = _axis_number(axis)
        if not (math.isfinite(move.target) and 0 < move.speed < math.inf):
            raise JackFault(f"axis {number}: cannot move to {move.target} mm at {move.speed} mm/s")
        self._check_travel(number, move.target)
        for _ in range(TRIES):
            trusted_until = self._trusted_until()
            if fault := self._fault(number, *self._registers.read(STATUS_FILE + number, STATUS, 2)):
                raise JackFault(fault)
            if self._context.clock.now() <= trusted_until:
                break
        else:
            raise DeviceError("the controller answers too slowly for a move to be safe")
        ramp = self._settings.acceleration / self._scale
        self._at_rest.discard(number)
        self._command(number, MOVE_ABSOLUTE, move.target / self._scale, move.speed / self._scale, ramp, ramp, 0)
        self._note_halted(number, status=0)

    def halt(self, axis: str) -> None:
        number = _axis_number(axis)
        for _ in range(TRIES):
            trusted_until = self._trusted_until()
            try:
                elements = self._poll(number, {STATUS, ERRORS, POSITION, TARGET})
            except DeviceError:
                self._halt_blind(number)
                raise
            if self._context.clock.now() <= trusted_until:
                self._halt_knowing(number, elements)
                return
            if not elements[STATUS] & HALTED:
                self._note_halted(number, elements[STATUS])
                self._halt_blind(number)  # at once; a quicker answer then lets us clear the bit that this sets

    def _halt_knowing(self, number: int, elements: dict[int, int]) -> None:
        status = elements[STATUS]
        if self._note_halted(number, status) or status & DIRECT_OUTPUT:
            return  # it has halted; a further halt could only change how
        behind = abs(real(elements[TARGET]) - real(elements[POSITION])) * self._scale
        if elements[ERRORS] or _obstacle(status):
            self._command(number, CLOSED_LOOP_HALT)
        elif behind > MOST_RUN_ON and number not in self._at_rest and not status & POSITION_ESTIMATED:
            self._command(number, HOLD_CURRENT_POSITION, 0)
        else:
            self._command(number, STOP, self._settings.acceleration / self._scale)
        self._at_rest.add(number)
        if status & FORCE_CONTROL and self._registers.read(STATUS_FILE + number, STATUS, 1)[0] & FORCE_CONTROL:
            raise JackFault(f"axis {number} is still in force control after the halt; stop it at the controller")

    @property
    def _registers(self) -> Registers:
        if self._connection is None:
            raise DeviceError("the controller is not connected")
        return self._connection

    @property
    def _model(self) -> Model:
        if self._product is None:
            raise DeviceError("the controller has not been identified")
        return self._product

    def _connect(self, identify: bool) -> None:
        self.close()
        settings, clock = self._settings, self._context.clock
        link = self._context.connect(tcp(settings.host, settings.tcp_port()))
        if settings.protocol == "dmcp":
            self._connection = Dmcp(link, clock, settings.timeout)
        else:
            self._connection = modbus = DeltaModbus(link, clock, settings.timeout)
            if identify:
                modbus.probe_word_order()
                self._low_word_first = modbus.low_word_first
            modbus.low_word_first = self._low_word_first
        if identify:
            product = real(self._registers.read(INFORMATION_FILE, 0, 1)[0])
            self._product = MODELS.get(product)
            if self._product is None:
                raise DeviceError(f"this is no RMC75 or RMC150: its product ID is {product:g}")

    def _command(self, axis: int, number: int, *parameters: float) -> None:
        self._registers.write(self._model.command_file, 10 * axis, [number, *parameters])

    def _halt_blind(self, axis: int) -> None:
        if axis in self._last_seen_running:
            self._halted_by_us.add(axis)
        self._command(axis, CLOSED_LOOP_HALT)

    def _note_halted(self, axis: int, status: int) -> bool:
        """Whether the axis is under somebody else's halt."""
        if not status & HALTED:
            self._last_seen_running.add(axis)
            self._halted_by_us.discard(axis)
            return False
        self._last_seen_running.discard(axis)
        return axis not in self._halted_by_us

    def _trusted_until(self) -> float:
        return self._context.clock.now() + FRESH * self._context.clock.speed

    def _poll(self, axis: int, wanted: set[int]) -> dict[int, int]:
        file = STATUS_FILE + axis
        if self._reads_across_gaps:
            try:
                return dict(enumerate(self._registers.read(file, 0, max(wanted) + 1)))
            except Refused:
                self._reads_across_gaps = False
        return {element: self._registers.read(file, element, 1)[0] for element in sorted(wanted)}

    def _value(self, name: str, elements: dict[int, int]) -> float:
        status, quantity = elements[STATUS], QUANTITIES[name]
        blind = elements[ERRORS] & TRANSDUCER_ERRORS or status & POSITION_ESTIMATED
        if (name in ("position", "velocity") and blind) or (name == "force" and status & FORCE_ESTIMATED):
            return math.nan
        return real(elements[quantity.element]) * (self._scale if quantity.unit else 1.0)

    def _fault(self, axis: int, status: int, errors: int) -> str | None:
        foreign_halt = self._note_halted(axis, status)
        if errors:
            names = ", ".join(name for bit, name in ERROR_NAMES.items() if errors >> bit & 1) or "see RMCTools"
            return f"axis {axis} has error bits 0x{errors:08X} ({names}); find the cause and clear it at the controller"
        if axis not in self._jacks:
            return None
        if foreign_halt:
            return f"axis {axis} has been halted at the controller; find out why and clear it there"
        if not self._enabled:
            self._enabled = bool(self._registers.read(self._model.controller_file, 7, 1)[0] & 2)
        obstacle = _obstacle(status) if self._enabled else "cannot move until the controller is enabled in RMCTools"
        return obstacle and f"axis {axis} {obstacle}"

    def _read_limits(self, axis: int) -> tuple[float, float]:
        high, low = self._registers.read(self._model.parameter_file + axis, TRAVEL_LIMITS, 2)
        self._limits[axis] = real(low) * self._scale, real(high) * self._scale
        return self._limits[axis]

    def _check_travel(self, axis: int, target: float) -> None:
        """The controller would go to the limit instead, however far away that is."""
        low, high = self._limits.get(axis, (math.inf, -math.inf))
        if not low <= target <= high:
            low, high = self._read_limits(axis)  # they may have been corrected since
        if not low <= target <= high:
            raise JackFault(
                f"axis {axis}: {target:.2f} mm is outside the controller's travel limits, {low:g} to {high:g} mm. "
                "They are set in RMCTools, and are both 0 until then."
            )


def _obstacle(status: int) -> str | None:
    if status & EXTERNAL_HALT:
        return "has an external halt; find out why and clear it at the controller"
    if not status & ENABLED:
        return "is not enabled; enable it at the controller"
    if status & (OPEN_LOOP | DIRECT_OUTPUT):
        return "is in open loop; close the loop at the controller (Hold Current Position)"
    return "is in force control; return it to position control" if status & FORCE_CONTROL else None


def _axis_number(axis: str) -> int:
    if not re.fullmatch(r"[0-9]|1[0-5]", axis):
        raise ValueError(f'axis "{axis}" is not a Delta axis. Write its number: "0", "1", ... "15".')
    return int(axis)


def _parse_input(source: Input) -> tuple[int, str]:
    match = re.fullmatch(r"axis([0-9]+)\.(\w+)", source.address)
    if not match or match[2] not in QUANTITIES:
        raise ValueError(
            f'input "{source.address}" should be like "axis0.position", with one of {", ".join(QUANTITIES)}.'
        )
    if source.signal != "value":
        raise ValueError(
            f'input "{source.address}" is scaled by the controller: it gives a value, not {source.signal}.'
        )
    if (unit := QUANTITIES[match[2]].unit) and source.unit not in ("", unit):
        raise ValueError(
            f'input "{source.address}" is delivered in {unit}: write unit = "{unit}", and set position_unit.'
        )
    return _axis_number(match[1]), match[2]


def _hardware(settings: DeltaSettings) -> str:
    """Both protocols reach the same controller."""
    return settings.host if settings.tcp_port() in (502, 1324) else f"{settings.host}:{settings.port}"


def _emulate(settings: DeltaSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.delta_rmc import RmcEmulator

    return RmcEmulator(wiring, settings.protocol, settings.position_unit)


DRIVER = Driver(
    name="delta-rmc",
    summary="Delta Motion RMC75E or RMC150E hydraulic controller, over Ethernet",
    inputs='"axis0.position", and likewise velocity, force, output, position_error, target_position, '
    'command_position and target_force, as values. Axes: "0" to "15".',
    settings=DeltaSettings,
    create=DeltaRmc,
    exclusive=_hardware,
    emulate=_emulate,
    axis=lambda settings, axis: Axis(feedback=f"axis{_axis_number(axis)}.position"),
    unconfirmed=(
        "Set up in RMCTools first: tune each axis, set its travel limits, enable the controller and close the loop. "
        "Bucklab does none of these, and never clears a fault.",
        "Nothing on the wire names the units: position_unit and each force channel's unit must match the project.",
        "By default any error opens the loop (Direct Output Halt), so a following error at a sudden buckle may drop "
        "the load. Review the auto stops in RMCTools: the layout of their registers is not known, so `check` cannot.",
        "That Stop (6) and Hold Current Position (5) leave the Halted bit clear, and that direction 0 suits a linear "
        "axis in Move Absolute (20).",
        "A fault that latches in the instant between the status check and a command is cleared by that command.",
        "A halt sent while no replies come sets the Halted bit. It is cleared when the replies come back; if "
        "Bucklab has ended by then, clear it at the controller.",
        "No host-loss watchdog is known: a move runs on to its target.",
        "Modbus: port 502, unit 0 and the word order, which is measured on connecting.",
        "RMC150: the status elements for force, output and target are taken to match the RMC75's.",
    ),
)
