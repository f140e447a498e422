"""The example rigs and tests that ship in the `config` folder."""

import os
from pathlib import Path

from daq.errors import InputError, suggestion

# By path, not by import: a user's own config.py must not shadow it.
FOLDER = Path(__file__).resolve().parent.parent / "config"
DEMO = FOLDER / "demo" / "test.toml"


def template_names() -> list[str]:
    """The templates that `init` offers."""
    return sorted(test.parent.name for test in FOLDER.glob("*/test.toml") if test != DEMO)


def copy_template(name: str, folder: Path) -> list[Path]:
    """Writes all of its files, or none if one is in the way."""
    if name not in template_names():
        raise InputError(f'There is no template "{name}". {suggestion(name, template_names())}')
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is a file. Name a folder, which need not exist yet.")
    copies = {folder / source.name: source for source in sorted((FOLDER / name).iterdir()) if source.is_file()}
    if taken := [str(copy) for copy in copies if os.path.lexists(copy)]:
        raise InputError(f"{', '.join(taken)}: there already, and never overwritten. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for copy, source in copies.items():
        with copy.open("xb") as file:
            file.write(source.read_bytes())
    return list(copies)
