"""What the supervisor does in place of a control process that has died: halt every jack, then seal the record."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, cast

from daq.config.devices import DeviceSetup
from daq.control.bench import Connect
from daq.control.events import Event
from daq.control.worker import describe_failure
from daq.errors import InputError
from daq.record.reader import is_run, open_record
from daq.record.run_table import RunTable
from daq.record.writer import Disk, append_events, end_torn_line
from drivers.base import Context, JackDevice
from drivers.clock import Clock
from procedures.planning.plan import Plan
from procedures.running.result import result_of, seal_with

_TRIES, _PAUSE = 3, 0.2


def halt_jacks(plan: Plan, clock: Clock, connect: Connect) -> dict[str, str]:
    """All controllers at once, so that a dead one delays no other. Returns why, for each jack that did not confirm."""
    failures = dict.fromkeys(plan.rig.jacks, "no answer")

    def halt(setup: DeviceSetup) -> None:
        device = cast(JackDevice, setup.create(Context(clock, partial(connect, setup.name))))
        for name, jack in [item for _ in range(_TRIES) for item in plan.rig.jacks.items()]:
            if jack.device == setup.name and name in failures:
                try:
                    device.open_to_halt()
                    device.halt(jack.axis)
                    del failures[name]
                except Exception as error:
                    failures[name] = describe_failure(error)
                    clock.sleep(_PAUSE)
                finally:
                    device.close()

    for ended in [clock.start(name, partial(halt, setup)) for name, setup in plan.devices.items() if setup.axes]:
        ended.wait(15.0)
    return dict(failures)


def account(cause: str, failures: Mapping[str, str], time: float) -> list[Event]:
    """The events that say how the control process was lost, and which jacks did not confirm their halt."""

    def event(kind: str, text: str, **details: Any) -> Event:
        return {"time": time, "kind": kind, "level": "fault", "text": text, **details}

    warning = "Jack {} did not confirm its halt ({}). It has no target beyond the lead, but check it at the rig."
    unconfirmed = [event("halt_unconfirmed", warning.format(*item), jack=item[0]) for item in failures.items()]
    text = cause if failures else f"{cause} The supervisor halted the jacks."
    return [*unconfirmed, event("end", text, reason="control_lost", fault=True, interrupted=True)]


def close_record(folder: Path, plan: Plan, events: list[Event]) -> dict[str, Any]:
    """Adds the events, analyses the readings and seals the record. Returns the result."""
    if not is_run(folder):
        raise InputError(f"{events[-1]['text']} Nothing had been recorded or moved.")
    if (record := open_record(folder)).ending is None:
        disk = Disk()
        with suppress(OSError):
            end_torn_line(folder, disk)
            append_events(folder, events, disk)
        disk.close()
        record.events += events
    analyser = plan.subject.kind.analyser(plan.subject)
    for rows in RunTable(record).counted_chunks(plan.subject.roles.analysed()):
        analyser.add(rows)
    return seal_with(record, result_of(record, plan.subject, analyser.result(), plan.rig))
