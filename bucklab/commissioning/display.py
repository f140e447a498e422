"""What the set-up commands print."""

import math
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from bucklab.commissioning.calibrate import CalibrationFit
from bucklab.commissioning.rig_file import Changes, assignment
from bucklab.commissioning.shunt import Shunted
from bucklab.commissioning.zero import Zeros
from bucklab.console import printable
from daq import units
from procedures.planning.subject import Subject


def print_check(report: Mapping[str, Any], subject: Subject) -> None:
    """The devices, channels, outlook, warnings and problems."""
    print(printable(f"{report['specimen']}: {subject.kind.title}{' (simulated rig)' if report['virtual'] else ''}"))
    print()
    _print_table(["Device", "Driver", "Identity"], [[d["name"], d["driver"], _identity(d)] for d in report["devices"]])
    _print_table(
        ["Channel", ">Value", ">Noise", ">Test needs", "Unit", "State", ">Raw", ""],
        [
            [
                c["name"],
                *(_number(c[key], c["unit"]) for key in ("value", "noise", "expected")),
                *(c["unit"], c["state"], _figures(c["raw"], 5), c["raw_unit"]),
            ]
            for c in (subject.display.fields(row, "value", "noise", "expected") for row in report["channels"])
        ],
    )
    figures = subject.kind.view(subject, subject.kind.analyser(subject).result(), None).figures
    _print_table(
        [],
        [[f.symbol, f.text(), f.meaning] for f in subject.display.figures(figures) if f.key in subject.predictions()],
    )
    for label, key in (("", "remarks"), ("Warning: ", "warnings"), ("Problem: ", "problems")):
        for text in report[key]:
            print_wrapped(label + subject.display.matching(figures).text(text))
        print(end="\n" if report[key] else "")
    count = len(report["warnings"])
    ready = "Ready to start" + (f", with {count} warning{'s' * (count > 1)}." if count else ".")
    print(f"{ready if report['ready'] else 'The test cannot start.'} Nothing was moved.")


def print_zeros(zeros: Zeros) -> None:
    """Each channel's zero."""
    rows = [
        [r.channel.name, _number(r.value, r.channel.unit), r.channel.unit, _figures(r.raw, 7), r.channel.raw_unit]
        for r in zeros.readings
    ]
    _print_table(["Channel", ">Reads now", "", ">New zero", ""], rows)
    if zeros.skipped:
        print_wrapped(f"Warning: left out, for want of a valid reading: {', '.join(zeros.skipped)}.")


def print_shunt(result: Shunted) -> None:
    """What the shunt should have read, and what it did."""
    unit = result.channel.unit
    values = {"Simulated": result.expected, "Measured": result.measured, "Drift of the zero": result.drift}
    rows = [[label, _number(value, unit), unit] for label, value in values.items()]
    error = ["Error", f"{100 * (result.measured / result.expected - 1):+.2f}", "%"]
    _print_table([result.channel.name, ">", ""], [*rows, error])
    if unit == units.STRAIN and result.measured > 0 and not result.objection:
        print_wrapped("It read tension. If the resistor was across the active gauge, the channel's sign is reversed.")


def print_fit(fit: CalibrationFit) -> None:
    """The points and their residuals."""
    unit = fit.channel.unit
    rows = [
        [f"{point.reference:g}", _figures(point.raw, 7), _number(residual, unit), f"{100 * residual / fit.span:+.3f}"]
        for point, residual in zip(fit.points, fit.residuals, strict=True)
    ]
    _print_table(
        [f">Reference ({unit})", f">Signal ({fit.channel.raw_unit})", f">Residual ({unit})", ">% of span"], rows
    )
    if fit.exact:
        print_wrapped("It passes through every point, so the residuals show nothing. Add points, or repeat them.")
    else:
        print(f"Largest residual: {abs(fit.worst):.3g} {unit}, {abs(fit.worst) / fit.span:.3%} of the span.")


def print_changes(changes: Changes) -> None:
    """The keys that would be saved."""
    for keys in changes.values():
        for key, value in keys.items():
            if value is not None:
                print(f"  {assignment(key, value)}")


def print_wrapped(text: str) -> None:
    """A paragraph, at the terminal's width."""
    width = min(shutil.get_terminal_size().columns, 120) if sys.stdout.isatty() else sys.maxsize
    print(textwrap.fill(printable(text), width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False))


def _identity(device: Mapping[str, Any]) -> str:
    if device["error"]:
        return "UNREACHABLE"
    return ", ".join(f"{key} {value}" for key, value in device["identity"].items())


def _number(value: float | None, unit: str) -> str:
    if value is not None and math.isfinite(value) and unit in (units.STRAIN, units.FORCE, units.LENGTH):
        return f"{value:z.{1 if unit == units.STRAIN else 3}f}"
    return _figures(value, 4)


def _figures(value: float | None, count: int) -> str:
    return f"{value:z.{count}g}" if value is not None and math.isfinite(value) else "-"


def _print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A heading that starts with > aligns its column to the right. No cell is ever cut short."""
    right = {column for column, heading in enumerate(headings) if heading.startswith(">")}
    lines = [[printable(cell) for cell in row] for row in ([heading.lstrip(">") for heading in headings], *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.rjust(widths[i]) if i in right else cell.ljust(widths[i]) for i, cell in enumerate(line))
        print("  ".join(cells).rstrip())
    print()
