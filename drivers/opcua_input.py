"""Variables of a PLC or an amplifier, on its OPC UA server. Nothing is ever written."""

import math
from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from drivers.base import Context, DeviceError, Driver, Emulator, Input, Link, Wiring
from drivers.links import UNWIRED
from drivers.polling import Polled, Reading, Seconds, check_inputs
from drivers.protocols.opcua import NodeValue, ServerSession, ServerSettings, parse_node
from drivers.unit_names import same_unit

# A status (OPC 10000-4, 7.39) has its severity in the top two bits, and its limit bits at 9 and 8.
_BAD, _UNCERTAIN = 0x80000000, 0x40000000
_LIMITS = {0x100: (-math.inf, "at its low limit"), 0x200: (math.inf, "at its high limit"), 0x300: (math.nan, "fixed")}
_GOOD_BUT_NOT_MEASURED = (0x0096, 0x0030)  # GoodLocalOverride and GoodClamped
_HINTS = {0x8033: "check the node ID", 0x8034: "check the node ID", 0x801F: "this user may not read it"}


class OpcUaInputSettings(ServerSettings):
    """The keys of an `opcua-input` device."""

    heartbeat: str = Field("", description="The node of a counter that the PLC's program keeps raising.")
    heartbeat_timeout: Seconds = Field(1.0, gt=0, le=60, description="How long the heartbeat may stand still.")
    invalid: tuple[float, ...] = Field((), description="Numbers that are fault codes, such as [32767, -32768].")
    check_units: bool = Field(True, description="A reading is invalid if its node states another unit.")
    interval: Seconds = Field(0.1, gt=0, description="From one reading to the next.")
    timeout: Seconds = Field(2.0, gt=0, description="The wait for each reply.")

    @model_validator(mode="after")
    def _heartbeat_can_be_seen(self) -> Self:
        if self.heartbeat:
            _check_node("heartbeat", self.heartbeat)
        elif "heartbeat_timeout" in self.model_fields_set:
            raise ValueError("heartbeat_timeout does nothing without heartbeat. Name the counter's node there")
        return self


def _check_node(key: str, written: str) -> None:
    try:
        parse_node(written)
    except ValueError as error:
        raise ValueError(f"{key} {error}") from None


def _status_fault(found: NodeValue) -> Reading | None:
    """The invalid reading that its status makes of a value, which may itself look sound."""
    status, code = found.status, found.status >> 16
    value, limit = _LIMITS.get(status & 0x300, (math.nan, ""))
    if not (limit or status & (_BAD | _UNCERTAIN) or code in _GOOD_BUT_NOT_MEASURED):
        return None
    remarks = filter(None, (f"its status is {found.status_name} ({status:08X})", limit, _HINTS.get(code)))
    return Reading(math.nan if status & _BAD else value, ", ".join(remarks))


def _item_of(value: object, item: int | None) -> object:
    if item is None:
        return value
    return value[item] if isinstance(value, list) and item < len(value) else None


def _reading(found: NodeValue, item: int | None, fault_codes: Sequence[float]) -> Reading:
    if fault := _status_fault(found):
        return fault
    value = _item_of(found.value, item)
    if isinstance(value, list) and item is None:
        return Reading(math.nan, 'it is an array; choose from it by adding " item 0" to the input')
    if not isinstance(value, int | float):
        return Reading(math.nan, "it holds no number" if item is None else "it has no such item that is a number")
    if not math.isfinite(value):
        return Reading(value, f"it holds {value}")
    # A 32-bit float does not hold -999.9 exactly.
    if any(math.isclose(value, code, rel_tol=1e-7 * isinstance(value, float)) for code in fault_codes):
        return Reading(math.nan, f"{value:g} is a fault code")
    return Reading(float(value))


