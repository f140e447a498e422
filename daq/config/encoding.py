"""Which encoding a settings file is in. A comment may be in any, but a value is never guessed at."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from daq.errors import InputError

LINE_END = r"\r+\n|\r|\n"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_BEFORE_COMMENT = re.compile(r"""(?:"(?:[^"\\]|\\.)*"?|'[^']*'?|[^#"'])*""")
_UNDECODED = re.compile("[\udc80-\udcff]")
_JAPANESE = re.compile(r"[\u3040-\u30ff]|[\u4e00-\u9fff]{2}|[με]|[Nf]･[cm]")
_WESTERN = re.compile(r"(?<=[A-Za-z])[à-ÿ]{1,2}(?=[a-z])|(?<=[Nfp])·|µ(?=[a-zV])|(?<=m)[²³]|°(?=C)")
_MISREAD_AS_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÂÃÎ¡][^\x00-\x7f]")  # Cyrillic, Chinese, Korean, or UTF-8


def encoding_of(content: bytes, path: Path) -> str:
    """The name of the encoding. A file that leaves it in doubt is refused."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if marked is None and b"\0" in content:
        marked = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    if _decodings(content, marked or "utf-8"):
        return marked or "utf-8"
    if marked not in (None, "utf-8"):
        raise InputError(f"{path}: this is not text in UTF-8, UTF-16, Shift-JIS or cp1252. Save it as UTF-8.")
    values = dict(_values(content.decode("utf-8", "surrogateescape")))
    damaged = [number for number, value in values.items() if _UNDECODED.search(value)]
    legacy = {} if marked else _decodings(content, "cp932", "cp1252")
    in_utf_8 = [number for number, value in values.items() if not value.isascii() and number not in damaged]
    if not damaged and (in_utf_8 or not legacy):
        return "utf-8"  # but for some comments
    if not legacy or len(in_utf_8) >= len(damaged) > 0:
        raise _not_text(path, damaged[0])
    if "cp1252" not in legacy or ("cp932" in legacy and _is_japanese(legacy["cp932"], legacy["cp1252"], path)):
        return "cp932"
    for number, value in _values(legacy["cp1252"]):
        if _MISREAD_AS_WESTERN.search(value):
            raise _not_text(path, number)
    return "cp1252"


def _not_text(path: Path, line: int) -> InputError:
    return InputError(
        f"{path}: line {line} is damaged, or in a code page other than Shift-JIS or cp1252. Save the file as UTF-8."
    )


def _values(text: str) -> Iterator[tuple[int, str]]:
    """Each line's number, and the line without its comment."""
    for number, line in enumerate(re.split(LINE_END, text), start=1):
        yield number, without_comment(line)


def without_comment(line: str) -> str:
    """A line of TOML up to its #, if that is outside quotes."""
    match = _BEFORE_COMMENT.match(line)
    return match[0] if match else line


def _decodings(content: bytes, *encodings: str) -> dict[str, str]:
    texts = {}
    for encoding in encodings:
        with suppress(UnicodeDecodeError):
            texts[encoding] = content.decode(encoding)
    return texts


def _is_japanese(japanese: str, western: str, path: Path) -> bool:
    """Some bytes are valid in both code pages. Kana settle it one way, and accents within Latin words the other."""
    if _JAPANESE.search(japanese):
        return True
    if len(japanese) == len(western) and not re.search(r"[\uff66-\uff9f]{2}", japanese):
        return False
    for (number, one), (_, other) in zip(_values(japanese), _values(western), strict=True):
        if one != other and not _WESTERN.sub("", other).isascii():
            raise InputError(
                f"{path}: line {number} reads {one.strip()} in Shift-JIS and {other.strip()} in cp1252. "
                "Save the file as UTF-8."
            )
    return False
