"""A user's own procedure, loaded from its text. Its folder never joins `sys.path`, so it can shadow nothing."""

import sys
from collections.abc import Callable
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