class OpcUaInput(Polled):
    """Reads all its nodes together, each with its status."""

    def __init__(self, settings: OpcUaInputSettings, inputs: Sequence[Input], axes: object, context: Context) -> None:
        check_inputs(inputs, r"(?s).*", "a node ID", scaled=False)
        for wanted in inputs:
            _check_node("input", wanted.address)
        super().__init__(UNWIRED, inputs, context, settings.timeout, settings.interval)
        self._settings = settings
        self._nodes = [wanted.address for wanted in inputs] + [settings.heartbeat] * bool(settings.heartbeat)
        self._items = [parse_node(node).item for node in self._nodes]
        self._session: ServerSession | None = None
        self._beat: str | None = None  # the heartbeat's last sound value
        self._beat_at = -math.inf  # when that was last seen to change

    def greet(self, link: Link) -> None:
        self._session = self._new_session(link)
        self._beat, self._beat_at = None, -math.inf

    def identify(self) -> dict[str, str]:
        """It waits to see the heartbeat change, so that a program which had already stopped gives no reading."""
        deadline = self.reader.deadline(self._settings.heartbeat_timeout)
        while True:
            started = self.clock.now()
            found = self._open_session().read()
            self.scan_time = self.clock.now() - started
            if (trouble := self._program_trouble(found)) is None:
                break
            if started > deadline:
                raise DeviceError(trouble)
            self.clock.sleep(min(self.interval, self._settings.heartbeat_timeout / 7))
        about = {"server": self._settings.url, "security": self._settings.security}
        return {**self._open_session().identity, **about}

    def scan(self) -> list[Reading]:
        found = self._open_session().read()
        if trouble := self._program_trouble(found):
            return [Reading(math.nan, trouble)] * len(self.inputs)
        return [
            self._unit_fault(wanted) or _reading(each, item, self._settings.invalid)
            for wanted, each, item in zip(self.inputs, found, self._items, strict=False)
        ]

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            session.close()
        super().close()

    def _new_session(self, link: Link) -> ServerSession:
        """Only on the virtual rig does `UNWIRED` lead anywhere. Elsewhere it gives nothing, and at once."""
        halfway = self.reader.deadline(self.timeout / 2)
        link.write(b"PLC?\n")
        if link.read(self.timeout):
            from drivers.emulators.opcua_input import RehearsedSession

            return RehearsedSession(self.reader, self._nodes, self.timeout)
        if self.clock.now() > halfway:  # a slow rehearsal must not fall back on the real server
            raise DeviceError("no reply in time")
        try:
            from drivers.protocols.opcua_client import AsyncuaSession
        except ImportError as error:
            raise DeviceError(
                f"the {error.name or 'asyncua'} package is missing. Install the extra bucklab[opcua] "
                "(`pip install asyncua`)"
            ) from error
        return AsyncuaSession(self._settings, self._nodes, self.timeout)

    def _open_session(self) -> ServerSession:
        if self._session is None:
            raise DeviceError("the device is not open")
        return self._session

    def _program_trouble(self, found: Sequence[NodeValue]) -> str | None:
        """Why the values may be stale, if they may. Time stamps cannot tell: a value at rest keeps its old one."""
        settings, now = self._settings, self.clock.now()
        if not settings.heartbeat:
            return None
        if fault := _status_fault(found[-1]):
            return f"the heartbeat {settings.heartbeat} cannot be read: {fault.note}"
        beat = repr(_item_of(found[-1].value, self._items[-1]))  # as text, so that NaN equals NaN
        if self._beat not in (None, beat):
            self._beat_at = now
        self._beat = beat
        if now - self._beat_at <= settings.heartbeat_timeout * self.clock.speed:
            return None
        return (
            f"the heartbeat {settings.heartbeat} has stood still for {settings.heartbeat_timeout:g} s, so the PLC's "
            "program has stopped, and its values since then are stale. Set it running"
        )

    def _unit_fault(self, wanted: Input) -> Reading | None:
        stated = self._open_session().units.get(wanted.address)
        expected = wanted.unit if wanted.signal == "value" else wanted.signal
        if not self._settings.check_units or stated is None or same_unit(stated, expected):
            return None
        return Reading(math.nan, f"the node's unit is \"{stated[:20]}\", but the channel's is {expected or 'none'}")


def _emulate(settings: OpcUaInputSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.opcua_input import PlcEmulator

    return PlcEmulator(wiring, settings.heartbeat)


DRIVER = Driver(
    name="opcua-input",
    summary="Variables of a PLC or an amplifier, over OPC UA; needs bucklab[opcua]. It is never written to.",
    inputs='node IDs such as "ns=1;s=Load" or "nsu=urn:plc;i=7", with " item 0" for the first of an array, '
    "as any signal.",
    settings=OpcUaInputSettings,
    create=OpcUaInput,
    exclusive=lambda settings: None,  # a server takes several readers
    emulate=_emulate,
    unconfirmed=(
        "The node IDs in the rig file: a rehearsal serves them as written, right or wrong.",
        "A PLC's plain variable may be good even when its sensor is open. List the input module's codes in invalid.",
        "That a stopped program leaves its last values readable and good. Without heartbeat, that cannot be seen.",
        "A reading bears the time at which it was asked for. The server's own sampling delay cannot be seen.",
        "How each maker's server is told to trust a certificate, and whether it takes the one that Bucklab makes.",
    ),
)
