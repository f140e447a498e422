"""The example rigs and tests that ship in the `config` folder."""

import json
import os
from pathlib import Path

from daq.errors import InputError, suggestion

# By path, not by import: a user's own config.py must not shadow it.
FOLDER = Path(__file__).resolve().parent.parent / "config"
DEMO = FOLDER / "demo" / "test.toml"
_MADE_HERE = "Written by `bucklab init`. After an upgrade, `bucklab init DIR --schemas` writes it again."


def template_names() -> list[str]:
    """The templates that `init` offers."""
    return sorted(test.parent.name for test in FOLDER.glob("*/test.toml") if test != DEMO)


def copy_template(name: str, folder: Path) -> list[Path]:
    """Writes all of its files and their schemas, or none if one is in the way. Returns the template's own."""
    if name not in template_names():
        raise InputError(f'There is no template "{name}". {suggestion(name, template_names())}')
    copies = {folder / source.name: source for source in sorted((FOLDER / name).iterdir()) if source.is_file()}
    _refuse([copy for copy in copies if os.path.lexists(copy)])
    schemas = write_schemas(folder)
    for copy, source in copies.items():
        schema = copy.with_suffix(".schema.json")
        with copy.open("xb") as file:
            file.write(f"#:schema ./{schema.name}\n\n".encode() * (schema in schemas) + source.read_bytes())
    return list(copies)


def write_schemas(folder: Path) -> list[Path]:
    """The JSON Schemas of the rig, test and mapping files. Only those that Bucklab wrote are replaced."""
    from bucklab.schemas.files import schemas

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is a file. Name a folder, which need not exist yet.")
    files = {folder / f"{name}.schema.json": schema for name, schema in schemas().items()}
    _refuse([path for path in files if os.path.lexists(path) and not _is_our_schema(path)])
    folder.mkdir(parents=True, exist_ok=True)
    for path, schema in files.items():
        path.write_text(json.dumps({"$comment": _MADE_HERE} | schema, indent=1) + "\n", encoding="utf-8")
    return list(files)


def _is_our_schema(path: Path) -> bool:
    return path.is_file() and not path.is_symlink() and b"`bucklab init`" in path.read_bytes()[:200]


def _refuse(taken: list[Path]) -> None:
    if taken:
        raise InputError(f"{', '.join(map(str, taken))}: there already, and never overwritten. Name another folder.")
