"""Tell a text file's encoding from its first bytes."""

import codecs
import re

from daq.loggers.options import FileError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Western letters read as Shift-JIS give lone half-width kana and rare kanji; real Japanese gives neither.
_SHIFT_JIS_SIGNS = re.compile(
    rb"(?P<western>(?<=[A-Za-z])\x92[a-z])"
    rb"|(?P<japanese>[\x81-\x98][\x40-\xfc]|\xdfC)"
    rb"|(?P<kana>[\xa1-\xdf]{3,})"
    rb"|(?P<rare>[\x99-\x9f\xe0-\xfc][\x40-\xfc]|[\x80-\xff])"
)
_OTHER_SCRIPT = re.compile(rb"[\xa1-\xff]{4}|[\xb5\xec]\xe5")  # a word, or "µε" in the Greek code page


def detect_encoding(start: bytes, chosen: str | None) -> tuple[str, str | None]:
    """The encoding, and a warning if the bytes leave a doubt. Only names and units can depend on that doubt."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), None)
    encoding, sure = (known, True) if (known := marked or chosen) else _guess(start)
    text = start.decode(encoding, "replace").rstrip("\0")[:4096]
    if len(_CONTROL.findall(text)) > 2 + len(text) // 50:
        raise FileError(
            "it is neither text nor a binary format that Bucklab reads (catman .bin, TDMS, workbook, Parquet, "
            "MATLAB). Export it as CSV or text from the logger's own software."
        )
    doubt = (
        f"The file does not state its encoding, and was read as {encoding}. If names or units look wrong, "
        "give --encoding, such as cp932 (Japanese), cp1252 (Western), cp1251, gbk or cp949."
    )
    return encoding, None if sure else doubt


def _guess(start: bytes) -> tuple[str, bool]:
    opening = start[:4096].rstrip(b"\0")
    even, odd = opening[::2].count(0), opening[1::2].count(0)
    if max(even, odd) > len(opening) / 4 and min(even, odd) < len(opening) / 50:
        return ("utf-16-be" if even > odd else "utf-16-le"), True
    if _mostly_decodes(start, "utf-8", 3):
        return "utf-8", True
    if not _mostly_decodes(start, "cp932", 10):
        return "cp1252", not _OTHER_SCRIPT.search(start)
    signs = [match.lastgroup for match in _SHIFT_JIS_SIGNS.finditer(start)]
    japanese, kana = signs.count("japanese"), signs.count("kana")
    western = len(signs) - japanese - kana
    if japanese + kana > western:
        return "cp932", japanese >= 2 and japanese + kana >= 3 * western
    return "cp1252", western >= 3 * (japanese + kana) and not _OTHER_SCRIPT.search(start)


def _mostly_decodes(start: bytes, encoding: str, good_per_bad: int) -> bool:
    """One damaged byte must not turn a whole Japanese header into nonsense."""
    text = codecs.getincrementaldecoder(encoding)("replace").decode(start)
    damaged = text.count("\ufffd")
    return damaged * good_per_bad <= len(text) - len(text.encode("ascii", "ignore")) - damaged
