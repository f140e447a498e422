"""Saves keys of channels in the user's own rig file, and leaves the rest of it as it was."""

import os
import re
import shutil
import tomllib
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from daq.config.devices import bind_devices
from daq.config.encoding import LINE_END, without_comment
from daq.config.rig import parse_rig
from daq.config.toml import Document, document_of, read_as_saved, read_document
from daq.errors import InputError
from daq.record.layout import publish

Changes = Mapping[str, Mapping[str, Any]]
"""New values by channel and key. None removes a key."""

_HEADING = re.compile(r"\s*\[[^,=#]+\]\s*(#.*)?")


def written(value: float, unit: str) -> str:
    """A quantity as the rig file spells it."""
    return f"{value:.7g} {unit}".strip()


def assignment(key: str, value: object) -> str:
    """A key and its value as a line of TOML."""
    return f"{key} = {tomlkit.item(value).as_string()}"


def try_out(rig: Document, changes: Changes) -> None:
    """Raises what the changed file would."""
    bind_devices(parse_rig(Document(f"{rig.name}, as it would be saved", tomlkit.dumps(_changed(rig, changes)))))


def save(rig: Document, changes: Changes) -> None:
    """`rig` is the file as it was when the measuring began. After a power cut it is either all old or all new."""
    path = Path(rig.name).resolve()
    text, encoding = read_as_saved(path)
    present = Document(rig.name, document_of(path, text).text)
    before, now = rig.parse()["channels"], present.parse().get("channels")
    if not isinstance(now, dict) or any(now.get(name) != before[name] for name in changes):
        raise InputError(f"{rig.name}: the channel was edited meanwhile, so nothing was saved. Run the command again.")
    if not os.access(path, os.W_OK):
        raise InputError(f"{rig.name}: it is read-only, so nothing was saved. Unlock it, or type the values in.")
    try_out(present, changes)
    draft = path.with_name(f"{path.name}.draft")
    try:
        draft.write_bytes(_edited(text, changes).encode(encoding, "surrogateescape"))
        if read_document(draft).parse() != _changed(present, changes):
            raise ValueError("it would not read back as intended")
        shutil.copymode(path, draft)
        publish(draft, path)
    except (InputError, TOMLKitError, ValueError, OSError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"{rig.name}: nothing was saved ({cause}). Type the values in by hand.") from None
    finally:
        draft.unlink(missing_ok=True)


def _changed(rig: Document, changes: Changes) -> dict[str, Any]:
    data = rig.parse()
    for name, keys in changes.items():
        data["channels"][name] = {k: v for k, v in {**data["channels"][name], **keys}.items() if v is not None}
    return data


def _edited(text: str, changes: Changes) -> str:
    """tomlkit sees only the lines under one heading: given a whole file, it gathers scattered [[limits]] together."""
    body = text.lstrip("\ufeff").removesuffix("\x1a")
    mark, _, end_mark = text.partition(body)
    lines = re.findall(f"([^\r\n]*)({LINE_END}|$)", body)
    for start, stop in reversed(_blocks([line for line, _ in lines])):
        block, ends = [line for line, _ in lines[start:stop]], dict(lines[start:stop])
        if here := {
            name: changes[name] for name in tomllib.loads("\n".join(block)).get("channels", {}) & changes.keys()
        }:
            usual = lines[start][1] or lines[0][1] or "\n"
            *new, last = _edited_block(block, here)
            lines[start:stop] = [*((line, ends.get(line) or usual) for line in new), (last, lines[stop - 1][1])]
    return mark + "".join(line + end for line, end in lines) + end_mark


def _blocks(lines: list[str]) -> list[tuple[int, int]]:
    """From each heading to its last key. Later comments belong to the next heading."""
    starts = sorted({0, *(number for number, line in enumerate(lines) if _HEADING.fullmatch(line))})
    keyed = [number + 1 for number, line in enumerate(lines) if line.strip()[:1] not in ("", "#")]
    return [(start, max(n for n in (start, *keyed) if n <= stop)) for start, stop in pairwise([*starts, len(lines)])]


def _edited_block(lines: list[str], changes: Changes) -> list[str]:
    document: Any = tomlkit.parse("\n".join(lines) + "\n")
    tables = {name: document["channels"][name] for name in changes}
    inline = [name for name, table in tables.items() if isinstance(table, InlineTable)]
    for name in changes.keys() - inline:
        tables[name].update(_change_present(tables[name], changes[name]))
    text = document.as_string()
    # A comment outlives its key.
    orphans = [f"# {line.strip()}" for line in lines if line.removeprefix(without_comment(line)) not in text]
    for name in inline:
        before = tables[name].as_string()
        added = [assignment(*pair) for pair in _change_present(tables[name], changes[name]).items()]
        after = ", ".join([tables[name].as_string()[:-1].rstrip(", "), *added])
        text = text.replace(before, after + (" }" if before.startswith("{ ") else "}"), 1)
    # tomlkit drops the space after a date in braces, also on lines that it was not asked to change.
    as_written = {line.replace(" ", ""): line for line in lines}
    edited = [line if line in lines else as_written.get(line.replace(" ", ""), line) for line in text[:-1].split("\n")]
    return [*edited, *orphans]


def _change_present(table: Any, keys: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the keys that are still to be added."""
    added = {key: value for key, value in keys.items() if key not in table and value is not None}
    for key in [key for key in keys if key in table]:
        if keys[key] is None:
            del table[key]
        else:
            table[key] = keys[key]
    return added
