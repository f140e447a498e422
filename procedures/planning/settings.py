"""`[procedure]` and `[virtual]`: the keys that every kind of test shares."""

from typing import Annotated, Any, Literal

from pydantic import Field

from daq import units
from daq.config.schema import Angle, Duration, Fraction, Length, Offset, Rate, TomlTable
from drivers.base import Unit

Gap = Annotated[float, Unit(units.LENGTH), Field(ge=0)]


class End(TomlTable):
    """Loading ends on whichever comes first."""

    load: str | None = Field(None, description='It is a moment or a jack load, e.g. "120 kN*m".')
    stroke: Length | None = None
    twist: Annotated[Angle, Field(gt=0)] | None = None
    load_drop: Fraction | None = Field(None, description='It is a share of the peak, e.g. "10 %".')
    reversal: bool = False
    settled: Fraction | None = Field(None, description='It is how little the estimate may wander, e.g. "2 %".')


class ProcedureSettings(TomlTable):
    """`[procedure]`, in mm, s and mm/s."""

    rate: Rate = Field(description='It is the jacks\' speed while loading, e.g. "0.2 mm/s".')
    unload_rate: Rate | None = None
    jacks: tuple[str, ...] | None = Field(None, description='It lists the jacks that move, e.g. ["left"].')
    stay_elastic: bool = True
    elastic_fraction: Annotated[Fraction, Field(le=0.98)] = Field(0.8, description='Write it like "80 %".')
    zero_time: Duration = 1.0
    direction_check: bool = True
    stiffness_tolerance: float = Field(2.0, gt=1, description="It is a factor either way on the predicted stiffness.")
    strain_share: float = Field(
        1.0, ge=0.1, le=3, description="It is the mean strain at the pair of gauges, over beam theory's at mid-span."
    )
    bed_in: str | None = Field(None, description='It is a moment, a jack load or a stroke, e.g. "10 kN*m".')
    step: Length | None = None
    settle: Duration = 2.0
    end: End = End()
    hold_on: tuple[Literal["limit", "elastic_limit", "end", "reversal", "estimate_settled"], ...] = Field(
        ("limit", "elastic_limit", "end"), description='It lists what opens the hold contact, e.g. ["limit", "end"].'
    )
    script: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)


class VirtualSettings(TomlTable):
    """`[virtual]`: the simulated specimen and rig."""

    model: Literal["elastic", "yielding"] = "elastic"
    table: str | None = None
    bow: Offset | None = None
    twist: Angle | None = None
    critical: str | None = Field(None, description='It replaces the predicted buckling load, e.g. "168 kN*m".')
    noise: float = Field(1.0, ge=0, description="It is a factor on the usual noise; 0 for none.")
    lag: Annotated[float, Unit("s"), Field(gt=0)] = 0.05
    slack: Gap = 0.0
    seating: Gap = 0.0
    position_error: Offset = 0.0
    deadband: Gap = 0.0
    stick_slip: Gap = 0.0
    flow_limit: Rate | None = None
    speed_under_load: Fraction = 1.0
    dead_time: Duration = 0.0
    leak: Annotated[float, Unit("mm/s"), Field(ge=0)] = 0.0
    jitter: Duration = 0.0
    seed: int = Field(1, ge=0)
    channels: dict[str, str] = Field(default_factory=dict)
