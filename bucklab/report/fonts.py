"""The fonts that installed packages bring, so that a report looks the same on every computer, offline."""

import io
from functools import cache
from importlib.util import find_spec
from pathlib import Path

JAPANESE = "IPAexGothic"


def _folder_of(package: str) -> Path:
    # Importing matplotlib_fontja would change the look of the caller's own plots.
    spec = find_spec(package)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent


def japanese_file() -> Path:
    """IPAex Gothic."""
    return _folder_of("matplotlib_fontja") / "fonts" / "ipaexg.ttf"


def western_file() -> Path:
    """DejaVu Sans."""
    return _folder_of("matplotlib") / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"


@cache
def _letters_in(file: Path) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    return frozenset(map(chr, FT2Font(str(file)).get_charmap()))


def unusual_letters(text: str) -> tuple[set[str], set[str]]:
    """Those that only the Japanese font has, and those that neither font has."""
    rest = set(text) - _letters_in(western_file())
    japanese = rest & _letters_in(japanese_file()) if rest else set()
    return japanese, rest - japanese


def japanese_subset(letters: set[str]) -> bytes:
    """A TrueType font of just these letters, to embed in a page."""
    from fontTools import subset

    options = subset.Options(layout_features=[], hinting=False, name_IDs=["*"])
    font, subsetter, file = subset.load_font(japanese_file(), options), subset.Subsetter(options), io.BytesIO()
    with font:
        subsetter.populate(text="".join(letters))
        subsetter.subset(font)
        font.save(file)
    return file.getvalue()
