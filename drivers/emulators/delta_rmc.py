"""A Delta RMC75E or RMC150E, enabled and in closed loop, as DMCP or Modbus/TCP shows it."""

import math
import struct
from collections import deque
from collections.abc import Sequence

from drivers.base import Ram, Wiring
from drivers.emulators.modbus import ModbusEmulator, Refuse
from drivers.emulators.replies import Exchange, Reply

# Product ID, CPU, axes, first parameter file, command file, controller file.
LAYOUTS = {"RMC75": (1, 3, 4, 12, 25, 20), "RMC150": (2, 16, 16, 24, 40, 44)}
ELEMENTS = {
    8: "position",
    9: "velocity",
    23: "force",
    33: "output",
    35: "position_error",
    53: "target_position",
    56: "command_position",
    60: "target_force",
}
LENGTHS = (8, 9, 35, 53, 56)
DOCUMENTED = {0, 1, 2, 54, 57, 61, *ELEMENTS}
MOTION_COMMANDS = (5, 6, 20, 21)
FOLLOWING_ERROR, NO_TRANSDUCER, COMMAND_ERROR, COMMAND_MODIFIED = 1 << 0, 1 << 6, 1 << 11, 1 << 12


class RmcAxis:
    """One axis, with its status and error bits."""

    def __init__(self, ram: Ram | None) -> None:
        self.ram = ram
        self.errors = 0
        self.enabled = True
        self.halted = self.external_halt = self.open_loop = self.direct_output = self.force_control = False
        self.limits = (-1000.0, 1000.0)  # mm
        self.command_position: float | None = None

    def stop(self, now: float) -> None:
        self.command_position = None
        if self.ram:
            self.ram.stop(now)

    def trip(self, error: int, now: float) -> None:
        """The default auto stop: Direct Output Halt."""
        self.errors |= error
        self.halted = self.open_loop = self.direct_output = True
        self.stop(now)


