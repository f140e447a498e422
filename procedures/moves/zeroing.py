"""Taking zeros, which is refused on a specimen that looks loaded: every limit would shift with them."""

import math
from collections.abc import Mapping

from daq.control.alarm_monitor import AlarmMonitor
from daq.control.bench import Bench
from daq.control.events import Level
from daq.control.handle import ProcedureFault

_OF_LIMIT, _OF_CAPACITY = 0.1, 0.02  # what self-weight, and a cell's own unbalance, may account for


def take_first_zeros(bench: Bench, raw: Mapping[str, float]) -> None:
    """So that limits work from the start. Loads keep the rig file's zero, and so show what is really on the jacks."""
    loads = {jack.load for jack in bench.rig.jacks.values()}
    _apply(bench, {name: reading for name, reading in raw.items() if name not in loads}, "debug")


def take_zeros(bench: Bench, monitor: AlarmMonitor, raw: Mapping[str, float]) -> None:
    """Takes these raw readings as zero, unless an essential channel is lost or the specimen seems loaded."""
    rig = bench.rig
    for name in monitor.health.essential:
        if (
            math.isnan(raw[name])
            and not {f"channel:{name}", f"device:{rig.channels[name].sensor.device}"} & monitor.waived
        ):
            raise ProcedureFault("lost_channel", f"{name} gives no valid reading, so it cannot be zeroed.")
    for jack in rig.jacks.values():
        cell = rig.channels[jack.load]
        load = float(cell.calibration.value(raw[cell.name], bench.zeros.get(cell.name, cell.zero)))
        if abs(load) > _OF_LIMIT * rig.bounds(cell.name)[1] + _OF_CAPACITY * (cell.full_scale or 0.0):
            raise ProcedureFault(
                "loaded_at_zero",
                f"{cell.name} reads {load:.4g} kN, so the specimen seems to be loaded and was not zeroed. "
                "Carry on an interrupted test with `bucklab resume`, or take the load off with `bucklab jog`. "
                "If there is no load, run `bucklab zero` first.",
            )
    _apply(bench, raw, "info")
    monitor.watch.reset()


def _apply(bench: Bench, raw: Mapping[str, float], level: Level) -> None:
    bench.set_zeros({name: reading for name, reading in raw.items() if bench.rig.channels[name].zeroed})
    bench.log("zero", "Zeros taken.", level, raw=dict(bench.zeros))
