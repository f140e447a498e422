"""ME-Systeme GSV-8: an eight-channel bridge amplifier that streams binary frames over a serial port.

Only the frame rate is ever set. Zeroing, and changing an input type or scale, would alter the amplifier for good.
"""

import math
import struct
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from drivers.base import Block, Context, DeviceError, Driver, Emulator, Input, Unit, Wiring
from drivers.common.frame_times import FrameTimes
from drivers.common.saturation import NEAR_RANGE as NEAR_RANGE
from drivers.common.saturation import Judged, Saturation
from drivers.links import Reader, SerialSettings

START, END = 0xAA, 0x85
STOP_STREAM, START_STREAM, ONE_READING = 0x23, 0x24, 0x3B
READ_RATE, SET_RATE, READ_SCALE, READ_INPUT_TYPE, SERIAL_NUMBER, FIRMWARE = 0x8A, 0x8B, 0x14, 0xA2, 0x1F, 0x2B
_READ_ZERO, _READ_OFFSET = 0x02, 0x9A
VALUE_SIZES = {0x90: 2, 0xA0: 3, 0xB0: 4}  # by a measurement's flags, less the two error bits
FLOAT32, SATURATED, SIX_AXIS_ERROR = 0xB0, 0x01, 0x02
INPUT_TYPES = {"mV/V": (0, 1, 2), "V": (3,)}
STATUSES = {
    0x40: "unknown command",
    0x41: "not implemented",
    0x54: "too large",
    0x55: "too small",
    0x70: "access denied",
    0x71: "blocked",
    0x72: "password needed",
    0x92: "busy",
}
READING_TIMEOUT = 2.0  # as in the maker's library


class Gsv8Settings(SerialSettings):
    """The keys of a `gsv8` device."""

    baud: int = Field(115200, gt=0, description="Bits a second, as set on the amplifier.")
    rate: Annotated[float, Unit("Hz")] = Field(50.0, gt=0, le=48000, description="Readings a second, of every input.")
    voltage_range: Annotated[float, Unit("V")] = Field(10.0, gt=0, description="Full scale of a voltage input.")
    timeout: Annotated[float, Unit("s")] = Field(0.5, gt=0, description="The longest silence that is no failure.")


class Frame(NamedTuple):
    """One frame from the amplifier: measurements, or the response to a command."""

    header: int
    third: int  # a response's status, or a measurement's flags
    data: bytes

    @property
    def is_response(self) -> bool:
        return self.header >> 4 == 5


class FrameParser:
    """AA and 85 also occur inside data, so a frame is known by its length, its end and what follows it."""

    def __init__(self) -> None:
        self.skipped = 0
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame]:
        buffer, at, frames = self._buffer + data, 0, []
        while len(buffer) - at >= 4:
            size = _data_size(*buffer[at : at + 3])
            end = at + 4 + (size or 0)
            if end > len(buffer):
                break
            if size is None or buffer[end - 1] != END or buffer[end : end + 1] not in (b"", bytes([START])):
                at += 1
                self.skipped += 1
            else:
                frames.append(Frame(buffer[at + 1], buffer[at + 2], buffer[at + 3 : end - 1]))
                at = end
        self._buffer = buffer[at:]
        return frames


def _data_size(start: int, header: int, third: int) -> int | None:
    if start != START:
        return None
    if header >> 4 == 1 and third & 0xFC in VALUE_SIZES:
        return ((header & 0x0F) + 1) * VALUE_SIZES[third & 0xFC]
    # No command of ours has a long response (5F), and waiting for one that is only noise would hold up the stream.
    return header & 0x0F if 0x50 <= header < 0x5F else None


