"""A run's result: the findings, with what its manifest and events say of the test."""

import math
from typing import Any

from daq.config.rig import Rig
from daq.record import layout
from daq.record.reader import Record
from daq.record.run_table import RunTable
from daq.record.seal import seal
from daq.rows import zeros_of
from procedures.planning.subject import Findings, Subject
from procedures.running.findings import summarise


def result_of(record: Record, subject: Subject, findings: Findings, rig: Rig) -> dict[str, Any]:
    """The findings, with why the run ended and what it was a test of."""
    ending = record.ending or {"reason": "interrupted", "text": "The record stops without an orderly end."}
    return summarise(subject, findings) | {
        "stop_reason": ending["reason"],
        "stop_text": ending["text"],
        "fault": ending.get("fault", True),
        "still_loaded": ending.get("loaded"),
        "residual_strain": _residual_strain(record, rig),
        "run": str(record.folder),
        "kind": subject.kind.name,
        "specimen": subject.specimen and subject.specimen.to_json(),
        "geometry": subject.geometry.model_dump(mode="json", exclude_none=True),
        "started_at": record.manifest["started_at"],
        "virtual": record.manifest["virtual"],
        "resumed": sum(event["kind"] == "begin" for event in record.events) > 1,
    }


def seal_with(record: Record, result: dict[str, Any], failure: str | None = None) -> dict[str, Any]:
    """Seals the record and stores its result, unless writing has failed already. Says so if it cannot."""
    if failure is None:
        try:
            seal(record.folder)
            result = result | {"complete": record.complete, "warnings": RunTable(record).warnings}
            layout.write_whole(record.folder / layout.RESULT, layout.to_json(result | {"run": record.folder.name}, 2))
            return result
        except OSError as error:
            failure = error.strerror or str(error)
    warning = f"The record could not be finished ({failure}). It opens as far as it was written."
    return result | {"complete": False, "fault": True, "warnings": [warning]}


def _residual_strain(record: Record, rig: Rig) -> dict[str, Any] | None:
    """From the raw readings, so that a corrected calibration reaches it too."""
    residual, zero = record.last_event("residual"), record.last_event("zero")
    if residual is None or zero is None or zero["time"] > residual["time"]:
        return None
    zeros = zeros_of(zero)
    strains = {
        name: float(rig.channels[name].calibration.value(raw, zeros.get(name)))
        for name, raw in zeros_of(residual).items()
        if name in rig.channels
    }
    valid = {name: strain for name, strain in strains.items() if math.isfinite(strain)}
    if not valid:
        return None
    largest = max(valid, key=lambda name: abs(valid[name]))
    return {"unit": "µε", "value": abs(valid[largest]), "channel": largest, "channels": strains}
