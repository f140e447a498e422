"""A user's own procedure, loaded from its text. Its folder never joins `sys.path`, so it can shadow nothing."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from daq.config.toml import Document
from daq.control.handle import SCRIPT_MODULE, describe_error
from daq.errors import InputError
from procedures.api import Test


def load_script(script: Document) -> Callable[[Test], None]:
    """Runs the script's top level, and returns its `run`."""
    module = sys.modules[SCRIPT_MODULE] = ModuleType(SCRIPT_MODULE)
    module.__file__ = script.name
    try:
        exec(compile(script.text, script.name, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise InputError(f"{describe_error(error)}. Fix the script; nothing has been opened.") from None
    if not callable(run := getattr(module, "run", None)):
        raise InputError(f"{script.name}: there is no procedure in it. Define one: def run(test): ...")
    return run


def remember(script: Document, folder: Path) -> None:
    """Notes, among the user's own files, that they had this script run for this folder."""
    with suppress(OSError, RuntimeError):  # at worst, `resume` will ask
        if folder.resolve() not in runs_of(script):
            _memory(script).parent.mkdir(parents=True, exist_ok=True)
            with _memory(script).open("ab") as file:
                file.write(os.fsencode(folder.resolve()) + b"\n")
                file.flush()
                os.fsync(file.fileno())  # it is needed after a power cut


def runs_of(script: Document) -> list[Path]:
    """The folders for which this user has had this very text run on this computer."""
    with suppress(OSError, RuntimeError, ValueError):
        return [Path(os.fsdecode(line)) for line in _memory(script).read_bytes().splitlines()]
    return []


def _memory(script: Document) -> Path:
    state = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".local" / "state"
    return Path(state) / "bucklab" / "scripts" / hashlib.sha256(script.text.encode(errors="replace")).hexdigest()
