import json
import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from bucklab.cli import main
from tests.quick_clock import QuickClock
from tests.simulation import Simulation, write_template

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")

SHARED = Path(os.environ.get("BUCKLAB_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="Also run the long tests.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--all"):
        items[:] = [item for item in items if not item.get_closest_marker("long")]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything that a test needs is there, so a skip means that a check has silently gone."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped in CI. {report.longrepr[2]}"
    return report


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """The run's last line says what was left out. A skip's reason is its remedy."""
    if hasattr(config, "workerinput") or (terminal := config.pluginmanager.get_plugin("terminalreporter")) is None:
        return
    skips = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in terminal.stats.get("skipped", ()))
    left_out = [f"{count} tests ({remedy})" for remedy, count in skips.most_common()]
    left_out += [] if config.getoption("--all") else ["the long tests (add --all)"]
    if left_out:
        terminal.write_line(f"Not run: {'; '.join(left_out)}.")


@pytest.fixture(scope="session")
def shared():
    """Sample files from other laboratories, which are kept beside the checkout and not in it."""
    if not (SHARED / "records").is_dir():
        pytest.skip("put other laboratories' sample files in ../shared, or in $BUCKLAB_SHARED")
    return SHARED


@pytest.fixture
def clock():
    simulated = QuickClock()
    yield simulated
    simulated.close()


@pytest.fixture
def simulate(tmp_path, clock):
    """A `Simulation` of a template with changes, as `write_template` takes them."""
    return lambda *template, **changes: Simulation(write_template(tmp_path, *template, **changes), clock)


@dataclass
class CommandOutcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command in this process: `cli("inspect", path, "--json").json`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return CommandOutcome(ended.value.code or 0, *capsys.readouterr())

    return run