class Gsv8:
    """The amplifier: it sets the stream going, and reads its frames."""

    interval = 0.02

    def __init__(self, settings: Gsv8Settings, inputs: Sequence[Input], axes: Sequence[str], context: Context) -> None:
        for source in inputs:
            if source.address not in list("12345678"):
                raise ValueError(f'input "{source.address}" is not a GSV-8 input. Write its number, "1" to "8".')
            if source.signal == "ohm":
                raise ValueError(f'input "{source.address}": a GSV-8 gives mV/V, V or a scaled value, not ohms.')
        self.period = max(1 / settings.rate, self.interval)
        self._settings = settings
        self._inputs = inputs
        self._columns = [int(source.address) - 1 for source in inputs]
        self._context = context
        self._connection: Reader | None = None
        self._parser = FrameParser()
        self._times = FrameTimes(context.clock)
        self._pending: list[Frame] = []
        self._scales = self._factors = np.ones(0)
        self._saturation = Saturation(self._scales, self._scales, self._scales)
        self._heard = 0.0
        self._trouble: str | None = None

    def open(self) -> dict[str, str]:
        self.close()
        self._connection = Reader(self._context.connect(self._settings.endpoint()), self._context.clock)
        self._parser, self._pending = FrameParser(), []
        self._ask(STOP_STREAM)
        self._reader.discard(quiet=0.05)  # responses name no command, so none may be left from before
        self._parser, self._pending = FrameParser(), []
        identity = {"maker": "ME-Systeme", "model": "GSV-8", **self._identify()}
        self._read_scales(self._count_values())
        self._read_zeros()
        rate = self._set_rate()
        self.period = max(1 / rate, self.interval)
        self._ask(START_STREAM)
        self._times.restart(1 / rate)
        self._heard, self._parser.skipped = self._context.clock.now(), 0
        return identity | {"rate": f"{rate:g} Hz"}

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def read(self) -> Block:
        clock = self._context.clock
        received = self._pending + self._parser.feed(self._reader.available(0.0 if self._pending else 0.1))
        drained_at = clock.now()
        received += self._parser.feed(self._reader.available())
        frames = [frame for frame in received if frame.header == 0x0F + len(self._scales)]
        frames = [frame for frame in frames if frame.third & 0xF0 == FLOAT32]
        self._parser.skipped += len(received) - len(frames)
        self._pending = []
        if not frames:
            if drained_at - self._heard > self._settings.timeout * clock.speed + 2 * self.period:
                raise DeviceError("the amplifier has stopped sending readings")
            return Block(np.empty(0), np.empty((0, len(self._inputs))))
        self._heard = clock.now()
        damaged, self._parser.skipped = self._parser.skipped > 0, 0
        times, lost = self._times.stamp(len(frames), drained_at, damaged)
        times, values, trouble = self._decode(times, frames)
        notes = (trouble,) if trouble and trouble != self._trouble else ()
        self._trouble = trouble if len(times) else self._trouble
        gap = f"about {lost} frames did not arrive" if lost else None
        return Block(times, values, notes, "damaged frames were dropped" if damaged else gap)

    def _decode(self, times: NDArray[np.float64], frames: Sequence[Frame]) -> Judged:
        with np.errstate(invalid="ignore"):
            raw = np.frombuffer(b"".join(frame.data for frame in frames), ">f4").astype(float).reshape(len(frames), -1)
        flags = np.array([frame.third for frame in frames])
        times, raw, trouble = self._saturation.judge(times, raw, flags & SATURATED > 0)
        if trouble is None and (flags & SIX_AXIS_ERROR).any():
            trouble = "the amplifier reports a six-axis sensor error"
        return Judged(times, raw[:, self._columns] * self._factors, trouble)

    def _identify(self) -> dict[str, str]:
        """The layout of both responses is unconfirmed, so neither is required."""
        serial, firmware = self._request(SERIAL_NUMBER), self._request(FIRMWARE)
        identity = {"serial": str(int.from_bytes(serial.data, "big"))} if len(serial.data) == 4 else {}
        if len(firmware.data) == 4:
            identity["firmware"] = "{}.{:02}".format(*struct.unpack(">HH", firmware.data))
        return identity

    def _count_values(self) -> int:
        frame = self._request(ONE_READING, response=False)
        if frame.third & 0xF0 != FLOAT32:
            raise DeviceError("the amplifier sends integers; set its data type to float with the maker's software")
        count = len(frame.data) // 4
        if max(self._columns, default=0) >= count:
            raise DeviceError(f"the amplifier sends only {count} inputs; add the others with the maker's software")
        return count

    def _read_scales(self, count: int) -> None:
        """Also of inputs that we do not use: it may be one of those that saturates."""
        kinds, scales = [], []
        for channel in range(1, min(count, 8) + 1):
            kinds.append(struct.unpack(">BI", self._ask(READ_INPUT_TYPE, bytes([channel, 0xFF]), size=5)))
            scales.append(self._ask_float(READ_SCALE, bytes([channel])))
        self._scales = np.array(scales + [math.inf] * (count - len(scales)))
        pairs = zip(self._inputs, self._columns, strict=True)
        self._factors = np.array([self._factor(source, kinds[at], scales[at]) for source, at in pairs])

    def _read_zeros(self) -> None:
        """A stored zero or offset moves the value at which an input saturates. The readings keep both."""
        offsets, zeros = np.zeros(len(self._scales)), np.zeros(len(self._scales))
        for index, scale in enumerate(self._scales[:8]):
            zero, offset = (self._stored(command, index + 1) for command in (_READ_ZERO, _READ_OFFSET))
            if zero is None or offset is None or not scale:
                zeros[index] = math.inf
            else:  # the zero may be a share of the range, in mV/V or scaled: this is the most that it can mean
                offsets[index], zeros[index] = offset, abs(zero) / min(abs(scale), 1.0)
        self._saturation = Saturation(np.where(self._scales == 0, 1.0, self._scales), offsets, zeros)

    def _stored(self, command: int, channel: int) -> float | None:
        """None if it is refused, or is no ordinary float: a count of the converter would read as tiny, or as NaN."""
        frame = self._request(command, bytes([channel]))
        value = float(struct.unpack(">f", frame.data)[0]) if frame.third <= 1 and len(frame.data) == 4 else math.nan
        return value if value == 0 or 1e-12 < abs(value) < 1e12 else None

    def _factor(self, source: Input, input_type: tuple[int, ...], scale: float) -> float:
        kind, hundredths = input_type
        if source.signal == "value":
            return 1.0
        if kind not in INPUT_TYPES[source.signal]:
            raise DeviceError(
                f"input {source.address} has input type {kind}, which does not measure {source.signal}; "
                "change it with the maker's software"
            )
        full_scale = hundredths / 100 if source.signal == "mV/V" else self._settings.voltage_range
        if not (full_scale and scale and math.isfinite(scale)):
            raise DeviceError(f"input {source.address} has range {full_scale:g} and scale {scale:g}; correct them")
        return full_scale / scale

    def _set_rate(self) -> float:
        wanted, most = self._settings.rate, self._settings.baud / 10 / (4 + 4 * len(self._scales))
        if wanted > most:
            raise DeviceError(
                f"{self._settings.baud} baud carries {most:.0f} frames a second; lower rate or raise baud"
            )
        if not math.isclose(rate := self._ask_float(READ_RATE), wanted, rel_tol=1e-6):
            self._ask(SET_RATE, struct.pack(">f", wanted))
            rate = self._ask_float(READ_RATE)
        if not wanted / 2 <= rate <= wanted * 2:
            raise DeviceError(f"the amplifier runs at {rate:g} Hz when asked for {wanted:g} Hz; choose another rate")
        return rate

    @property
    def _reader(self) -> Reader:
        if self._connection is None:
            raise DeviceError("the amplifier is not connected")
        return self._connection

    def _ask_float(self, command: int, data: bytes = b"") -> float:
        return float(struct.unpack(">f", self._ask(command, data, size=4))[0])

    def _ask(self, command: int, data: bytes = b"", size: int = 0) -> bytes:
        frame = self._request(command, data)
        if frame.third > 1:
            reason = STATUSES.get(frame.third, "status")
            raise DeviceError(f"the amplifier refused command {command:02X}: {reason} ({frame.third:02X})")
        if len(frame.data) != size:
            raise DeviceError(f"the response to command {command:02X} has {len(frame.data)} bytes, not {size}")
        return frame.data

    def _request(self, command: int, data: bytes = b"", response: bool = True) -> Frame:
        clock = self._context.clock
        self._reader.write(bytes([START, 0x90 + len(data), command, *data, END]))
        deadline = self._reader.deadline(self._settings.timeout if response else READING_TIMEOUT)
        while (remaining := deadline - clock.now()) > 0:
            frames = self._parser.feed(self._reader.available(remaining / clock.speed))
            for index, frame in enumerate(frames):
                if frame.is_response == response:
                    self._pending = frames[index + 1 :]
                    return frame
        raise DeviceError(f"no response to command {command:02X}; check the port and the baud rate")


