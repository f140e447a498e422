"""A GSV-8 on its serial port. Like a real one may be, it is already streaming when the port opens."""

import math
import struct

from drivers.base import Wiring

RANGES = {0: 2.0, 1: 3.5, 2: 7.0}  # mV/V, by input type
HEADROOM = 1.05
BACKLOG = 20000  # frames that the host's buffers hold
OK, UNKNOWN_COMMAND, BAD_INDEX, TOO_LARGE, TOO_SMALL, WRONG_COUNT = 0x00, 0x40, 0x51, 0x54, 0x55, 0x5B
REQUEST_SIZES = {0x23: 0, 0x24: 0, 0x3B: 0, 0x0C: 1, 0x8A: 0, 0x8B: 4, 0x14: 1, 0x15: 5, 0xA2: 2, 0xA3: 2}
REQUEST_SIZES |= {0x49: 1, 0x80: 1, 0x1F: 0, 0x2B: 0, 0x02: 1, 0x9A: 1}


class GsvEmulator:
    """The amplifier's settings, commands and frames."""

    def __init__(self, wiring: Wiring, voltage_range: float = 10.0) -> None:
        self.rate = 10.0
        self.crystal = 1.0  # its true rate over its nominal one
        self.streaming_since: float | None = 0.0
        self.values_per_frame = 8
        self.floats = True
        self.types = [1] * 8
        self.scales = [3.5] * 8
        self.zeros = [0.0] * 8  # as fractions of the range
        self.offsets = [0.0] * 8  # added to the scaled values
        self._voltage_range = voltage_range
        self._sample = wiring.sample
        self._wired = {int(source.address) - 1: source for source in wiring.inputs}
        for index, source in self._wired.items():
            if source.signal == "V":
                self.types[index], self.scales[index] = 3, voltage_range
            elif source.signal == "value":
                self.scales[index] = 1e6

    def connect(self, now: float) -> "_Port":
        return _Port(self, now)

    def measurement(self, now: float) -> bytes:
        fractions = [self._fraction(index, now) for index in range(self.values_per_frame)]
        saturated = any(abs(fraction) >= HEADROOM for fraction in fractions)
        net = [fraction - zero for fraction, zero in zip(fractions, self.zeros, strict=False)]
        if self.floats:
            scaled = (x * self.scales[index] + self.offsets[index] for index, x in enumerate(net))
            flags, data = 0xB0, struct.pack(f">{len(net)}f", *scaled)
        else:
            flags, data = 0x90, struct.pack(f">{len(net)}h", *(int(x * 15000) for x in net))
        return bytes([0xAA, 0x10 + len(net) - 1, flags | saturated]) + data + b"\x85"

    def respond(self, command: int, data: bytes, now: float) -> bytes:
        if command not in REQUEST_SIZES:
            return _response(UNKNOWN_COMMAND)
        if len(data) != REQUEST_SIZES[command]:
            return _response(WRONG_COUNT)
        if command == 0x3B:
            return self.measurement(now)
        if command in (0x02, 0x0C, 0x14, 0x15, 0x9A, 0xA2, 0xA3):
            return self._channel_command(command, data, now)
        if command in (0x23, 0x24):
            self.streaming_since = now if command == 0x24 else None
        elif command == 0x8B:
            (rate,) = struct.unpack(">f", data)
            if not 0.1 <= rate <= 48000:
                return _response(TOO_SMALL if rate < 1 else TOO_LARGE)
            self.rate = rate
        answers = {
            0x8A: struct.pack(">f", self.rate),
            0x49: struct.pack(">H", self.values_per_frame),
            0x80: struct.pack(">H", 3 if self.floats else 1),
            0x1F: struct.pack(">I", 20456001),
            0x2B: struct.pack(">HH", 1, 56),
        }
        return _response(OK, answers.get(command, b""))

    def _channel_command(self, command: int, data: bytes, now: float) -> bytes:
        index = data[0] - 1
        if not (0 <= index < 8 or (command == 0x0C and index < 0)):
            return _response(BAD_INDEX)
        if stored := {0x02: self.zeros, 0x14: self.scales, 0x9A: self.offsets}.get(command):
            return _response(OK, struct.pack(">f", stored[index]))
        if command == 0xA2:
            return _response(OK, struct.pack(">BI", self.types[index], round(self._range(index) * 100)))
        if command == 0x0C:
            for zeroed in range(8) if index < 0 else [index]:
                self.zeros[zeroed] = self._fraction(zeroed, now)
        elif command == 0x15:
            (self.scales[index],) = struct.unpack(">f", data[1:])
        else:
            self.types[index] = data[1]
            self.scales[index], self.zeros[index], self.offsets[index] = self._range(index), 0.0, 0.0
        return _response(OK)

    def _range(self, index: int) -> float:
        return RANGES.get(self.types[index], self._voltage_range)

    def _fraction(self, index: int, now: float) -> float:
        if (source := self._wired.get(index)) is None:
            return 0.0
        signal = self._sample(source, now)
        if math.isnan(signal):
            return HEADROOM  # an open input drifts to the rail
        fraction = signal / (self.scales[index] if source.signal == "value" else self._range(index))
        return min(max(fraction, -HEADROOM), HEADROOM)


def _response(status: int, data: bytes = b"") -> bytes:
    return bytes([0xAA, 0x50 + len(data), status]) + data + b"\x85"


class _Port:
    def __init__(self, device: GsvEmulator, now: float) -> None:
        self._device = device
        self._received = b""
        self._output = b""
        self._streamed_until = now

    def receive(self, data: bytes, now: float) -> None:
        self._output = self.transmit(now)
        self._received += data
        while len(self._received) >= 4:
            request = self._received[: 4 + (self._received[1] & 0x0F)]
            framed = request[0] == 0xAA and request[1] >> 4 == 9
            if framed and len(request) < 4 + (request[1] & 0x0F):
                return
            if framed and request[-1] == 0x85:
                self._output += self._device.respond(request[2], request[3:-1], now)
                self._received = self._received[len(request) :]
            else:
                self._received = self._received[1:]

    def transmit(self, now: float) -> bytes:
        frames, self._output = [self._output], b""
        if (since := self._device.streaming_since) is not None:
            rate = self._device.rate * self._device.crystal
            first, last = self._frames_by(self._streamed_until, since) + 1, self._frames_by(now, since)
            numbers = range(max(first, last - BACKLOG), last + 1)
            frames += [self._device.measurement(min(since + number / rate, now)) for number in numbers]
        self._streamed_until = max(now, self._streamed_until)
        return b"".join(frames)

    def next_due(self) -> float | None:
        if self._output:
            return self._streamed_until
        if (since := self._device.streaming_since) is None:
            return None
        due = since + (self._frames_by(self._streamed_until, since) + 1) / (self._device.rate * self._device.crystal)
        return max(due, self._streamed_until + 0.005)  # USB delivers fast frames in batches

    def _frames_by(self, time: float, since: float) -> int:
        return max(math.floor((time - since) * self._device.rate * self._device.crystal + 1e-6), 0)
