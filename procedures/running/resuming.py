"""Carrying on an interrupted run with the specimen still loaded: the same zeros, from wherever the jacks are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq.config.rig import Rig
from daq.config.toml import Document, read_document
from daq.control.bench import Bench
from daq.control.commands import Ending
from daq.control.events import Event
from daq.control.jacks import Jacks
from daq.control.stream import RowStream
from daq.errors import InputError
from daq.record import layout
from daq.record.reader import Record
from daq.rows import zeros_of
from procedures.plan_reader import sources_of
from procedures.planning.plan import Sources

_SAME_LOAD = 0.02  # share of the load limit


def require_resumable(record: Record, unload_only: bool) -> None:
    """Refuses a run that has nothing to carry on."""
    ending = record.ending
    if record.manifest.get("purpose") != "test":
        raise InputError(f"{record.folder}: this only records the positioning of a jack. There is nothing to resume.")
    if ending is not None and ending.get("landed") and not (unload_only and ending.get("loaded")):
        remedy = "To take the load off, add --unload." if ending.get("loaded") else "Start a new run."
        raise InputError(f"{record.folder}: this test ran to its end. {remedy}")
    if record.last_event("zero") is None:
        raise InputError(f"{record.folder}: this run ended before anything was zeroed or moved. Start a new run.")


def sources_to_resume(record: Record, rig: Path | None) -> Sources:
    """The run's own files; with the rig file that is given, or else the one that it was last resumed with."""
    sources, last = sources_of(record), (record.last_event("begin") or {}).get("rig")
    return replace(sources, rig=read_document(rig) if rig else Document(**last) if last else sources.rig)


def require_same_channels(record: Record, rig: Rig) -> None:
    """A changed rig file may move a device to another port, or alter a limit. What is measured must stay."""

    def measuring(of: Rig) -> dict[str, object]:
        channels = {name: (c.sensor.device, c.input, c.calibration) for name, c in of.channels.items()}
        derived = {name: item.recipe for name, item in of.derived.items()}
        return {**channels, **derived, "[jacks]": of.jacks, "[analysis]": of.analysis, "[geometry]": of.geometry}

    before, now = measuring(record.rig), measuring(rig)
    if changed := [name for name in {**before, **now} if before.get(name) != now.get(name)]:
        raise InputError(
            f"{rig.file}: {changed[0]} differs from that of the run. On resuming, only devices' settings, limits and "
            "[safety] may change. A calibration is corrected afterwards, with `bucklab analyze --rig`."
        )


@dataclass(frozen=True)
class LeftOff:
    """Where a run stood when it was interrupted."""

    times: dict[str, float]  # of each device's last reading
    zero: Event
    raw: dict[str, float]  # of each jack's stroke and load


def left_off(record: Record) -> LeftOff:
    """Reads from the record where the run stood."""
    channels = [name for jack in record.rig.jacks.values() for name in (jack.stroke, jack.load)]
    return LeftOff(
        record.last_readings, record.last_event("zero") or {}, {name: _last_raw(record, name) for name in channels}
    )


def _last_raw(record: Record, channel: str) -> float:
    """The channel's last valid raw reading."""
    last = math.nan
    for _, raw in record.readings(record.rig.channels[channel].sensor.device, [channel]):
        if len(valid := raw[np.isfinite(raw)]):
            last = float(valid[-1])
    return last


def was_unloading(events: Sequence[Event]) -> bool:
    """Whether an operator or a limit had already given up the procedure."""
    return any(event["kind"] == "step" and event["final"] for event in events)


def reopen(folder: Path) -> None:
    """The checksums and the result speak of the run as it was, and are written again when it is sealed."""
    for name in (layout.CHECKSUMS, layout.RESULT):
        (folder / name).unlink(missing_ok=True)


def take_up(left: LeftOff, bench: Bench, stream: RowStream) -> None:
    """Gives the rig the run's zeros again, and marks the gap."""
    bench.set_zeros(zeros_of(left.zero))
    stream.carry_on_from(left.zero)
    for device, time in left.times.items():
        bench.device_readings[device].carry_on_after(time, "the run was interrupted")
    bench.log("gate", "Readings count.", "debug", open=True)


def objection(left: LeftOff, bench: Bench, jacks: Jacks) -> Ending | None:
    """A stroke that changed without the load is a new reference, on which the old zero and limits are wrong."""
    for jack in jacks.in_use:
        stroke, load = (_change(left, bench, name) for name in (jack.setup.stroke, jack.setup.load))
        if not abs(stroke) > 2 * jack.lead:
            continue
        text = f"Since the interruption, jack {jack.name} has moved {stroke:+.1f} mm and its load {load:+.3g} kN."
        if not math.copysign(1, stroke) * load > _SAME_LOAD * jacks.load_limit:
            remedy = "Its position seems to have a new reference. Take the load off with `bucklab jog`."
            return Ending("stroke_reference", f"{text} {remedy}", True)
        bench.log("resume", text, "warning")
    return None


def _change(left: LeftOff, bench: Bench, name: str) -> float:
    channel = bench.rig.channels[name]
    before = channel.calibration.value(left.raw[name], bench.zeros.get(name, channel.zero))
    return bench.latest(name) - float(before)
