"""What is done in place of a control process that has died: halt every jack, then seal the record."""

import logging
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, cast

from daq.config.devices import DeviceSetup
from daq.config.rig import Rig
from daq.control.bench import Connect
from daq.control.events import Event
from daq.control.exclusive import claim, path_claim
from daq.control.worker import describe_failure
from daq.errors import InputError
from daq.record import layout
from daq.record.checksums import fingerprint, keep_checksums
from daq.record.event_file import EventFile
from daq.record.reader import Record, is_run, open_record
from daq.record.run_table import RunTable
from daq.record.seal import seal
from daq.record.writer import Disk
from drivers.base import Context, JackDevice
from drivers.clock import Clock
from procedures.plan_reader import read_subject, sources_of
from procedures.planning.hindsight import with_hindsight
from procedures.planning.plan import Plan
from procedures.planning.subject import Subject
from procedures.running.folder_checks import describe_changes, require_free, require_no_links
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
                    logging.getLogger("bucklab.supervisor").exception("Jack %s did not confirm its halt.", name)
                    failures[name] = describe_failure(error)
                    clock.sleep(_PAUSE)
                finally:
                    device.close()

    for ended in [clock.start(name, partial(halt, setup)) for name, setup in plan.devices.items() if setup.axes]:
        ended.wait(15.0)
    return dict(failures)


def account(
    cause: str, failures: Mapping[str, str], time: float, reason: str = "control_lost", watched: bool = False
) -> list[Event]:
    """The events that say how the control process was lost, and which jacks did not confirm their halt."""

    def event(kind: str, text: str, **details: Any) -> Event:
        return {"time": time, "kind": kind, "level": "fault", "text": text, **details}

    warning = "Jack {} did not confirm its halt ({}). It has no target beyond the lead, but check it at the rig."
    unconfirmed = [event("halt_unconfirmed", warning.format(*item), jack=item[0]) for item in failures.items()]
    done = "Nothing is watching the machine now." if watched else "The supervisor halted the jacks."
    text = cause if failures else f"{cause} {done}"
    return [*unconfirmed, event("end", text, reason=reason, fault=True, interrupted=True)]


def close_record(folder: Path, plan: Plan, events: list[Event]) -> dict[str, Any]:
    """Adds the events, analyses the readings and seals the record. Returns the result."""
    if not is_run(folder):
        raise InputError(f"{events[-1]['text']} Nothing had been recorded or moved.")
    return _close(open_record(folder), plan.subject, plan.rig, events)


def seal_later(path: Path) -> dict[str, Any]:
    """Seals a run that was left unsealed, and stores its result. It needs no driver, and runs no script."""
    folder = path.parent if path.name == layout.MANIFEST else path
    require_no_links(folder)
    with claim(path_claim(folder)):
        record = open_record(path)
        if changes := describe_changes(folder):
            raise InputError(f"{changes} A new seal would hide that, so none was made. Restore it from a copy.")
        require_free(folder)
        subject = read_subject(sources_of(record).test, record.rig)
        if fingerprint(folder) and record.result and (record.result.get("complete") or not record.complete):
            keep_checksums(folder)
            seal(folder)  # only removes journals that were held; the result stays as the test gave it
            return record.result | {"run": str(folder)}
        text = "The record stops without an orderly end. It was sealed afterwards."
        end = {"kind": "end", "level": "fault", "text": text, "reason": "interrupted", "fault": True}
        return _close(record, subject, record.rig, [{"time": record.last_time, **end, "interrupted": True}])


def _close(record: Record, subject: Subject, rig: Rig, events: list[Event]) -> dict[str, Any]:
    if record.ending is None:
        with suppress(OSError), closing(Disk()) as disk:
            keep_checksums(record.folder)
            layout.remove(record.folder / layout.CHECKSUMS)
            EventFile(record.folder, disk.append).add(events)
        record.events += events
    analyser = subject.kind.analyser(subject)
    for rows in RunTable(record).counted_chunks(subject.roles.analysed()):
        analyser.add(rows)
    return seal_with(record, result_of(record, subject, with_hindsight(analyser.result()), rig))
