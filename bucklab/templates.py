"""The example rigs and tests that ship in the `config` folder."""

from pathlib import Path

# By path, not by import: a user's own config.py must not shadow it.
FOLDER = Path(__file__).resolve().parent.parent / "config"
DEMO = FOLDER / "demo" / "test.toml"


def template_names() -> list[str]:
    return sorted(test.parent.name for test in FOLDER.glob("*/test.toml") if test != DEMO)
