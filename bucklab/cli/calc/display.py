"""A calculator's result, for people."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bucklab.cli.output import UnitsOption, print_json
from bucklab.console import note
from daq.errors import InputError

if TYPE_CHECKING:
    from procedures.display import Display

# A key's ending names its unit. The longest endings come first.
_UNITS = {
    "_kN_per_mm": "kN/mm",
    "_kNm": "kN·m",
    "_MPa": "MPa",
    "_mm2": "mm²",
    "_mm3": "mm³",
    "_mm4": "mm⁴",
    "_mm6": "mm⁶",
    "_kN": "kN",
    "_mm": "mm",
}
_LABELS = {
    "me": "Me, between fork supports",
    "critical": "Elastic critical moment",
    "classical": "Classical, as in the codes",
    "critical_kN": "  whole load",
    "deflected": "With in-plane deflection (Me)",
    "dead": "Dead load, counted in these",
    "arms_free": "  with the arms' ends free",
    "arms_held": "  with them held",
    "nominal": "Nominal strength",
    "yield": "First-yield moment, My",
    "applies": "The curve applies",
    "wagner": "Wagner term",
    "linear": "Linear eigenvalue",
    "plastic": "Full plastic moment",
    "ultimate": "Ultimate moment",
    "reversal": "Strain reversal",
    "stress": "Bending stress at Me",
    "moment_factor": "Moment factor C",
    "sideways_buckling": "Axial load alone, sideways",
    "torsional_buckling": "Axial load alone, twisting",
    "strength_ratio": "Strength over squash load",
    "lower_ratio": "The same, less 2 sd",
    "test_ratio": "Test over squash load",
    "squash": "Squash load",
    "euler": "Euler load",
    "beam_stress": "Beam-theory stress",
    "even_count": "Evenly spaced braces",
    "even_positions": "  at",
    "end_positions": "Or, braces near the ends at",
    "largest_spacing": "  largest spacing where it yields",
    "middle_moment": "Moment in the middle part",
    "allowable": "  allowable there",
    "middle_positions": "  further braces there",
    "braced_allowable": "  allowable with those",
    "even_stiffness": "Brace stiffness, evenly spaced",
    "end_stiffness": "Brace stiffness, near the ends",
}
_ONLY_IN_JSON = ("warnings", "note", "mode", "path", "distribution", "directions")


def show(result: dict[str, Any], as_json: bool, units: UnitsOption = None) -> None:
    """Prints a result as JSON or as lines, and then its warnings."""
    from procedures.display import Display

    display = Display(units).keeping(result.get("section"))
    if as_json:
        print_json(result)
    else:
        lines = [_line(key, value, display) for key, value in result.items() if key not in _ONLY_IN_JSON]
        width = max(len(label) for label, _ in lines)
        print("\n".join(f"{label:{width}}  {text}" for label, text in lines))
        if "note" in result:
            print(display.text(result["note"]))
    for warning in result["warnings"]:
        note(f"Warning: {display.text(warning)}")


def _line(key: str, value: Any, display: "Display") -> tuple[str, str]:
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    name = key.removesuffix(ending)
    label = _LABELS.get(key) or _LABELS.get(name, name.replace("_", " ").capitalize())
    if value is None or value == []:
        return label, "none"
    unit = _UNITS.get(ending, "")
    shown = [display.value(item, unit) for item in value] if isinstance(value, list) else display.value(value, unit)
    return label, f"{_text(shown)} {display.unit(unit)}" if unit else display.text(_text(value))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.4g}"
    if isinstance(value, list):
        return ", ".join(_text(item) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items())
    return str(value)


def write_columns(path: Path, columns: dict[str, list[float]]) -> None:
    """Writes a new CSV file. It overwrites nothing."""
    try:
        with path.open("x", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    except FileExistsError:
        raise InputError(f"{path}: this file exists, and is left as it is. Give a new name.") from None
