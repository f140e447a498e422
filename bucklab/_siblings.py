"""Our other packages have everyday names. A user's own analysis.py, beside their script, must not stand in for ours."""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

_SIBLINGS = ("analysis", "drivers", "daq", "procedures")


def pin() -> None:
    """Loads the four packages from beside this one."""
    home = Path(__file__).resolve().parent.parent
    for name in _SIBLINGS:
        if (loaded := sys.modules.get(name)) is not None:
            if Path(getattr(loaded, "__file__", None) or "").resolve().parent != home / name:
                raise ImportError(
                    f'Bucklab has a package named "{name}", but {loaded} is imported already. Rename that.'
                )
        elif (spec := PathFinder.find_spec(name, [str(home)])) and spec.loader:
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
