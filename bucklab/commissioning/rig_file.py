"""Saves keys of channels in the user's own rig file, and leaves the rest of it as it was."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from daq.config.devices import bind_devices
from daq.config.rig import parse_rig
from daq.config.toml import LINE_END, Document, document_of, read_as_saved, read_document
from daq.errors import InputError
from daq.record.layout import publish

Changes = Mapping[str, Mapping[str, Any]]
"""New values by channel and key. None removes a key."""

_HEADING = re.compile(r"\s*\[[^,=#]+\]\s*(#.*)?")


def written(value: float, unit: str) -> str:
    """A quantity as the rig file spells it."""
    return f"{value:.7g} {unit}".strip()


def assignment(key: str, value: object) -> str:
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
        draft.write_bytes(_edited(text, changes).encode(encoding))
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
    for name, keys in changes.items():
        start, stop = _lines_of(name, [line for line, _ in lines])
        ends = dict(lines[start:stop])
        usual = lines[start][1] or lines[0][1] or "\n"
        block = _edited_block([line for line, _ in lines[start:stop]], name, keys)
        new = [(line, ends.get(line) or usual) for line in block]
        lines[start:stop] = [*new[:-1], (new[-1][0], lines[stop - 1][1])]
    return mark + "".join(line + end for line, end in lines) + end_mark


def _lines_of(channel: str, lines: list[str]) -> tuple[int, int]:
    """From the heading above its keys to the last key below that. Later comments belong to the next heading."""
    starts = sorted({0, *(number for number, line in enumerate(lines) if _HEADING.fullmatch(line))})
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        if channel in tomlkit.parse("\n".join(lines[start:stop])).get("channels", {}):
            keyed = [number for number in range(start, stop) if lines[number].strip()[:1] not in ("", "#")]
            return start, keyed[-1] + 1
    raise ValueError(f'channel "{channel}" was not found')


def _edited_block(lines: list[str], channel: str, keys: Mapping[str, Any]) -> list[str]:
    document: Any = tomlkit.parse("\n".join(lines) + "\n")
    table = document["channels"][channel]
    inline = table.as_string() if isinstance(table, InlineTable) else None
    added = {key: value for key, value in keys.items() if key not in table and value is not None}
    for key in [key for key in keys if key in table]:
        if keys[key] is None:
            del table[key]
        else:
            table[key] = keys[key]
    if inline is not None:
        parts = [table.as_string()[:-1].rstrip(", "), *(assignment(key, value) for key, value in added.items())]
        closing = inline[len(inline[:-1].rstrip()) :]
        return "\n".join(lines).replace(inline, ", ".join(parts) + closing, 1).split("\n")
    for key, value in added.items():
        table[key] = value
    text = document.as_string()
    orphans = [f"# {line.strip()}" for line in lines if line.partition("#")[2] not in text]  # their key has gone
    return [*text.rstrip("\n").split("\n"), *orphans]
