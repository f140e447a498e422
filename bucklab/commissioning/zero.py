"""`bucklab zero`: each channel's raw reading with nothing on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from bucklab.commissioning.listening import ChannelSample, listen, state_of
from bucklab.commissioning.rig_file import Changes, written
from daq.config.channels import Channel
from daq.control.specimen_state import SpecimenState
from daq.errors import InputError, suggestion
from procedures.planning.plan import Plan


@dataclass(frozen=True)
class Zeros:
    """The readings that would be saved as zeros."""

    readings: list[ChannelSample]
    skipped: list[str]  # for want of a valid reading
    state: SpecimenState

    @property
    def changes(self) -> Changes:
        today = date.today()
        return {r.channel.name: {"zero": written(r.raw, r.channel.raw_unit), "zero_date": today} for r in self.readings}


def measured_channel(plan: Plan, name: str) -> Channel:
    """The channel of this name. A derived one is refused."""
    rig = plan.rig
    if name in rig.derived:
        raise InputError(f'{rig.file}: "{name}" is computed from {", ".join(rig.sources([name]))}. Name one of those.')
    if name not in rig.channels:
        raise InputError(f'{rig.file}: there is no channel "{name}". {suggestion(name, rig.channels)}')
    return rig.channels[name]


def measure_zeros(plan: Plan, names: Sequence[str], virtual: bool) -> Zeros:
    """Of the named channels; or of all that can be read, so long as the load cells can."""
    channels, cells = plan.rig.channels, [jack.load for jack in plan.rig.jacks.values()] or plan.load_cells
    for name in names:
        if not measured_channel(plan, name).zeroed:
            raise InputError(f'{plan.rig.file}: channel "{name}" has zeroed = false. Remove that, or leave it out.')
    wanted = list(dict.fromkeys(names or [name for name, channel in channels.items() if channel.zeroed]))
    with listen(plan, virtual, [*wanted, *cells]) as rig:
        rig.require_all()
        readings = rig.read()
    lost = {name: reading.state for name, reading in readings.items() if not math.isfinite(reading.value)}
    if needed := ", ".join(f"{name} ({lost[name]})" for name in dict.fromkeys([*names, *cells]) if name in lost):
        raise InputError(f"{plan.rig.file}: no valid reading of {needed}, so nothing was zeroed. Check the wiring.")
    valid = [readings[name] for name in wanted if name not in lost]
    return Zeros(valid, [name for name in wanted if name in lost], state_of(plan, readings))