def _emulate(settings: Gsv8Settings, wiring: Wiring) -> Emulator:
    from drivers.emulators.gsv8 import GsvEmulator

    return GsvEmulator(wiring, settings.voltage_range)


DRIVER = Driver(
    name="gsv8",
    summary="ME-Systeme GSV-8 eight-channel bridge amplifier, streaming over a serial port",
    inputs='"1" to "8", as mV/V, V or values.',
    settings=Gsv8Settings,
    create=Gsv8,
    exclusive=lambda settings: settings.port,
    emulate=_emulate,
    unconfirmed=(
        "Set up with the maker's software first: each input's type, the float data type, no checksum, no "
        "six-axis mode or noise-cut, and frames of present values that hold the inputs in order from 1.",
        "The line setting 8N1 without flow control, that inputs count from 1, and the serial number's layout.",
        "That a reading equal to the stored scale is the input's full range, and that a voltage input's is 10 V.",
        "The saturation flag names no input: it is put down to those within 2 % of their range, or else to all. "
        "An open circuit shows only if it saturates.",
        "A stored zero's format and unit, so it is used only as a bound. A tared input is taken to be saturated when "
        "the flag is set and it repeats exactly a value that it never had while sound. Readings may then be one frame "
        "late.",
        "Frames have no counter, time stamp or checksum. Times come from the frame rate and the computer's clock; "
        "a loss of under about 30 ms, or a changed bit, cannot be seen. Frames that are held up on the way look "
        "like a loss: they are reported as a gap, and stamped late by up to the time-out.",
    ),
)
