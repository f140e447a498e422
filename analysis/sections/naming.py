"""Sections from the names that drawings give them."""

import re
import unicodedata
from dataclasses import astuple, replace

from analysis.checks import require_within
from analysis.errors import AnalysisError
from analysis.sections import shapes
from analysis.sections.catalogue import find_rolled
from analysis.sections.section import Section

_EXAMPLES = {
    "H": ("H-400x200x8x13", "depth x width x web x flange"),
    "I": ("I-300x7x150x10x100x10", "depth x web x top flange's width and thickness x bottom flange's"),
    "T": ("T-150x150x7x10", "depth x width x stem x flange"),
    "2C": ("2C-200x75x9", "depth x flange x thickness of one channel"),
    "BOX": ("BOX-600x450x8", "flange width x depth x thickness"),
    "TUBE": ("TUBE-100x5", "outside diameter x thickness"),
    "RECT": ("RECT-50x10", "depth x width"),
    "ROUND": ("ROUND-20", "the diameter"),
}
_ALIASES = {"BH": "H", "CT": "T", "□": "BOX", "PIPE": "TUBE", "○": "TUBE", "FB": "RECT", "PL": "RECT", "RB": "ROUND"}
_NAME = re.compile(r"(2C|[A-Z□○]+)\s*[-‐‑–—−ー]?\s*([\d.].*)")
# A decimal, or a fraction such as 3/8 or 1-1/2; and then perhaps a unit.
_SIZE = re.compile(r"""(?:(\d+\.?\d*|\.\d+)|(?:(\d+)[ -])?(\d+)/([1-9]\d*))\s*(MM|CM|INCH(?:ES)?|IN\.?|"|'')?""")
_MM_IN = {"MM": 1.0, "CM": 10.0}
_INCH = 25.4


def parse_section(
    text: str, *, radius: float | None = None, batten: tuple[float, float] | None = None, pitch: float | None = None
) -> Section:
    """The section of a name such as "IPE 300" or "H-400x200x8x13". Sizes are in mm, unless they say otherwise.

    `radius` is an H's fillet, or the outer corner of a channel or a box. Two channels ("2C-…") also need
    `batten`, as (width, thickness), and the battens' `pitch`.
    """
    plain = unicodedata.normalize("NFKC", re.sub(r"(?<=\d)(?=[¼-¾⅛-⅞])", " ", text[:200])).upper().strip()
    plain = re.sub(r"[×✕*]", "X", re.sub("′′|[”“]", '"', plain)).replace("⁄", "/")
    try:
        if rolled := find_rolled(plain):
            name, *plates, root = astuple(rolled)
            return replace(_build("H", plates, root if radius is None else radius, batten, pitch), name=name)
        section = _build(*_read(plain), radius, batten, pitch)
    except AnalysisError as error:
        raise AnalysisError(f'section "{text[:80]}": {error}') from None
    return replace(section, welded=True) if plain.startswith("BH") else section


def _read(plain: str) -> tuple[str, list[float]]:
    match = _NAME.fullmatch(plain)
    shape = _ALIASES.get(match[1], match[1]) if match else ""
    if match is None or shape not in _EXAMPLES or (sizes := _sizes(match[2])) is None:
        examples = ", ".join(example for example, _ in _EXAMPLES.values())
        raise AnalysisError(
            "this is not a section's name. Write it like IPE 300, HEB 200, UB 305x165x40, UC 203x203x46 or W18x50; "
            f"or like one of these, in mm or followed by in: {examples}."
        )
    shape = "H" if shape == "I" and len(sizes) == 4 else shape
    example, meaning = _EXAMPLES[shape]
    if len(sizes) != example.count("x") + 1:
        raise AnalysisError(f"give {meaning}, such as {example}.")
    for index, size in enumerate(sizes):
        if size or shape != "I" or index < 2:  # a flange of 0x0 makes a tee
            require_within("one size", size, 0.01, 20_000, "mm")
    return shape, sizes


def _sizes(text: str) -> list[float] | None:
    """In mm. A unit after the last size alone is that of them all."""
    parts = [part for written in text.split("X") if (part := _SIZE.fullmatch(written.strip()))]
    if len(parts) != text.count("X") + 1:
        return None
    named = [part[5] for part in parts]
    if any(named[:-1]) and not all(named):
        raise AnalysisError("give the unit after every size, or only after the last.")
    if not named[-1] and any(part[4] for part in parts):
        raise AnalysisError("a fraction needs its unit. If the sizes are inches, write in after the last.")
    values = [float(part[1]) if part[1] else int(part[2] or 0) + int(part[3]) / int(part[4]) for part in parts]
    return [value * _MM_IN.get(unit or named[-1] or "MM", _INCH) for value, unit in zip(values, named, strict=True)]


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
    if shape == "T":
        return shapes.unequal_flanges(name, sizes[0], sizes[2], (sizes[1], sizes[3]), (0.0, 0.0), radius or 0.0)
    if shape == "I":
        depth, web, top, bottom = sizes[0], sizes[1], (sizes[2], sizes[3]), (sizes[4], sizes[5])
        if top == bottom:
            return replace(shapes.h_section(name, depth, top[0], web, top[1], radius or 0.0), welded=not radius)
        return replace(shapes.unequal_flanges(name, depth, web, top, bottom, radius or 0.0), welded=not radius)
    if shape == "BOX":
        return shapes.box(name, sizes[0], sizes[1], sizes[2], radius or 0.0)
    if radius:
        raise AnalysisError("this shape has no fillet or rounded corner. Leave out the radius.")
    if shape == "RECT":
        return shapes.rectangle(name, sizes[0], sizes[1])
    return shapes.tube(name, sizes[0], sizes[1] if shape == "TUBE" else sizes[0] / 2)
