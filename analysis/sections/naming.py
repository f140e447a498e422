"""Sections from the names that drawings give them."""

import re
import unicodedata

from analysis.checks import require_within
from analysis.errors import AnalysisError
from analysis.sections import shapes
from analysis.sections.section import Section

_EXAMPLES = {
    "H": ("H-400x200x8x13", "depth x width x web x flange"),
    "2C": ("2C-200x75x9", "depth x flange x thickness of one channel"),
    "BOX": ("BOX-600x450x8", "flange width x depth x thickness"),
    "TUBE": ("TUBE-100x5", "outside diameter x thickness"),
    "RECT": ("RECT-50x10", "depth x width"),
    "ROUND": ("ROUND-20", "the diameter"),
}
_ALIASES = {"BH": "H", "I": "H", "□": "BOX", "PIPE": "TUBE", "○": "TUBE", "FB": "RECT", "PL": "RECT", "RB": "ROUND"}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_NAME = re.compile(rf"(2C|[A-Z□○]+)[-‐‑–—−ー]?({_NUMBER}(?:X{_NUMBER})*)")


def parse_section(
    text: str, *, radius: float | None = None, batten: tuple[float, float] | None = None, pitch: float | None = None
) -> Section:
    """The section of a name such as "H-400x200x8x13", with sizes in mm.

    `radius` is an H's fillet, or the outer corner of a channel or a box. Two channels ("2C-…") also need
    `batten`, as (width, thickness), and the battens' `pitch`.
    """
    try:
        return _build(*_read(text), radius, batten, pitch)
    except AnalysisError as error:
        raise AnalysisError(f'section "{text[:80]}": {error}') from None


def _read(text: str) -> tuple[str, list[float]]:
    plain = unicodedata.normalize("NFKC", text).upper().strip()
    plain = re.sub(r"(?<![\d.\s])\s+|\s+(?![\d.\s])", "", re.sub(r"[×✕*]", "X", plain[:200]))
    match = _NAME.fullmatch(plain)
    shape = _ALIASES.get(match[1], match[1]) if match else ""
    if match is None or shape not in _EXAMPLES:
        examples = ", ".join(example for example, _ in _EXAMPLES.values())
        raise AnalysisError(f"this is not a section's name. Write it like one of these, in mm: {examples}.")
    sizes = [float(size) for size in match[2].split("X")]
    example, meaning = _EXAMPLES[shape]
    if len(sizes) != example.count("x") + 1:
        raise AnalysisError(f"give {meaning}, such as {example}.")
    for size in sizes:
        require_within("one size", size, 0.01, 20_000, "mm")
    return shape, sizes


def _build(
    shape: str, sizes: list[float], radius: float | None, batten: tuple[float, float] | None, pitch: float | None
) -> Section:
    name = f"{shape}-{'x'.join(f'{size:g}' for size in sizes)}"
    if shape == "2C":
        if radius is None or batten is None or pitch is None:
            raise AnalysisError(
                "two battened channels need their outer corner radius, the batten's width and thickness, "
                "and the batten pitch (radius, batten and pitch)."
            )
        return shapes.channel_pair(name, sizes[0], sizes[1], sizes[2], radius, batten, pitch)
    if batten is not None or pitch is not None:
        raise AnalysisError("only two channels (2C-…) have battens. Leave out batten and pitch.")
    if shape == "H":
        return shapes.h_section(name, sizes[0], sizes[1], sizes[2], sizes[3], radius or 0.0)
    if shape == "BOX":
        return shapes.box(name, sizes[0], sizes[1], sizes[2], radius or 0.0)
    if radius:
        raise AnalysisError("this shape has no fillet or rounded corner. Leave out the radius.")
    if shape == "RECT":
        return shapes.rectangle(name, sizes[0], sizes[1])
    return shapes.tube(name, sizes[0], sizes[1] if shape == "TUBE" else sizes[0] / 2)
