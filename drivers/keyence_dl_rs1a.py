"""Keyence DL-RS1A, the RS-232 unit for GT2 contact gauges and for laser displacement amplifiers.

    > M0
    < M0,+001.2345,-000.0120,+EEE.EEEE

Nothing is written to an amplifier: some writes restart it.
"""

import math
import re
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from drivers.base import Context, DeviceError, Driver, Emulator, Input, Wiring
from drivers.links import SerialSettings
from drivers.polling import Polled, Reading, Seconds, check_inputs, invalid
from drivers.unit_names import standard_unit

READ_ALL = "M0"
FORMS = {
    "GT2": r"[-+]\d{3}\.\d{4}",
    "GT-70A": r"[-+]\d{3}\.\d{3}",
    "IG": r"[-+]\d{2}\.\d{3}",
    "IL": r"(?=.{7,9}$)[-+]\d+\.\d+",  # the point depends on the head
}
FAULT_CODES = (
    (r"[-+]E+\.E+", math.nan, "is an amplifier fault"),
    (r"\+9+\.9+", math.inf, "is above the range"),
    (r"-9+\.9+", -math.inf, "is below the range"),
    (r"-9+\.9*8", math.nan, "means that there is no value"),
)
ERRORS = {
    "00": "unknown command",
    "02": "no contact with an amplifier",
    "20": "wrong length",
    "21": "wrong number of parameters",
    "22": "bad parameter",
    "29": "line error; check the baud rate and the parity",
    "65": "no such amplifier",
}


class KeyenceSettings(SerialSettings):
    """The keys of a `keyence-dl-rs1a` device."""

    amplifiers: int = Field(ge=1, le=15, description="How many are connected, in use or not. Checked on every reply.")
    family: Literal["GT2", "GT-70A", "IG", "IL"] = Field("GT2", description="The amplifiers' series.")
    interval: Seconds = Field(0.1, gt=0, description="From one reading to the next.")
    timeout: Seconds = Field(1.0, gt=0, description="The wait for a reply, on top of the time that sending it takes.")


def parse_reply(line: str, family: str, amplifiers: int) -> list[Reading]:
    """Each amplifier's reading in one reply."""
    command, *fields = line.split(",")
    if command == "ER" and len(fields) == 2:
        raise DeviceError(f'the unit answers "{line}": {ERRORS.get(fields[1], "see its manual")}')
    if command != READ_ALL:
        raise DeviceError(f'"{line}" is not the reply to {READ_ALL}')
    if len(fields) != amplifiers:
        raise DeviceError(
            f"{len(fields)} amplifiers answer, but the rig file says {amplifiers}. They are numbered by position, "
            "so check each channel's input before correcting `amplifiers`"
        )
    return [_value(field, family) for field in fields]


def _value(field: str, family: str) -> Reading:
    for code, value, meaning in FAULT_CODES:
        if re.fullmatch(code, field):
            return invalid(field, meaning, value)
    if not re.fullmatch(FORMS[family], field, re.ASCII):
        raise DeviceError(f'"{field}" is not a value of a {family} amplifier; check `family`')
    return Reading(float(field))


class DlRs1a(Polled):
    """The unit, which is asked for all its amplifiers at once."""

    def __init__(
        self, settings: KeyenceSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context
    ) -> None:
        check_inputs(inputs, r"\d{1,2}", 'an amplifier\'s position, from "00" for the main unit')
        for wanted in inputs:
            if int(wanted.address) >= settings.amplifiers:
                raise ValueError(f'input "{wanted.address}": the last amplifier is "{settings.amplifiers - 1:02}"')
            if standard_unit(wanted.unit) != "mm":
                raise ValueError(f'input "{wanted.address}": the amplifiers give mm, so its unit must be "mm"')
        sending = (4 + 10 * settings.amplifiers) * (settings.data_bits + 4) / settings.baud
        super().__init__(settings.endpoint(), inputs, context, settings.timeout + sending, settings.interval)
        self.scan_time = sending
        self._settings = settings

    def identify(self) -> dict[str, str]:
        return {"model": "DL-RS1A (it cannot be asked)", "amplifiers": str(self._settings.amplifiers)}

    def scan(self) -> list[Reading]:
        readings = parse_reply(self.ask(READ_ALL), self._settings.family, self._settings.amplifiers)
        return [readings[int(wanted.address)] for wanted in self.inputs]


def _emulate(settings: KeyenceSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.keyence_dl_rs1a import DlRs1aEmulator

    return DlRs1aEmulator(wiring, settings.amplifiers, settings.family, (settings.data_bits + 4) / settings.baud)


DRIVER = Driver(
    name="keyence-dl-rs1a",
    summary="Keyence DL-RS1A with GT2, GT-70A, IG or IL displacement amplifiers, on RS-232.",
    inputs='amplifier positions "00" to "14", as values in mm.',
    settings=KeyenceSettings,
    create=DlRs1a,
    exclusive=lambda settings: settings.port,
    emulate=_emulate,
    unconfirmed=(
        "That values are in mm, and their width on GT2 and IL amplifiers.",
        "Each family's fault codes: all nines, all nines ending in 8, and E's are invalid at any width.",
        "Whether a hold set on the panel freezes the value. The reply does not show it, so switch hold off.",
    ),
)
