"""A DAQ970A, or on RS-232 and GPIB a 34970A, with a multiplexer in each slot."""

import math
import re
from dataclasses import dataclass

from drivers.base import Wiring
from drivers.emulators.replies import LineEmulator, Reply

DAQ970A = "Keysight Technologies,DAQ970A,MY12345678,A.02.04-00.16-11.29-00.02-02-01"
HP34970A = "HEWLETT-PACKARD,34970A,0,13-2-2"
RANGES = {"VOLT:DC": (0.1, 1, 10, 100, 300), "RES": (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8)}
RANGES["FRES"] = RANGES["RES"]
HEADROOM = 1.2


class _Error(Exception):
    pass


@dataclass
class _Channel:
    function: str = "VOLT:DC"
    range: float = 10.0
    nplc: float = 1.0
    delay: float = 0.0


class ScannerEmulator(LineEmulator):
    """Keeps a scan list, and takes as long over a scan as the instrument would."""

    def __init__(self, wiring: Wiring, resource: str, supply: float, supply_channel: str | None) -> None:
        self.identity = HP34970A if resource.upper().startswith(("ASRL", "GPIB")) else DAQ970A
        self.terminator = b"\r\n" if resource.upper().startswith("ASRL") else b"\n"
        self.supply = supply
        self.lead_resistance = 0.0  # seen only by a two-wire measurement
        self.slots = {1, 2, 3}
        self.resets = 0
        self.scan: list[int] = []
        self._channels: dict[int, _Channel] = {}
        self._channel_field = False
        self._errors: list[str] = []
        self._supply_channel = supply_channel
        self._sample = wiring.sample
        self._wired = {int(source.address): source for source in wiring.inputs}

    def answer(self, line: str, now: float) -> str | Reply | None:
        header, _, argument = line.strip().upper().partition(" ")
        try:
            return self._query(header, now) if header.endswith("?") else self._command(header, argument)
        except _Error as error:
            self._errors.append(str(error))
        except ValueError:
            self._errors.append('-102,"Syntax error"')
        del self._errors[20:]
        return None

    def _query(self, header: str, now: float) -> str | Reply:
        if header == "READ?":
            return self._sweep(now)
        if header == "SYST:ERR?":
            return self._errors.pop(0) if self._errors else '+0,"No error"'
        if header == "ROUT:SCAN?":
            text = f"(@{','.join(map(str, self.scan))})"
            return f"#{len(str(len(text)))}{len(text)}{text}"
        if header in ("*IDN?", "*OPC?"):
            return self.identity if header == "*IDN?" else "1"
        raise _Error('-113,"Undefined header"')

    def _command(self, header: str, argument: str) -> str | None:
        if header.startswith("CONF:") and header[5:] in RANGES:
            self._configure(header[5:], float(argument.split(",")[0]), self._list(argument))
        elif header.endswith(":NPLC") and header[:-5] in RANGES:
            for number in self._list(argument):
                if (channel := self._channels.setdefault(number, _Channel())).function != header[:-5]:
                    raise _Error('-221,"Settings conflict"')
                channel.nplc = float(argument.split(",")[0])
        elif header == "ROUT:CHAN:DEL":
            for number in self._list(argument):
                self._channels.setdefault(number, _Channel()).delay = float(argument.split(",")[0])
        elif header == "ROUT:SCAN":
            self.scan = self._list(argument)
        elif header == "FORM:READ:CHAN":
            self._channel_field = argument in ("ON", "1")
        elif header == "*CLS":
            self._errors.clear()
        elif header == "*RST":
            self.resets += 1
            self.scan, self._channels, self._channel_field = [], {}, False
        elif (header, argument) not in (("ABOR", ""), ("TRIG:SOUR", "IMM"), ("TRIG:COUN", "1")):
            raise _Error('-113,"Undefined header"')
        return None

    def _configure(self, function: str, expected: float, numbers: list[int]) -> None:
        ranges = [limit for limit in RANGES[function] if limit >= expected]
        if not ranges:
            raise _Error('-222,"Data out of range"')
        if function == "FRES" and any(number % 100 > 10 for number in numbers):
            raise _Error('-221,"Settings conflict"')
        self._channels |= {number: _Channel(function, ranges[0]) for number in numbers}
        self.scan, self._channel_field = numbers, False

    def _list(self, argument: str) -> list[int]:
        if not (match := re.search(r"\(@([0-9,:]*)\)$", argument)):
            raise ValueError(argument)
        spans = [[int(end) for end in part.split(":")] for part in match[1].split(",") if part]
        numbers = sorted({number for span in spans for number in range(span[0], span[-1] + 1)})
        if any(number // 100 not in self.slots or not 1 <= number % 100 <= 40 for number in numbers):
            raise _Error('-222,"Data out of range"')
        return numbers

    def _sweep(self, now: float) -> Reply:
        if not self.scan:
            raise _Error('-221,"Settings conflict"')
        fields, elapsed = [], 0.0
        for number in self.scan:
            channel = self._channels.setdefault(number, _Channel())
            # All at the start: the specimen's model cannot tell the future.
            value = self._signal(number, channel.function, now)
            if not abs(value) <= HEADROOM * channel.range:
                value = -9.9e37 if value < 0 else 9.9e37
            fields += [f"{value:+.8E}", str(number)] if self._channel_field else [f"{value:+.8E}"]
            elapsed += 0.01 + channel.delay + 0.04 * channel.nplc
        return Reply(",".join(fields).encode("ascii") + self.terminator, elapsed)

    def _signal(self, number: int, function: str, now: float) -> float:
        if str(number) == self._supply_channel:
            return self.supply
        source = self._wired.get(number)
        if source is None or (source.signal == "ohm") != (function != "VOLT:DC"):
            return 0.0 if function == "VOLT:DC" else math.nan
        signal = self._sample(source, now)
        if source.signal == "mV/V":
            return signal * self.supply / 1000
        return signal + (self.lead_resistance if function == "RES" else 0.0)
