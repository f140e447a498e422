"""The package in docs/writing-a-driver.md, laid out as pip installs it."""

import re
import runpy
import sys
import tomllib
from pathlib import Path

import pytest

from drivers import conformance
from tests.simulation import write_template

GUIDE = (Path(__file__).parents[2] / "docs" / "writing-a-driver.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", GUIDE, re.DOTALL))


@pytest.fixture
def package(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    project = tomllib.loads(FILES["pyproject.toml"])["project"]
    ((group, entries),) = project["entry-points"].items()
    info = tmp_path / "acme_gauge-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n", encoding="utf-8")
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
    (info / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    sys.modules.pop("acme_gauge", None)


def run_its_tests(package):
    tests = runpy.run_path(str(package / "test_acme_gauge.py"))
    return [tests["test_conformance"](check) for check in conformance.checks(tests["EXAMPLE"])]


def test_it_is_found_by_entry_point_and_conforms(package, cli):
    assert len(run_its_tests(package)) >= 6
    (listed,) = cli("drivers", "acme-gauge", "--json").json["drivers"]
    assert listed["inputs"] == '"1" and "2", as values in mm.'


def test_it_does_not_conform_once_it_takes_the_fault_code_for_a_number(package):
    source = FILES["acme_gauge.py"].replace("math.nan if", "999.9999 if")
    (package / "acme_gauge.py").write_text(source, encoding="utf-8")
    with pytest.raises(AssertionError, match=r"reads as 999\.9999"):
        run_its_tests(package)


def test_a_broken_package_hides_no_other_driver(package, cli):
    (package / "acme_gauge.py").write_text("import acme_missing_library", encoding="utf-8")
    listing = cli("drivers")
    assert listing.status == 0 and "acme_missing_library" in listing.out and "tds530: " in listing.out
    alone = cli("drivers", "acme-gauge")
    assert alone.status == 2 and "Reinstall" in alone.err


@pytest.mark.parametrize(
    ("working", "broken", "cause"),
    [
        ("import math", "import acme_missing_library", "acme_missing_library"),
        ("self.reader = None", "self.reader = settings.raeder", "acme_gauge.py, line"),
        ("def close(self)", "def shut(self)", "close"),
        ("{settings.port}", "{settings.prot}", "prot"),
        ("self.wiring = wiring", "self.wiring = wiring[0]", "TypeError"),
    ],
)
def test_a_broken_driver_in_a_rig_file_is_one_clear_line(package, cli, working, broken, cause):
    (package / "acme_gauge.py").write_text(FILES["acme_gauge.py"].replace(working, broken), encoding="utf-8")
    probe = {"type": "scaled", "device": "gauge", "input": "1", "unit": "mm"}
    test = write_template(package / "test", rig={"devices.gauge.driver": "acme-gauge", "channels.probe": probe})
    outcome = cli("check", test, "--virtual")
    assert outcome.status == 2 and len(outcome.err.splitlines()) == 1
    assert 'rig.toml: device "gauge"' in outcome.err and cause in outcome.err
