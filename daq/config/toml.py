"""TOML as people save it: with a byte-order mark, in UTF-16 or a legacy code page, with any line ends."""

import codecs
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.errors import InputError

_LARGEST = 2_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ("cp932", "cp1252")
_SLIPS = (
    (r"[“”„‘’]", 'Use straight quotes ("), not the curly ones of a word processor.'),
    (r"[\u3000\u00a0＝＂［］]", "It holds a full-width or no-break character. Retype the line in plain ASCII."),
    (r'=\s*"[^"]*\\', "In a Windows path, write / for \\, or use 'single quotes'."),
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point."),
    (r"=\s*[-+]?[\d.]+\s*[^\s\d.#,\]}]", 'Put a number and its unit in quotes, as in "7 m".'),
    (r"=\s*(True|False|TRUE|FALSE|yes|no)\b", "Write true or false, in small letters."),
    (r"=\s*[^\W\d]", "Put text in quotes."),
)


@dataclass(frozen=True)
class Document:
    """A file's text, which a run keeps so that it can be read again without the file."""

    name: str
    text: str

    def parse(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{self.name}: {self._explain(str(error))}") from None
        except (RecursionError, ValueError):
            raise InputError(f"{self.name}: a value is too long or too deeply nested to be a setting.") from None

    def _explain(self, message: str) -> str:
        place = re.search(r" \(at line (\d+), column \d+\)", message)
        if place is None:
            return f"{message}. Look for a quote or bracket that is not closed."
        line = self.text.split("\n")[int(place[1]) - 1].strip()
        if re.search("overwrite|twice", message):
            cure = "It is given twice. Remove one."
        else:
            cures = (cure for slip, cure in _SLIPS if re.search(slip, line))
            cure = next(cures, 'A line is a [table], or a key = "value"; a comment starts with #.')
        return f"line {place[1]} is not valid TOML ({message[: place.start()]}): {line[:80]}\n{cure}"


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"{path}: cannot be read ({cause}). Check the name and the folder.") from None
    if len(content) > _LARGEST:
        raise InputError(f"{path}: over {_LARGEST // 1_000_000} MB is too large for a settings file. Check the name.")
    text = _decode(content, path).lstrip("\ufeff").removesuffix("\x1a")
    return Document(str(path), re.sub(r"\r+\n?", "\n", text))


def read_toml(path: Path) -> dict[str, Any]:
    return read_document(path).parse()


def _decode(content: bytes, path: Path) -> str:
    marked = [encoding for mark, encoding in _MARKS if content.startswith(mark)]
    if not marked and b"\0" in content:
        marked = ["utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"]
    if texts := _decodings(content, marked[:1] or ["utf-8"]):
        return texts[0]
    texts = [] if marked else _decodings(content, list(_LEGACY))
    if len(texts) == 2:
        return _choose_legacy(texts[0], texts[1], path)
    if not texts:
        raise InputError(f"{path}: this is not text in UTF-8, UTF-16, Shift-JIS or cp1252. Save it as UTF-8.")
    return texts[0]


def _decodings(content: bytes, encodings: list[str]) -> list[str]:
    texts = []
    for encoding in encodings:
        try:
            texts.append(content.decode(encoding))
        except UnicodeDecodeError:
            continue
    return texts


def _choose_legacy(japanese: str, western: str, path: Path) -> str:
    """Some bytes are valid in both code pages. Full-width kana, or no double-byte letter at all, settle it."""
    if re.search(r"[\u3040-\u30ff]|[\u4e00-\u9fff]{2}|[με]", japanese):
        return japanese
    if len(japanese) == len(western) and not re.search(r"[\uff66-\uff9f]{2}", japanese):
        return western
    for number, (one, other) in enumerate(zip(japanese.split("\n"), western.split("\n"), strict=True), start=1):
        if one.split("#")[0] != other.split("#")[0]:
            raise InputError(
                f"{path}: line {number} reads {one.strip()} in Shift-JIS and {other.strip()} in cp1252. "
                "Save the file as UTF-8."
            )
    return western
