"""What all figures share: their look, their sizes on the page, and being saved as SVG and PNG."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine

from bucklab.report import fonts
from bucklab.report.document import Picture, shortened

HALF, FULL = 3.26, 6.69  # inches of an A4 page, so that text prints at its own size
COLOURS = ("#1f5fa8", "#d1701a", "#2e8b57", "#8e4fa8", "#b8344b", "#1a9aa8", "#7a6a4f", "#666666")
INK = "#17365d"

_LOOK: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans", fonts.JAPANESE],
    "font.size": 9.5,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "legend.fontsize": 8,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "legend.labelspacing": 0.25,
    "svg.hashsalt": "bucklab",
}


@cache
def _add_japanese_font() -> None:
    fontManager.addfont(fonts.japanese_file())


@contextmanager
def canvas(width: float, height: float) -> Iterator[Axes]:
    """Axes in the report's look, whatever the user's own matplotlib settings are, which it leaves alone."""
    _add_japanese_font()
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(width, height)).subplots()


def legend(axes: Axes, entries: Sequence[tuple[Artist, str]], **options: Any) -> None:
    """A legend for these entries."""
    if not entries:
        return
    box = axes.legend([artist for artist, _ in entries], ["x"] * len(entries), **options)
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set_text(shortened(label, 44))  # given earlier, a label that starts with _ would be dropped
    box.set_in_layout("bbox_to_anchor" in options)


def legend_beneath(axes: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """A legend under the axes, where it hides no curve."""
    longest = max((len(label) for _, label in entries), default=0)
    columns = 3 if longest < 14 else 2 if longest < 26 else 1
    # The figure grows by the legend's height, so that the plot keeps its own.
    figure = axes.get_figure()
    assert isinstance(figure, Figure)
    figure.set_figheight(figure.get_figheight() + 0.14 * -(-len(entries) // columns))
    options = {"ncols": columns, "columnspacing": 0.8, "handletextpad": 0.4, "borderpad": 0}
    legend(axes, entries, loc="upper center", bbox_to_anchor=(0.45, -0.18), **options)


def picture(axes: Axes, key: str, caption: str, stamp: str = "") -> Picture:
    """`stamp` stays with the figure when it is pasted elsewhere."""
    figure = axes.get_figure()
    assert isinstance(figure, Figure)
    if stamp:
        axes.set_title(stamp, loc="right", fontsize=7.5, color="#a33b00", pad=2)
    ConstrainedLayoutEngine().execute(figure)  # once: as the figure's own engine, it would double each saving
    svg, png = io.StringIO(), io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    figure.savefig(png, format="png", dpi=300, pil_kwargs={"compress_level": 2})
    drawing = re.sub(r"<!DOCTYPE.*?>|<!--.*?-->", "", svg.getvalue(), flags=re.DOTALL)
    return Picture(key, caption, drawing, png.getvalue(), wide=bool(figure.get_figwidth() >= FULL))
