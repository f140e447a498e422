"""Any instrument with readings in Modbus registers, over TCP or RTU. The rig file gives the registers."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

from pydantic import Field, StrictInt

from drivers.base import Context, Driver, Emulator, Input, Link, Wiring
from drivers.polling import LanOrSerialSettings, Polled, Reading, Seconds, check_names, invalid
from drivers.protocols.modbus import Framing, ModbusClient, from_words
from drivers.protocols.registers import LAYOUTS, Register

MOST_IN_A_REQUEST = 125


class ModbusInputSettings(LanOrSerialSettings):
    """The keys of a `modbus-input` device."""

    port: StrictInt | str = Field(502, description='The TCP port, or a serial port such as "COM3".')
    framing: Literal["auto", "tcp", "rtu"] = Field("auto", description='"auto" is RTU on a serial port, else TCP.')
    unit_id: int = Field(1, ge=0, le=255, description="The instrument's Modbus address.")
    registers: dict[str, Register] = Field(min_length=1, description="Where each named reading is.")
    interval: Seconds = Field(0.1, gt=0, description="From one reading to the next.")
    timeout: Seconds = Field(0.5, gt=0, description="The wait for each reply.")

    @property
    def frames(self) -> Framing:
        if self.framing == "auto":
            return "tcp" if isinstance(self.port, int) else "rtu"
        return self.framing


def decode(register: Register, words: Sequence[int]) -> Reading:
    """The reading that a register's words hold."""
    swapped = register.word_order == "low-first" and len(words) == 2
    (stored,) = from_words(LAYOUTS[register.type], words, swapped)
    value, text = stored * register.scale + register.offset, " ".join(f"{word:04X}" for word in words)
    if stored in map(register.stored, register.invalid):
        return invalid(text, f"is the fault code {stored:g}")
    return Reading(value) if math.isfinite(value) else invalid(text, "is not a finite number", value)


def requests(registers: Iterable[Register]) -> list[tuple[str, range]]:
    """Neighbours are read together, at one instant. Gaps are not read: an instrument may refuse them."""
    found: list[tuple[str, range]] = []
    for register in sorted(registers, key=lambda register: (register.table, register.address)):
        table, span = register.table, register.span
        if found and found[-1][0] == table and span.start <= (last := found[-1][1]).stop:
            joined = range(last.start, max(last.stop, span.stop))
            if len(joined) <= MOST_IN_A_REQUEST:
                found[-1] = table, joined
                continue
        found.append((table, span))
    return found


class ModbusInput(Polled):
    """An instrument whose registers the rig file lists."""

    _client: ModbusClient

    def __init__(
        self, settings: ModbusInputSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context
    ) -> None:
        check_names(inputs, settings.registers, "registers")
        if settings.frames == "rtu" and settings.unit_id == 0:
            raise ValueError("over RTU, `unit_id` 0 is a broadcast, which nothing answers; give the instrument's own")
        super().__init__(settings.endpoint(), inputs, context, settings.timeout, settings.interval)
        self._settings = settings
        self._registers = [settings.registers[wanted.address] for wanted in inputs]
        self._requests = requests(self._registers)

    def greet(self, link: Link) -> None:
        unit, framing = self._settings.unit_id, self._settings.frames
        self._client = ModbusClient(link, self.clock, unit=unit, framing=framing, timeout=self.timeout)
        self.scan()

    def identify(self) -> dict[str, str]:
        return {"model": "Modbus instrument (not asked)", "unit": str(self._settings.unit_id)}

    def scan(self) -> list[Reading]:
        words: dict[str, dict[int, int]] = {"holding": {}, "input": {}}
        for table, span in self._requests:
            read = self._client.read_holding if table == "holding" else self._client.read_input
            words[table].update(zip(span, read(span.start, len(span)), strict=True))
        return [decode(each, [words[each.table][address] for address in each.span]) for each in self._registers]


def _emulate(settings: ModbusInputSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.modbus_input import RegisterEmulator

    return RegisterEmulator(wiring, settings.registers, settings.frames, settings.unit_id)


def _exclusive(settings: ModbusInputSettings) -> str:
    """Instruments behind one network gateway are separate; those on one serial port are not."""
    address = settings.endpoint().address
    return f"{address}/{settings.unit_id}" if settings.frames == "tcp" else address


DRIVER = Driver(
    name="modbus-input",
    summary="Any instrument with readings in Modbus registers, over TCP or RTU. It is never written to.",
    inputs="the names in `registers`, as any signal.",
    settings=ModbusInputSettings,
    create=ModbusInput,
    exclusive=_exclusive,
    emulate=_emulate,
    unconfirmed=("The registers in the rig file: a rehearsal serves them as written, right or wrong.",),
)
