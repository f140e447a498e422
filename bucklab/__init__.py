"""Bucklab runs buckling tests in a structures laboratory.

The names below, `bucklab.calc` and the command line are the public surface. They load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bucklab import _siblings

_siblings.pin()

if TYPE_CHECKING:
    from bucklab import calc
    from bucklab.api import Run, analyze, open_run
    from daq.errors import InputError
    from procedures.api import Test

__all__ = ["InputError", "Run", "Test", "analyze", "calc", "open_run"]

_HOMES = {"InputError": "daq.errors", "Test": "procedures.api"}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("bucklab")
    if name == "calc":
        return import_module("bucklab.calc")
    if name in __all__:
        return getattr(import_module(_HOMES.get(name, "bucklab.api")), name)
    raise AttributeError(f"module 'bucklab' has no attribute {name!r}")
