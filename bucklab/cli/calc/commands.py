"""The calculators' options. Each parameter is named as in `bucklab.calc`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bucklab.cli.calc.display import show, write_columns
from bucklab.cli.output import JsonOption, UnitsOption


def _option(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text)


_SECTIONS = (
    '"IPE 300", HEB200, UB305x165x40, UC203x203x46, W18x50; H-400x200x8x13, I-300x7x150x10x100x10 (depth, web, top '
    "flange, bottom flange), T-150x150x7x10, 2C-200x75x9, BOX-600x450x8 (flange first), TUBE-100x5, RECT-50x10 or "
    "ROUND-20, in mm unless followed by in; "
    'or "area=…, ix=…, iy=…, j=…, iw=…, depth=…, width=…".'
)
Section = Annotated[str, _option("NAME", _SECTIONS)]
Span = Annotated[str, _option("MM", "Between the supports.")]
Radius = Annotated[str | None, _option("MM", "An H's fillet; the outer corner of a channel or a box.")]
Batten = Annotated[str | None, _option("WxT", "A built-up section's battens, such as 60x9.")]
Pitch = Annotated[str | None, _option("MM", "The distance between battens.")]
Young = Annotated[str, _option("MPA", "Young's modulus.")]
Shear = Annotated[str | None, _option("MPA", "The shear modulus. A steel's is 79/205 of Young's unless given.")]
Ratio = Annotated[str, _option("M2/M1", "-1 is uniform moment, 0 one-end moment, 1 double curvature.")]
Axial = Annotated[str, _option("KN", "Axial force, positive in compression.")]
MaybeYield = Annotated[str | None, _option("MPA", "The yield stress.", "--yield")]
_HEIGHT = "mm above the shear centre, or top, middle or bottom"
Braces = Annotated[list[str] | None, _option("MM", "A brace, from the first support. Repeatable.", "--brace")]
BraceHeight = Annotated[str | None, _option("HEIGHT", f"Braces hold only this point: {_HEIGHT}.")]
BraceStiffness = Annotated[str | None, _option("KN/MM", "Sideways; rigid unless given.")]
_LISTS = "a list evenly spaced from support to support (0,2,3,1,0), or position:value pairs (1m:2,2m:3)"


def _calculate(name: str, options: dict[str, Any]) -> dict[str, Any]:
    from bucklab import calc

    ours = ("as_json", "units", "path_to")
    return getattr(calc, name)(**{key: value for key, value in options.items() if key not in ours})


def section_properties(
    section: Section,
    radius: Radius = None,
    batten: Batten = None,
    pitch: Pitch = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """A section's area, second moments, and torsion and warping constants."""
    show(_calculate("section_properties", locals()), as_json, units)


