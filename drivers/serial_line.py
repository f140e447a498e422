"""Any instrument that sends its readings as a line of text. The rig file gives the line's layout.

In the layout `"{},{load} kN,{stroke}"`, `{name}` is a number, `{}` is text to skip, and a space is any run of spaces.
"""

import re
from collections.abc import Collection, Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from drivers.base import Context, Device, DeviceError, Driver, Emulator, Input, Wiring
from drivers.links import SerialSettings
from drivers.polling import LINE_ENDS, Polled, Reading, Seconds, Streamed, check_names, invalid, number

IDENTITY = {"model": "serial instrument (not asked)"}


class Layout:
    """The pattern of a line, such as "ST,{load} kN"."""

    def __init__(self, layout: str, decimal_mark: str = ".", fault_codes: Collection[float] = ()) -> None:
        pieces = re.split(r"\{([^{}]*)\}", layout.strip())
        texts, self._fields = pieces[::2], pieces[1::2]
        self.names = [name for name in self._fields if name]
        self._separators = texts[1:-1]
        if not self.names or len(set(self.names)) < len(self.names) or re.search("[{}]", "".join(texts)):
            raise ValueError('`layout` needs a {name} of its own for each number, as in "ST,{load} kN"')
        if not all(self._separators) or any(text == decimal_mark for text in self._separators):
            raise ValueError("`layout` needs a separator between its fields, other than the decimal mark")
        if any(character > "\xff" or character in "\r\n" for character in "".join(texts)):
            raise ValueError("the text in `layout` must be one line of Latin-1; its end is set by `line_end`")
        self._written = layout
        self._decimal_mark = decimal_mark
        self._fault_codes = fault_codes
        literals = [r"\s+".join(map(re.escape, re.split(r"\s+", text))) for text in texts]
        literals[-1] += r"\Z"
        # Atomic, so that a line that does not fit fails at once, however many fields there are.
        self._pattern = re.compile(literals[0] + "".join(rf"(?>\s*+(.*?){text})" for text in literals[1:]))

    def parse(self, line: str) -> dict[str, Reading]:
        match = self._pattern.match(line.strip())
        fields = zip(self._fields, match.groups(), strict=True) if match else ()
        texts = {name: text.strip() for name, text in fields if name}
        # A separator within a number's place means more columns than expected, so any of them may have shifted.
        if not texts or any(separator in text for text in texts.values() for separator in self._separators):
            raise DeviceError(f'the line "{line[:80]}" does not fit the layout "{self._written}"')
        return {name: self._number(text) for name, text in texts.items()}

    def _number(self, text: str) -> Reading:
        if self._decimal_mark == "," and "." in text:
            return invalid(text, "has a point, but `decimal_mark` is a comma")
        return number(text.replace(self._decimal_mark, "."), self._fault_codes)


class SerialLineSettings(SerialSettings):
    """The keys of a `serial-line` device."""

    layout: str = Field(description='The line, with {name} for each number and {} for text to skip: "{},{load} kN".')
    request: str = Field(
        "", pattern=r"^[\x00-\x09\x0b\x0c\x0e-\x7f]*$", description='What asks for a line; "" if they come unasked.'
    )
    line_end: Literal["CRLF", "CR", "LF"] = Field("CRLF", description="What ends a request and a line.")
    decimal_mark: Literal[".", ","] = Field(".", description="As the instrument writes it.")
    invalid: tuple[float, ...] = Field((), description="Numbers that are fault codes, such as [9999.9, -9999.9].")
    interval: Seconds = Field(0.1, gt=0, description="From one reading to the next; if unasked, the instrument's own.")
    timeout: Seconds = Field(1.0, gt=0, description="The wait for a line.")

    @model_validator(mode="after")
    def _layout_is_sound(self) -> Self:
        Layout(self.layout, self.decimal_mark)
        return self


class _Asked(Polled):
    def __init__(self, settings: SerialLineSettings, layout: Layout, inputs: Sequence[Input], context: Context) -> None:
        super().__init__(settings.endpoint(), inputs, context, settings.timeout, settings.interval)
        self.line_end = LINE_ENDS[settings.line_end]
        self.symbols = settings.layout
        self._request = settings.request
        self._layout = layout

    def identify(self) -> dict[str, str]:
        return IDENTITY

    def scan(self) -> list[Reading]:
        return _row(self._layout, self.ask(self._request), self.inputs)


def _row(layout: Layout, line: str, inputs: Sequence[Input]) -> list[Reading]:
    readings = layout.parse(line)
    return [readings[wanted.address] for wanted in inputs]


def _create(settings: SerialLineSettings, inputs: Sequence[Input], axes: Sequence[str], context: Context) -> Device:
    layout = Layout(settings.layout, settings.decimal_mark, settings.invalid)
    check_names(inputs, layout.names, "layout")
    if settings.request:
        return _Asked(settings, layout, inputs, context)
    return Streamed(
        settings.endpoint(),
        inputs,
        context,
        decode=lambda line: _row(layout, line, inputs),
        identity=IDENTITY,
        timeout=settings.timeout,
        period=settings.interval,
        line_end=LINE_ENDS[settings.line_end],
        symbols=settings.layout,
    )


def _emulate(settings: SerialLineSettings, wiring: Wiring) -> Emulator:
    from drivers.emulators.serial_line import SerialLineEmulator

    return SerialLineEmulator(wiring, settings, LINE_ENDS[settings.line_end])


DRIVER = Driver(
    name="serial-line",
    summary="Any instrument that sends a line of text on a serial port, asked or unasked.",
    inputs="the names in `layout`, as any signal.",
    settings=SerialLineSettings,
    create=_create,
    exclusive=lambda settings: settings.port,
    emulate=_emulate,
    unconfirmed=("The request and layout in the rig file: a rehearsal follows them as written, right or wrong.",),
)
