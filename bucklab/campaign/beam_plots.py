"""Beams on the design curves, and built-up beams against the theory for each batten pitch."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np

from analysis.beams.codes import CODES
from bucklab.campaign.beams import AXES, SLENDERNESS, STRENGTH, Array, beam_of, design_curves, predicted_over
from bucklab.campaign.entries import MEASURED, Entry
from bucklab.campaign.marks import Shown, finish, scatter
from bucklab.report.canvas import COLOURS, HALF, canvas, picture
from bucklab.report.document import Picture, listed
from daq import units
from procedures.display import Display
from procedures.views import labelled

_SHORT_NAMES = dict(zip(CODES, ("EN 1993 general", "EN 1993 rolled", "AISC 360"), strict=True))
_MOST_BEAMS = 40  # whose own curves are worked out
_SAME_PREDICTION = 0.015  # a table rounds its predictions
_ESTIMATES = {"msw": "Msw", "mc": "Mc", "mcr": "Mcr"}  # the first is the paper's choice


def on_design_curves(key: str, label: str, entries: Sequence[Entry]) -> Iterator[Picture]:
    """Mu/Mp against slenderness, if any of these tests has both."""
    beams = [entry for entry in entries if all(isinstance(entry.values.get(name), float) for name in AXES)]
    if not beams:
        return
    along = np.linspace(0.05, max(2.0, min(1.1 * max(entry.values[SLENDERNESS] for entry in beams), 20)), 100)
    different = list({beam_of(entry.values): entry.values for entry in beams}.values())
    curves: dict[tuple[str, str], list[Array]] = {}
    outside: list[str] = []
    for values in different[:: -(-len(different) // _MOST_BEAMS)]:
        outside += [] if (own := design_curves(values, along)) else [str(values.get("section"))]
        for name, curve in own.items():
            curves.setdefault(name, []).append(curve)
    if not curves and all(entry.is_bound(STRENGTH) for entry in beams):
        return
    caption = f"Beam strength against slenderness √(Mp/Me,cl), on the design curves without partial factors: {label}."
    with canvas(HALF, 2.7) as axes:
        shown: list[Shown] = [(scatter(axes, beams, *AXES, 0), "tests")]
        banded = False
        for (code, letter), colour in zip(sorted(curves), cycle(COLOURS[1:])):
            low, high = np.min(curves[code, letter], axis=0), np.max(curves[code, letter], axis=0)
            line = axes.plot(along, low, "--" if "rolled" in code else "-", color=colour, linewidth=0.8, zorder=1)[0]
            if (high - low).max() > 0.005:
                banded = bool(axes.fill_between(along, low, high, color=colour, alpha=0.18, linewidth=0))
            shown.append((line, f"{_SHORT_NAMES[code]} {letter}".strip()))
        limit = axes.plot(along, 1 / np.maximum(along, 1) ** 2, ":", color="#555555", linewidth=0.8)[0]
        axes.set(xlabel="Slenderness λ", ylabel="Mu/Mp", xlim=(0, along[-1]))
        stamp = finish(axes, beams, [*shown, (limit, "elastic and plastic")], [STRENGTH])
        caption += " A band spans the curves of these sections and loadings." * banded
        caption += f" No curve applies to {listed(outside, 3)}." * bool(curves and outside)
        if missing := [name for code, name in _SHORT_NAMES.items() if all(code != own for own, _ in curves)]:
            caption += f" Not drawn, as the section is unknown or outside their scope: {', '.join(missing)}."
        yield picture(axes, key, caption, stamp)


def by_pitch(entries: Sequence[Entry], display: Display) -> Iterator[Picture]:
    """A figure for each loading of the built-up beams, whatever the groups are."""
    parts: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        if entry.values.keys() >= {"span", "pitch", "me"} and entry.values.keys() & _ESTIMATES:
            parts.setdefault((entry.values.get("loading", ""), entry.values["record"]), []).append(entry)
    for number, ((loading, record), own) in enumerate(parts.items(), start=1):
        if len({entry.values["pitch"] for entry in own}) <= len(COLOURS):
            label = ", ".join(filter(None, [loading, record * (record != MEASURED)]))
            yield _over_span(f"moment-by-pitch-{number}", label, own, display)


def _over_span(key: str, label: str, entries: Sequence[Entry], display: Display) -> Picture:
    result = next(name for name in _ESTIMATES if any(name in entry.values for entry in entries))
    spans = [entry.values["span"] for entry in entries]
    along, scale = np.linspace(0.8 * min(spans), 1.25 * max(spans), 60), (display.factor("m"), display.factor("kN·m"))
    with canvas(HALF, 2.7) as axes:
        points: list[Shown] = []
        lines: list[Shown] = []
        from_table = False
        for index, pitch in enumerate(sorted({entry.values["pitch"] for entry in entries})):
            own, name = [entry for entry in entries if entry.values["pitch"] == pitch], display.text(f"{pitch:g} mm")
            points.append((scatter(axes, own, "span", result, index, scale), f"{_ESTIMATES[result]}, {name}"))
            theory = _theory(own, along)
            from_table = from_table or not theory
            drawn = [
                axes.plot(scale[0] * x, scale[1] * y, style, color=COLOURS[index], linewidth=0.9, markersize=8)[0]
                for x, y, style in theory or _tabulated(own)
            ]
            lines.append((drawn[0], f"Me, {name}"))
        axes.set(xlabel=labelled("Span", display.unit("m")), ylabel=labelled("Moment", display.unit(units.MOMENT)))
        stamp = finish(axes, entries, [*points, *lines], [result])
        caption = (
            f"{_ESTIMATES[result]} against span, with the theory for each batten pitch{f': {label}' if label else ''}."
        )
        caption += " Dashed lines only join the predictions that are given." * from_table
        if lacking := sum(result not in entry.values for entry in entries):
            caption += f" Not shown, for want of {_ESTIMATES[result]}: {lacking} of {len(entries)} tests."
        return picture(axes, key, caption, stamp)


def _theory(entries: Sequence[Entry], along: Array) -> list[tuple[Array, Array, str]]:
    """A curve for each different beam. None at all unless the formula gives every test's own prediction."""
    curves: dict[tuple[object, ...], Array | None] = {}
    for values in (entry.values for entry in entries):
        beam = (*beam_of(values), values.get("shear"), values.get("reading"))
        if beam not in curves:
            curves[beam] = predicted_over(values, along)
        if (curve := curves[beam]) is None:
            return []
        if abs(np.interp(values["span"], along, curve) / values["me"] - 1) > _SAME_PREDICTION:
            return []
    return [(along, curve, "-") for curve in curves.values() if curve is not None]


def _tabulated(entries: Sequence[Entry]) -> list[tuple[Array, Array, str]]:
    """The predictions as given, joined where they can be one beam's: one for each span, and falling with it."""
    spans, moments = np.array(sorted({(entry.values["span"], entry.values["me"]) for entry in entries})).T
    one_section = len({entry.values.get("section") for entry in entries}) == 1
    if len(spans) < 2 or not (one_section and (np.diff(spans) > 0).all() and (np.diff(moments) < 0).all()):
        return [(spans, moments, "_")]
    along = np.union1d(np.linspace(spans[0], spans[-1], 60), spans)
    return [(along, np.exp(np.interp(np.log(along), np.log(spans), np.log(moments))), "--")]  # Me is near a power law
