"""Carrying on an interrupted run with the specimen still loaded: the same zeros, from wherever the jacks are."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq.config.rig import Rig
from daq.config.toml import Document, read_document
from daq.control.alarm_monitor import AlarmMonitor
from daq.control.bench import Bench
from daq.control.events import Alarm, Event
from daq.control.jacks import Jack, Jacks
from daq.control.stream import RowStream
from daq.errors import InputError
from daq.record import layout
from daq.record.reader import Record
from daq.rows import zeros_of
from procedures.moves.zeroing import begin_test
from procedures.plan_reader import sources_of
from procedures.planning.plan import Sources, guard_gauges

_SETTLING = 0.1  # share of a load or a strain that may relax with the jacks at rest
_STIFFER = 1.5  # than predicted


def require_resumable(record: Record, unload_only: bool) -> None:
    """Refuses a run that has nothing to carry on."""
    ending = record.ending
    if record.manifest.get("purpose") != "test":
        raise InputError(f"{record.folder}: this only records the positioning of a jack. There is nothing to resume.")
    if ending is not None and ending.get("landed") and not unload_only:
        remedy = "Start a new run." if ending.get("loaded") is False else "To take the load off, add --unload."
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
    sound_raw: dict[str, float]  # of each jack's stroke and load, and each gauge, before any was found to have shifted
    raw: dict[str, float]  # the same at the very end
    rate: str | None  # the operator's
    shifts: dict[str, float]  # of the jacks whose strokes had lost their reference


def left_off(record: Record) -> LeftOff:
    """Reads from the record where the run stood."""
    rig, sound_until = record.rig, _sound_until(record.events)
    wanted = {name for jack in rig.jacks.values() for name in (jack.stroke, jack.load)}.union(guard_gauges(rig))
    times, raw, last_raw = {}, dict.fromkeys(wanted, math.nan), dict.fromkeys(wanted, math.nan)
    for device in record.manifest["devices"]:
        names, times[device] = [c.name for c in rig.channels_of(device) if c.name in wanted], 0.0
        for moments, values in record.readings(device, names):
            times[device] = float(moments[-1])
            for name, column in zip(names, values.T, strict=True):
                for kept, rows in ((last_raw, column), (raw, column[moments <= sound_until])):
                    if len(valid := rows[np.isfinite(rows)]):
                        kept[name] = float(valid[-1])
    rates = [e["value"] for e in record.events if e["kind"] == "command" and e["name"] == "rate" and not e["refusal"]]
    shifts = {e["jack"]: e["shift"] for e in record.events if e["kind"] == "stroke_shift" and e["time"] <= sound_until}
    return LeftOff(times, record.last_event("zero") or {}, raw, last_raw, rates[-1] if rates else None, shifts)


def _sound_until(events: Sequence[Event]) -> float:
    """A reading that was found to have shifted must not become the one to compare with next time."""
    shifted = next((index for index, e in enumerate(events) if e.get("reason") == "zero_shifted"), None)
    if shifted is None:
        return math.inf
    return max(event["time"] for event in events[:shifted] if event["kind"] == "begin")


def _skew(jack: Jack, left: LeftOff, bench: Bench) -> float:
    """In mm: how far the jack may have gone between the last readings of its load and of its stroke."""
    devices = [bench.place(name)[0] for name in (jack.setup.stroke, jack.setup.load)]
    apart = abs(left.times[devices[0].device] - left.times[devices[1].device]) + max(d.period for d in devices)
    return min(jack.tolerance + apart * bench.rig.safety.max_rate, jack.lead)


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


def compare(left: LeftOff, raw: Mapping[str, float], bench: Bench, jacks: Jacks, monitor: AlarmMonitor) -> None:
    """Load, stroke and strain may have changed meanwhile, but only together. One that has not is put in doubt."""
    scale, specimen = monitor.specimen.scale, monitor.specimen

    def readings(name: str) -> tuple[float, float]:
        return bench.calibrated(left.sound_raw, name), bench.calibrated(raw, name)

    def shifted(name: str, reason: str, finding: str) -> None:
        (then, now), unit = readings(name), bench.rig.units[name]
        text = f"{name} went from {then:.4g} to {now:.4g} {unit} during the interruption, {finding}. Only unload."
        monitor.standing.append(Alarm(f"channel:{name}", "stop", reason, text))

    if left.zero.get("level") != "debug":  # or only the first zeros were taken, and no test began
        begin_test(jacks, monitor, left.zero.get("homes", {}), left.zero.get("preload", 0.0))
    shares = []
    for jack, watch in zip(jacks.in_use, specimen.loads, strict=True):
        (stroke, stroke_now), (load, load_now) = readings(jack.setup.stroke), readings(jack.setup.load)
        moved, allowed = stroke_now - stroke, scale.no_load + _SETTLING * abs(load)
        play = _STIFFER * (scale.stiffness or 0.0) * (abs(moved) + _skew(jack, left, bench))
        if jack.name in left.shifts:
            others = [other.travel for other in jacks.in_use if other.name not in left.shifts]  # they moved in step
            shift = (
                jack.travel - others[0] if others and math.isfinite(others[0] + stroke_now) else left.shifts[jack.name]
            )
            monitor.standing.append(jack.lose_reference(shift, "Earlier in this run"))
            moved *= not others
        steady = abs(load_now - load) <= allowed and load > 2 * allowed
        if abs(moved) > 2 * jack.lead and (steady or (load_now - load) * math.copysign(1, moved) < -allowed):
            monitor.standing.append(jack.lose_reference(moved, "Since the interruption"))
        elif abs(load_now - load) > allowed + play:
            shifted(jack.setup.load, "zero_shifted", "though the jack has not moved so far, as if it were tared")
        elif abs(moved) > 2 * jack.lead:
            text = f"Since the interruption, jack {jack.name} has moved {moved:+.1f} mm"
            bench.log("resume", f"{text}, and its load {load_now - load:+.3g} kN.", "warning")
        watch.least_load = max(min(load, load_now), 0.0) if math.isfinite(load + load_now) else 0.0
        shares.append(play / max(abs(load), scale.no_load))
    monitor.watch.reset()
    for name in scale.gauges if scale.stays_elastic else ():
        then, now = readings(name)
        if abs(now - then) > scale.no_strain + (_SETTLING + max(shares)) * abs(then):
            shifted(name, "zero_shifted", "though the jacks have not moved so far, as if it were tared")
