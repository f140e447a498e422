"""mV/V from a voltmeter: a bridge's output over its supply, which is either stated or measured."""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from drivers.base import Input, Settings, Unit

LEAST_SUPPLY = 0.5  # V; below this the supply is off, and the ratio would be noise
NO_SUPPLY = "the bridge supply reads as off or out of range, so bridge readings are invalid"


class ExcitationSettings(Settings):
    """The keys that say what supplies a bridge."""

    excitation: Annotated[float | None, Unit("V")] = Field(
        None, gt=0, description="The bridge supply, for mV/V inputs, if it is not measured."
    )
    excitation_input: str | None = Field(None, description="The input that measures the bridge supply.")

    def supply_input(self, inputs: Sequence[Input]) -> str | None:
        """The input to measure along with these, if any."""
        if not any(source.signal == "mV/V" for source in inputs):
            return None
        if (self.excitation is None) == (self.excitation_input is None):
            raise ValueError(
                'mV/V inputs need the bridge supply: set either excitation (such as "5 V") or excitation_input.'
            )
        return self.excitation_input


def is_sound(supply: float) -> bool:
    """Whether a measured supply is large enough to divide by."""
    return LEAST_SUPPLY <= abs(supply) < math.inf


def millivolts_per_volt(volts: float, supply: float) -> float:
    """NaN if the supply has failed."""
    return 1000 * volts / supply if is_sound(supply) else math.nan