def ltb(
    section: Section,
    span: Span,
    ratio: Ratio = "-1",
    axial: Axial = "0",
    reading: Annotated[str, _option("NAME", "Of the built-up formula: tabulated or printed.")] = "tabulated",
    yield_stress: MaybeYield = None,
    radius: Radius = None,
    batten: Batten = None,
    pitch: Pitch = None,
    young: Young = "205000",
    shear: Shear = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """The elastic lateral-torsional buckling moment between fork supports."""
    show(_calculate("ltb", locals()), as_json, units)


def rig(
    section: Section,
    span: Span,
    arm: Annotated[str | None, _option("MM", "From a support to its jack.")] = None,
    jacks: Annotated[int, _option("N", "2 for uniform moment, 1 for one-end moment.")] = 2,
    far_arm: Annotated[
        str | None, _option("MM", "The second overhang. Default: the same, or none with one jack.")
    ] = None,
    arm_section: Annotated[str | None, _option("NAME", "The arms' section, if it is not the beam's.")] = None,
    arms_held: Annotated[bool, Option("--arms-held", help="The jacks' ends are held sideways and in twist.")] = False,
    arm_end_stiffness: Annotated[str | None, _option("KN/MM", "What holds those ends, between free and held.")] = None,
    load_height: Annotated[str | None, _option("HEIGHT", f"Where the jacks bear: {_HEIGHT} (default).")] = None,
    braces: Braces = None,
    brace_height: BraceHeight = None,
    brace_stiffness: BraceStiffness = None,
    axial: Axial = "0",
    yield_stress: MaybeYield = None,
    radius: Radius = None,
    batten: Batten = None,
    pitch: Pitch = None,
    young: Young = "205000",
    shear: Shear = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """The critical moment of the beam as it sits in the rig, with its arms and braces."""
    braces = braces or []
    show(_calculate("rig", locals()), as_json, units)


def beam(
    section: Section,
    span: Annotated[str, _option("MM", "Between the supports, or a cantilever's length.")],
    at: Annotated[
        list[str] | None, _option("MM", "A point load, from the first support (or L/3). Repeatable.", "--at")
    ] = None,
    spread: Annotated[bool, Option("--spread", help="The load is spread evenly over the span.")] = False,
    height: Annotated[str, _option("HEIGHT", f"Where the load acts: {_HEIGHT}.")] = "top",
    cantilever: Annotated[bool, Option("--cantilever", help="The first end is built in, and the other free.")] = False,
    warping: Annotated[str | None, _option("NAME", "At the supports: free (forks' default) or fixed.")] = None,
    sideways_rotation: Annotated[str, _option("NAME", "At fork supports: free or fixed.")] = "free",
    braces: Braces = None,
    brace_height: BraceHeight = None,
    brace_stiffness: BraceStiffness = None,
    stiffeners: Annotated[str, _option("MM", "The thickness of stiffeners at the supports and point loads.")] = "0",
    weight: Annotated[str, _option("KN/M", "The beam's own weight, as dead load.")] = "0",
    spreader_weight: Annotated[str, _option("KN", "Dead load that bears where the load does.")] = "0",
    yield_stress: Annotated[str | None, _option("MPA", "Of a steel: adds the strength analysis.", "--yield")] = None,
    bow: Annotated[str | None, _option("MM", "For that analysis, as in `calc strength`.")] = None,
    twist: Annotated[str | None, _option("RAD", "Likewise.")] = None,
    residual: Annotated[str, _option("SHARE", "Likewise.")] = "0",
    radius: Radius = None,
    batten: Batten = None,
    pitch: Pitch = None,
    young: Young = "205000",
    shear: Shear = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """The critical moment of a beam that is loaded within its span, or of a cantilever."""
    at, braces = at or [], braces or []
    show(_calculate("beam", locals()), as_json, units)


def design(
    code: Annotated[str, _option("NAME", "en1993-general, en1993-rolled or aisc-360.")],
    section: Section,
    yield_stress: Annotated[str, _option("MPA", "The yield stress.", "--yield")],
    critical: Annotated[str | None, _option("KNM", "The classical critical moment, as from `calc beam`.")] = None,
    span: Annotated[str | None, _option("MM", "In its place: the unbraced length, between forks.")] = None,
    c1: Annotated[str, _option("NUMBER", "The moment factor: C1, or AISC's Cb.", "--c1", "--cb")] = "1",
    fabrication: Annotated[
        str | None, _option("NAME", "rolled or welded. Default: as the section's name says.")
    ] = None,
    radius: Radius = None,
    batten: Batten = None,
    pitch: Pitch = None,
    young: Annotated[str | None, _option("MPA", "Young's modulus. Default: the code's own.")] = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """A steel beam's nominal strength on a design code's curve, without partial factors."""
    show(_calculate("design", locals()), as_json, units)


def strength(
    section: Section,
    span: Span,
    yield_stress: Annotated[str, _option("MPA", "The yield stress.", "--yield")],
    bow: Annotated[
        str | None, _option("MM", f"At mid-span (2.5 or L/1000), {_LISTS}. With no twist either: L/1000.")
    ] = None,
    twist: Annotated[str | None, _option("RAD", "Initial twist, written like the bow. Like signs add.")] = None,
    shape: Annotated[str, _option("NAME", "Of a bow or twist given at mid-span: sine, parabola or arc.")] = "sine",
    measured: Annotated[Path | None, _option("CSV", "A table of position, and bow or twist or both.")] = None,
    ratio: Ratio = "-1",
    residual: Annotated[str, _option("SHARE", "Residual compression at the flange tips, over yield.")] = "0",
    hardening: Annotated[str, _option("SHARE", "The hardening modulus over Young's.")] = "0",
    hardening_strain: Annotated[str, _option("STRAIN", "Where the yield plateau ends, such as 2%.")] = "0",
    critical: Annotated[str | None, _option("KNM", "Match this elastic critical moment, from `calc rig`.")] = None,
    radius: Radius = None,
    batten: Batten = None,
    pitch: Pitch = None,
    young: Young = "205000",
    shear: Shear = None,
    path_to: Annotated[Path | None, _option("CSV", "Write the load path to this new file.")] = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """First yield, strain reversal and the ultimate moment of a beam with initial bow and twist."""
    result = _calculate("strength", locals())
    if path_to:
        write_columns(path_to, result["path"])
    show(result, as_json, units)


def column(
    curve: Annotated[str | None, _option("NAME", "fukumoto-1 to -3, ssrc-1 to -3, or eccs-a0, -a, -b, -c, -d.")] = None,
    slenderness: Annotated[str | None, _option("NUMBER", "(KL/r)·sqrt(Fy/E)/pi.")] = None,
    section: Annotated[str | None, _option("NAME", "In place of a slenderness; it also chooses the curves.")] = None,
    length: Annotated[str | None, _option("MM", "The column's length.")] = None,
    yield_stress: MaybeYield = None,
    k: Annotated[str, _option("NUMBER", "The effective length factor.", "--k")] = "1",
    axis: Annotated[str, _option("NAME", "weak or strong.")] = "weak",
    fabrication: Annotated[str | None, _option("NAME", "rolled, welded, universal-mill or cold-formed.")] = None,
    annealed: Annotated[bool, Option("--annealed", help="The column was stress-relieved.")] = False,
    load: Annotated[str | None, _option("KN", "A test's greatest load, to place on the curve.")] = None,
    radius: Radius = None,
    batten: Batten = None,
    pitch: Pitch = None,
    young: Young = "205000",
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """Column strength on the Fukumoto-Itoh, SSRC and ECCS curves."""
    show(_calculate("column", locals()), as_json, units)


def shear_lag(
    section: Annotated[str, _option("NAME", "A box, flange first, such as BOX-600x450x8.")],
    span: Span,
    load: Annotated[str, _option("KN", "The whole load, at mid-span.")],
    radius: Radius = None,
    effective_width: Annotated[str | None, _option("MM", "bm, of half the flange, if you know it.")] = None,
    spread: Annotated[bool, Option("--spread", help="The load is spread over the span.")] = False,
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """The peak flange stress and the web shear in a box with rounded corners."""
    show(_calculate("shear_lag", locals()), as_json, units)


def bracing(
    section: Annotated[str, _option("NAME", "An H section, such as H-500x200x10x16.")],
    span: Span,
    moments: Annotated[tuple[str, str], _option("LEFT RIGHT", "End moments; like signs are double curvature.")],
    steel: Annotated[str, _option("GRADE", "Of the 400 or 490 N class.")] = "SN400B",
    reversed_moments: Annotated[
        tuple[str, str] | None, _option("LEFT RIGHT", "Under the opposite loading, if more than the signs change.")
    ] = None,
    design_strength: Annotated[str | None, _option("MPA", "F, if it is not the grade's.")] = None,
    radius: Radius = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
) -> None:
    """Lateral braces that let a beam's ends rotate plastically: evenly spaced, or near the ends."""
    show(_calculate("bracing", locals()), as_json, units)
