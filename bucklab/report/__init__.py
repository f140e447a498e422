"""The report of a test: one description of its content, rendered as PDF and as a single HTML file."""

from pathlib import Path

from analysis.threads import one_thread
from bucklab.report.publish import check_target, publish
from bucklab.study import Choices, study
from daq.unit_systems import UnitSystem

__all__ = ["write_report", "write_run_report"]

FORMATS = (".pdf", ".html", ".htm")


def write_run_report(folder: Path, units: UnitSystem | None = None) -> Path:
    """Writes report.pdf, report.html and figures/ into a run's folder, and returns the PDF."""
    write_report(folder, choices=Choices(units=units))
    return folder / "report.pdf"


def write_report(path: Path, to: Path | None = None, choices: Choices | None = None) -> dict[str, list[str]]:
    """Without `to`, both formats go into the run's folder, or beside the logger's file."""
    from bucklab.report.content import report_of  # matplotlib is slow to load, and a campaign may not need it

    choices = choices or Choices()
    if to is not None:
        check_target(to, FORMATS, [path, choices.mapping, choices.rig])
    with one_thread():
        found = study(path, choices, plots=True)
        document = report_of(found, choices)
    record = found.source.record
    first = to or (record.folder / "report.pdf" if record else path.with_name(f"{path.stem}-report.pdf"))
    targets = [first] if to else [first, first.with_suffix(".html")]
    figures = publish(document, targets, record.folder / "figures" if record and not to else None)
    return {"files": list(map(str, targets)), "figures": list(map(str, figures)), "warnings": document.warnings()}
