"""Where a reading lies among an instrument's Modbus registers, and how it is stored."""

import struct
from typing import Literal, Self

from pydantic import Field, model_validator

from drivers.base import Settings

LAYOUTS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}


class Register(Settings):
    """The keys of one entry under `registers`."""

    address: int = Field(ge=0, le=65535, description="As on the wire, from 0: a manual's 40001 or 30001 is 0.")
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = Field(description="How the number is stored.")
    table: Literal["holding", "input"] = Field("holding", description="Read by function 3, or by function 4.")
    word_order: Literal["high-first", "low-first"] = Field("high-first", description="Of a 32-bit number.")
    scale: float = Field(1.0, description="The reading is the stored number times this, plus `offset`.")
    offset: float = Field(0.0, description="Added after scaling.")
    invalid: tuple[float, ...] = Field((), description="Stored numbers that are fault codes, such as [32767].")

    @property
    def span(self) -> range:
        return range(self.address, self.address + (1 if self.type.endswith("16") else 2))

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        if self.span[-1] > 65535:
            raise ValueError("a 32-bit number takes two registers, so its address is at most 65534")
        if self.scale == 0:
            raise ValueError("a `scale` of 0 would make every reading the same")
        for code in self.invalid:
            try:
                self.stored(code)
            except (struct.error, OverflowError):
                raise ValueError(f"the fault code {code:g} does not fit in {self.type}, so would never match") from None
        return self

    def stored(self, code: float) -> float:
        """A fault code as the register holds it: float32 has no exact 9999.9."""
        layout = f">{LAYOUTS[self.type]}"
        return float(struct.unpack(layout, struct.pack(layout, int(code) if code.is_integer() else code))[0])
