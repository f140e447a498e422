"""A run's result: the findings, with what its manifest and events say of the test."""

import logging
import math
from typing import Any

from daq.config.rig import Rig
from daq.record import layout
from daq.record.checksums import altered_files, keep_checksums
from daq.record.reader import Record
from daq.record.run_table import RunTable
from daq.rows import zeros_of
from procedures.planning.subject import Findings, Subject
from procedures.running.findings import summarise


def result_of(record: Record, subject: Subject, findings: Findings, rig: Rig) -> dict[str, Any]:
    """The findings, with why the run ended and what it was a test of."""
    ending = record.ending or {"reason": "interrupted", "text": "The record stops without an orderly end."}
    summary = summarise(subject, findings)
    cautions = [str(event["text"]) for event in record.events if event["kind"] == "caution" and event.get("text")]
    return _warned(summary, *cautions) | {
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
        "watched": record.manifest.get("watched", False),
        "resumed": sum(event["kind"] == "begin" for event in record.events) > 1,
    }


def seal_with(record: Record, result: dict[str, Any], failure: str | None = None) -> dict[str, Any]:
    """Seals the record and stores its result. Only a `failure` to write the readings themselves is a fault."""
    from daq.record.seal import seal  # it loads pyarrow, which analysing a logger's file does not need

    later = f'`bucklab seal "{record.folder}"`'
    if failure is not None:
        warning = (
            f"The record could not be finished ({failure}). It opens as far as it was written; {later} seals that."
        )
        return _warned(result, warning) | {"complete": False, "fault": True}
    try:
        keep_checksums(record.folder)
        seal(record.folder)
        warnings = RunTable(record).warnings
        complete = record.complete and not (warnings and altered_files(record.folder))
        result = _warned(result, *warnings) | {"complete": complete}
    except OSError as error:
        warning = f"No reading is lost, but the run is not sealed ({_cause(error)}). Once that is mended, use {later}."
        result = _warned(result, warning) | {"complete": False}
    try:
        layout.write_whole(record.folder / layout.RESULT, layout.to_json(result | {"run": record.folder.name}, 2))
    except OSError as error:
        return _warned(result, f"The result is not stored ({_cause(error)}). Once that is mended, use {later}.")
    return result


def _warned(result: dict[str, Any], *warnings: str) -> dict[str, Any]:
    """The result with these after the warnings that it has, each once."""
    return result | {"warnings": list(dict.fromkeys([*(result.get("warnings") or ()), *warnings]))}


def _cause(error: OSError) -> str:
    logging.getLogger("bucklab.record").error("Sealing failed.", exc_info=error)
    held = "; another program may have it open" if isinstance(error, PermissionError) else ""
    return f"{f'{error.filename}: ' if error.filename else ''}{str(error.strerror or error).strip()}{held}"


def _residual_strain(record: Record, rig: Rig) -> dict[str, Any] | None:
    """From the raw readings, so that a corrected calibration reaches it too."""
    residual, zero = record.last_event("residual"), record.last_event("zero")
    if residual is None or not residual.get("raw") or zero is None or zero["time"] > residual["time"]:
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
