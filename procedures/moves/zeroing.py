"""Taking zeros, which is refused on a specimen that looks loaded: every limit would shift with them."""

import math
from collections.abc import Mapping

from daq.control.alarm_monitor import AlarmMonitor
from daq.control.bench import Bench
from daq.control.events import Level
from daq.control.handle import ProcedureFault
from daq.control.jacks import Jacks
from daq.control.specimen_state import state_before_test


def take_first_zeros(bench: Bench, raw: Mapping[str, float]) -> None:
    """So that limits work from the start. Loads keep the rig file's zero, and so show what is really on the jacks."""
    loads = {jack.load for jack in bench.rig.jacks.values()}
    _apply(bench, {name: reading for name, reading in raw.items() if name not in loads}, "debug")


def take_zeros(bench: Bench, jacks: Jacks, monitor: AlarmMonitor, raw: Mapping[str, float]) -> None:
    """Takes these raw readings as zero, unless an essential channel is lost or the specimen seems loaded."""
    rig, specimen = bench.rig, monitor.specimen
    for name in monitor.health.essential:
        if (
            math.isnan(raw[name])
            and not {f"channel:{name}", f"device:{rig.channels[name].sensor.device}"} & monitor.waived
        ):
            raise ProcedureFault("lost_channel", f"{name} gives no valid reading, so it cannot be zeroed.")
    state = monitor.state() if specimen.zeroed else state_before_test(specimen.scale, rig, raw)
    if state.loaded:
        raise ProcedureFault(
            "loaded_at_zero",
            f"{state.reasons}, so the specimen seems to be loaded and was not zeroed. Unload it, or carry on an "
            "interrupted test with `bucklab resume`. If there is no load, run `bucklab zero` first.",
        )
    load, cell = max((bench.calibrated(raw, jack.setup.load), jack.setup.load) for jack in jacks.in_use)
    # A small reading is most likely the cell's own, but the elastic limit is guarded as if it were not.
    preload = specimen.preload + (load if load > specimen.scale.no_load else 0.0)
    if preload > specimen.preload:
        bench.log.caution(
            f"{cell} reads {load:.3g} kN before zeroing, so the specimen seems to be loaded a little. That counts "
            "towards the elastic limit. If there is no load, `bucklab zero` saves the reading as the cell's own."
        )
    homes = {
        j.name: bench.calibrated(raw, j.setup.stroke) for j in jacks.in_use if not rig.channels[j.setup.stroke].zeroed
    }
    _apply(bench, raw, "info", homes=homes, preload=preload)
    begin_test(jacks, monitor, homes, preload)


def begin_test(jacks: Jacks, monitor: AlarmMonitor, homes: Mapping[str, float], preload: float) -> None:
    """`homes` are where the jacks stood whose strokes are never zeroed."""
    for jack in jacks.in_use:
        jack.home = homes.get(jack.name, 0.0)
    monitor.watch.reset()
    monitor.specimen.begin(preload)


def _apply(bench: Bench, raw: Mapping[str, float], level: Level, **details: object) -> None:
    bench.set_zeros({name: reading for name, reading in raw.items() if bench.rig.channels[name].zeroed})
    bench.log("zero", "Zeros taken.", level, raw=dict(bench.zeros), **details)
