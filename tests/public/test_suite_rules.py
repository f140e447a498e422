"""What the project asks of its own code and tests."""

import ast
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SAMPLE = """
import pytest

def test_needs_a_tool():
    pytest.skip("install the tool")

@pytest.mark.long
def test_long():
    assert True
"""


def test_no_class_name_has_two_meanings():
    files = [
        path for top in ("analysis", "bucklab", "daq", "drivers", "procedures") for path in (ROOT / top).rglob("*.py")
    ]
    nodes = [node for path in files for node in ast.parse(path.read_text(encoding="utf-8")).body]
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 200 and [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize(
    ("in_ci", "options", "status", "last_line"),
    [
        ("", [], 0, "Not run: 1 tests (install the tool); the long tests (add --all)."),
        ("true", ["--all"], 1, "1 failed, 1 passed"),
    ],
)
def test_a_skip_is_reported_last_and_fails_in_ci(tmp_path, in_ci, options, status, last_line):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_sample.py").write_text(SAMPLE, encoding="utf-8")
    environment = os.environ | {"CI": in_ci, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "pytest", "-q", *options]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == status and done.stdout.splitlines()[-1].startswith(last_line)
