"""The conformance suite over every built-in driver. Each has `EXAMPLES`, by name, in examples/<module>.py."""

from importlib import import_module
from pathlib import Path

import pytest

from drivers import conformance, registry

MODULES = sorted(path.stem for path in (Path(__file__).parent / "examples").glob("[a-z]*.py"))
CASES = [
    pytest.param(module.replace("_", "-"), example, check, id=f"{module}-{label}-{check.__name__}")
    for module in MODULES
    for label, example in import_module(f"tests.drivers.examples.{module}").EXAMPLES.items()
    for check in conformance.checks(example)
]


@pytest.mark.parametrize(("name", "example", "check"), CASES)
def test_conformance(name, example, check):
    check(registry.find(name), example)
