import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from bucklab.cli import main
from drivers.testing.simulated_clock import SimulatedClock
from tests.simulation import Simulation, write_template

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")

SHARED = Path(os.environ.get("BUCKLAB_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """Sample files from other laboratories, which are kept beside the checkout and not in it."""
    if not (SHARED / "records").is_dir():
        pytest.skip("the sample files are not in ../shared (or in $BUCKLAB_SHARED)")
    return SHARED


@pytest.fixture
def clock():
    simulated = SimulatedClock()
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