class RmcEmulator(ModbusEmulator):
    """The controller's registers and commands."""

    def __init__(self, wiring: Wiring, protocol: str = "dmcp", unit: str = "mm", model: str = "RMC75") -> None:
        super().__init__()
        self.model = model
        self.axes = [RmcAxis(wiring.rams.get(str(number))) for number in range(16)]
        self.enabled = True
        self.low_word_first = False
        self.refuses_unused_elements = False
        self.faults_cleared_by_motion = 0
        self.commands: deque[tuple[int, int]] = deque(maxlen=1000)  # axis, command number
        self.variables: dict[tuple[int, int], bytes] = {}
        self._protocol = protocol
        self._mm = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}[unit]
        self._sample = wiring.sample
        self._wired = {source.address: source for source in wiring.inputs}
        if any(int(axis) > 3 for axis in wiring.rams):
            self.model = "RMC150"

    def connect(self, now: float) -> Exchange:
        if self._protocol == "modbus":
            return super().connect(now)
        return Exchange(lambda data: 2 + int.from_bytes(data[:2], "little") if len(data) > 1 else 0, self._answer_dmcp)

    def read_registers(self, function: int, address: int, count: int, now: float) -> Sequence[int]:
        if address % 2 or count % 2:
            raise Refuse
        pairs = [struct.unpack(">HH", value) for value in self._read(*divmod(address // 2, 256), count // 2, now)]
        return [word for pair in pairs for word in (pair[::-1] if self.low_word_first else pair)]

    def write_registers(self, address: int, words: Sequence[int], now: float) -> None:
        if address % 2 or len(words) % 2:
            raise Refuse
        pairs = [words[index : index + 2] for index in range(0, len(words), 2)]
        values = [struct.pack(">HH", *(pair[::-1] if self.low_word_first else pair)) for pair in pairs]
        file, element = divmod(address // 2, 256)
        self._write(LAYOUTS[self.model][4] if file == 2 else file, element, values, now)

    def _answer_dmcp(self, packet: bytes, now: float) -> Reply | None:
        if len(packet) < 7 or packet[2:4] != b"\x00\x02" or packet[6] not in (0x14, 0x15):
            return None
        try:
            result = bytes([packet[6] | 0x80, 0]) + self._serve_dmcp(packet, now)
        except Refuse as refusal:
            result = bytes([packet[6] | 0x40, 1 if refusal.code == 1 else 3])
        return Reply(struct.pack("<H", 4 + len(result)) + packet[2:6] + result, self.latency)

    def _serve_dmcp(self, packet: bytes, now: float) -> bytes:
        if len(packet) < 14 or packet[7] > 1:
            raise Refuse(1)
        step = 1 if packet[7] else -1
        file, element, count = struct.unpack_from(">HHH" if packet[7] else "<HHH", packet, 8)
        if len(packet) != (14 if packet[6] == 0x14 else 16 + 4 * count):
            raise Refuse(1)
        if packet[6] == 0x14:
            return b"".join(value[::step] for value in self._read(file, element, count, now))
        self._write(file, element, [packet[at : at + 4][::step] for at in range(16, len(packet), 4)], now)
        return b""

    def _read(self, file: int, first: int, count: int, now: float) -> list[bytes]:
        """Registers, high byte first. An int in a table is a DWORD or DINT, a float is a REAL."""
        product, cpu, axes, parameters, _, controller = LAYOUTS[self.model]
        elements = range(first, first + count)
        table: dict[int, float]
        if file == 7:
            table = {0: float(product), 1: 1.0, 2: float(cpu), 14: 71234567, 15: 3 * 256 + 62.0}
        elif 8 <= file < 8 + axes and (not self.refuses_unused_elements or DOCUMENTED.issuperset(elements)):
            table = self._status(file - 8, now)
        elif parameters <= file < parameters + axes:
            low, high = self.axes[file - parameters].limits
            table = {56: 0.05, 92: high / self._mm, 93: low / self._mm}
        elif file == controller:
            table = {7: 2 * self.enabled}
        elif 56 <= file <= 59:
            return [self.variables.get((file, element), bytes(4)) for element in elements]
        else:
            raise Refuse
        values = [table.get(element, 0) for element in elements]
        return [struct.pack(">I" if isinstance(value, int) else ">f", value) for value in values]

    def _measure(self, number: int, now: float) -> dict[int, float]:
        axis, values = self.axes[number], {}
        if ram := axis.ram:
            if ram.fault:
                axis.trip(FOLLOWING_ERROR, now)
            actual, target = ram.position(now), ram.set_point(now)
            command = target if axis.command_position is None else axis.command_position
            velocity = (ram.position(now + 0.001) - actual) / 0.001
            values = {8: actual, 9: velocity, 35: target - actual, 53: target, 56: command}
        for element, name in ELEMENTS.items():
            if element not in values and (source := self._wired.get(f"axis{number}.{name}")):
                values[element] = self._sample(source, now)
        if math.isnan(values.get(8, 0.0)):
            axis.trip(NO_TRANSDUCER, now)
        return values

    def _status(self, number: int, now: float) -> dict[int, float]:
        axis, values = self.axes[number], self._measure(number, now)
        done = math.isclose(values.get(53, 0.0), values.get(56, 0.0), abs_tol=1e-9)
        bits = {
            0: done and axis.command_position is not None and abs(values.get(35, 0.0)) < 0.05,
            2: axis.open_loop,
            6: abs(values.get(9, 0.0)) < 0.01,
            8: not axis.direct_output,
            9: done,
            12: axis.direct_output,
            13: axis.enabled and self.enabled,
            14: axis.external_halt,
            15: axis.halted,
            16: axis.force_control,
            20: math.isnan(values.get(23, 0.0)),
        }
        table = {
            element: 0.0 if math.isnan(value) else float(value) / (self._mm if element in LENGTHS else 1.0)
            for element, value in values.items()
        }
        return table | {0: sum(1 << bit for bit, on in bits.items() if on), 1: axis.errors}

    def _write(self, file: int, first: int, values: Sequence[bytes], now: float) -> None:
        _, _, axes, _, commands, _ = LAYOUTS[self.model]
        if 56 <= file <= 59:
            self.variables |= {(file, first + index): value for index, value in enumerate(values)}
        elif file == commands and first % 10 == 0 and first < 10 * axes and 0 < len(values) <= 10:
            number, *parameters = (struct.unpack(">f", value)[0] for value in values)
            self.command(first // 10, int(number), parameters, now)
        else:
            raise Refuse

    def command(self, axis_number: int, number: int, parameters: Sequence[float], now: float) -> None:
        """Also how a test plays somebody at RMCTools."""
        axis = self.axes[axis_number]
        self._measure(axis_number, now)
        self.commands.append((axis_number, number))
        if number in MOTION_COMMANDS:
            self.faults_cleared_by_motion += bool(axis.errors or axis.external_halt or axis.open_loop)
            axis.errors = 0
            axis.halted = axis.external_halt = axis.open_loop = axis.direct_output = axis.force_control = False
            self._move(axis, number, [*parameters, 0, 0, 0, 0, 0], now)
        elif number in (1, 2, 3):
            axis.halted = True
            axis.open_loop |= number > 1
            axis.direct_output |= number == 3
            axis.stop(now)
        elif number == 4:
            axis.errors, axis.halted, axis.external_halt = 0, False, False
        elif number in (7, 98):
            self.enabled = True
        elif number != 0:
            axis.trip(COMMAND_ERROR, now)

    def _move(self, axis: RmcAxis, number: int, parameters: Sequence[float], now: float) -> None:
        rates = {5: [], 6: parameters[:1]}.get(number, parameters[1:4])
        if not (self.enabled and axis.enabled and all(rate > 0 for rate in rates)):
            axis.trip(COMMAND_ERROR, now)
        elif number in (5, 6) or axis.ram is None:
            axis.stop(now)
            if number == 5 and axis.ram:
                axis.ram.hold_here(now)
        else:
            wanted = parameters[0] * self._mm + (axis.ram.set_point(now) if number == 21 else 0.0)
            axis.command_position = min(max(wanted, axis.limits[0]), axis.limits[1])
            axis.errors |= COMMAND_MODIFIED if axis.command_position != wanted else 0
            axis.ram.drive(now, axis.command_position, parameters[1] * self._mm)
