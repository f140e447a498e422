"""Whether the specimen is loaded: one judgement, from load, stroke and strain, on the scale of this specimen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from daq.config.channels import Channel
from daq.config.rig import Rig

_NO_LOAD, _SEATED = 0.03, 0.1  # shares of the test's load
_CELL_DRIFT, _CELL_UNBALANCE = 0.0005, 0.02  # shares of a cell's capacity; the second where no zero is saved
_MOST_UNBALANCE = 0.25  # of the test's load: a reading of more is never put down to the cell
_GAUGE_DRIFT, _GAUGE_NOISE = 0.03, 15.0  # a share of the elastic limit, and µε
_GAUGE_SHIFT = 0.15  # of the elastic limit, since a zero that may have been saved long ago


@dataclass(frozen=True)
class SpecimenScale:
    """What theory expects of the specimen. Loads are kN on each jack, and strains are in µε."""

    test_load: float  # the least of the predicted load, the load at first yield, and the rig's limit
    stiffness: float | None = None  # kN/mm
    gauges: tuple[str, ...] = ()  # those that guard the elastic limit, or would
    pair: tuple[str, ...] = ()  # the two whose mean is free of sideways bending
    pair_strain: float | None = None  # that mean, for a kN
    largest_strain: float | None = None  # anywhere in the straight specimen, for a kN
    elastic_strain: float | None = None
    stays_elastic: bool = False

    @property
    def no_load(self) -> float:
        """A load that is too small to matter."""
        return _NO_LOAD * self.test_load

    @property
    def seated_load(self) -> float:
        """A load under which the gaps in the supports have closed."""
        return _SEATED * self.test_load

    @property
    def no_strain(self) -> float:
        """A strain that may be only noise and drift."""
        return _GAUGE_NOISE + _GAUGE_DRIFT * (self.elastic_strain or self.test_load * (self.largest_strain or 0.0))

    def no_load_on(self, cell: Channel, zeroed: bool = True) -> float:
        """The most that a cell reads with no load. Until it has been `zeroed`, its own unbalance is not known."""
        drift, unbalance = (share * (cell.full_scale or 0.0) for share in (_CELL_DRIFT, _CELL_UNBALANCE))
        return min(self.no_load + (drift if zeroed else unbalance), _MOST_UNBALANCE * self.test_load)


@dataclass(frozen=True)
class Witness:
    """What one sort of reading says."""

    loaded: bool | None  # None if it cannot tell
    text: str


@dataclass(frozen=True)
class SpecimenState:
    """The witnesses that exist: a test may have no gauges, and the stroke says nothing until it has a zero."""

    load: Witness
    strain: Witness | None = None
    stroke: Witness | None = None

    @property
    def loaded(self) -> bool | None:
        """False only if all agree. None if one cannot tell, or if one alone says so against the other two."""
        verdicts = [witness.loaded for witness in self._witnesses]
        if True in verdicts and verdicts.count(False) < 2:
            return True
        return False if all(verdict is False for verdict in verdicts) else None

    @property
    def reasons(self) -> str:
        """Why it is not surely unloaded."""
        return "; ".join(witness.text for witness in self._witnesses if witness.loaded is not False)

    @property
    def _witnesses(self) -> list[Witness]:
        return [witness for witness in (self.load, self.strain, self.stroke) if witness is not None]


def load_witness(loads: Mapping[str, float], no_load: Mapping[str, float]) -> Witness:
    """`loads` are NaN for the cells that are lost or in doubt."""
    if carrying := {name: load for name, load in loads.items() if abs(load) > no_load[name]}:
        return Witness(True, describe_loads(carrying))
    lost = [name for name, load in loads.items() if not math.isfinite(load)]
    return Witness(None if lost else False, f"the load on {' and '.join(lost)} is not known")


def describe_loads(loads: Mapping[str, float]) -> str:
    """What each load cell reads, for a message."""
    return " and ".join(
        f"{name} reads {load:z.3f} kN" if math.isfinite(load) else f"the load on {name} is not known"
        for name, load in loads.items()
    )


def state_before_test(scale: SpecimenScale, rig: Rig, raw: Mapping[str, float]) -> SpecimenState:
    """From raw readings and the rig file's saved zeros, where no test has taken its own."""

    def value(name: str) -> float:
        channel = rig.channels[name]
        return float(channel.calibration.value(raw.get(name, math.nan), channel.zero))

    cells = [rig.channels[jack.load] for jack in rig.jacks.values()]
    no_load = {cell.name: scale.no_load_on(cell, cell.zero is not None) for cell in cells}
    load = load_witness({cell.name: value(cell.name) for cell in cells}, no_load)
    saved = [name for name in scale.pair if name in rig.channels and rig.channels[name].zero is not None]
    if len(saved) < 2 or not scale.pair_strain or not scale.elastic_strain:
        return SpecimenState(load)
    # New gauges have new zeros too, so only a shift of both, the way that load would shift them, counts.
    least = min(math.copysign(1, scale.pair_strain) * value(name) for name in saved)
    text = f"{' and '.join(saved)} are both {least:.0f} µε or more from their saved zeros"
    return SpecimenState(load, Witness(True, text) if least > _GAUGE_SHIFT * scale.elastic_strain else None)
