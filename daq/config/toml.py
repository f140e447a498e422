"""TOML as people save it: with a byte-order mark, in UTF-16 or a legacy code page, with any line ends."""

import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.config.encoding import LINE_END, encoding_of, without_comment
from daq.errors import InputError

_LARGEST = 2_000_000
_SLIPS = (
    (r"[“”„‘’]", 'Use straight quotes ("), not the curly ones of a word processor.'),
    (r"[\u3000\u00a0＝＂［］]", "It holds a full-width or no-break character. Retype the line in plain ASCII."),
    (r'=\s*"[^"]*\\', "In a Windows path, write / for \\, or use 'single quotes'."),
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point."),
    (r"=\s*[-+]?[\d.]+\s*[^\s\d.#,\]}]", 'Put a number and its unit in quotes, as in "7 m".'),
    (r"=\s*(True|False|TRUE|FALSE|yes|no)\b", "Write true or false, in small letters."),
    (r"=\s*(?!true\b|false\b)[^\W\d]", "Put text in quotes."),
    (r'^[^"]*("[^"]*"[^"]*)*"[^"]*$', "A quote is not closed."),
    (r"\{[^}]*$", "A table in {braces} must be closed on one line."),
    (r"\{", "In {braces}, put a comma between the keys, and none after the last."),
    (r'^[^="]*[^\x00-\x7f]', 'Put a name that is not plain ASCII in quotes, as in [channels."荷重"].'),
)


@dataclass(frozen=True)
class Document:
    """A file's text, which a run keeps so that it can be read again without the file."""

    name: str
    text: str

    def parse(self) -> dict[str, Any]:
        try:
            return tomllib.loads(f"{self.text}\n")  # so that a slip in the last line has a line number
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{self.name}: {self._explain(str(error))}") from None
        except (RecursionError, ValueError):
            raise InputError(f"{self.name}: a value is too long or too deeply nested to be a setting.") from None

    def _explain(self, message: str) -> str:
        place = re.search(r" \(at line (\d+), column \d+\)", message)
        if place is None:
            return f"{message}. Look for a quote or bracket that is not closed."
        line = f"{self.text}\n".split("\n")[int(place[1]) - 1].strip()
        if re.search("overwrite|twice|Duplicate", message):
            remedy = "It is given twice. Remove one."
        else:
            remedies = (remedy for slip, remedy in _SLIPS if re.search(slip, without_comment(line)))
            remedy = next(remedies, 'A line is a [table], or a key = "value"; a comment starts with #.')
        return f"line {place[1]} is not valid TOML ({message[: place.start()]}): {_excerpt(line)}\n{remedy}"


def _excerpt(line: str) -> str:
    return re.sub(r"(password\s*=).*", r"\1 …", re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line))[:160]


def read_document(path: Path) -> Document:
    """A settings file's text, however it was saved."""
    return document_of(path, read_as_saved(path)[0])


def read_toml(path: Path) -> dict[str, Any]:
    """A settings file's tables."""
    return read_document(path).parse()


def read_as_saved(path: Path) -> tuple[str, str]:
    """The text with its own mark and line ends, and the encoding that (with "surrogateescape") gives the file back."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({_why_not(path, error)}). Check the name and the folder.") from None
    if len(content) > _LARGEST:
        raise InputError(f"{path}: over {_LARGEST // 1_000_000} MB is too large for a settings file. Check the name.")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise InputError(f"{path}: this is a word processor's or spreadsheet's file. Save it as plain text, in UTF-8.")
    encoding = encoding_of(content, path)
    return content.decode(encoding, "surrogateescape"), encoding


def document_of(path: Path, saved: str) -> Document:
    """The text without its byte-order mark, and with plain line ends."""
    text = re.sub("[\udc80-\udcff]", "\ufffd", saved.lstrip("\ufeff").removesuffix("\x1a"))
    return Document(str(path), re.sub(LINE_END, "\n", text))


def _why_not(path: Path, error: Exception) -> str:
    if isinstance(error, FileNotFoundError) and Path(f"{path}.txt").exists():
        return f"it was saved as {path.name}.txt; take .txt off its name"
    if isinstance(error, IsADirectoryError | PermissionError) and os.path.isdir(path):  # noqa: PTH112 (never raises)
        return "it is a folder"
    return getattr(error, "strerror", None) or str(error)
