import shutil
from datetime import date

import pytest

from tests.bucklab.report.reading import AWKWARD
from tests.simulation import Simulation, write_template

_TEST = {
    "title": "横座屈実験",
    "specimen.name": AWKWARD,
    "procedure.rate": "5 mm/s",
    "procedure.end.load": "105 kN*m",  # before the reversal
    "procedure.bed_in": None,
    "procedure.direction_check": False,
}
# The simulated test is made on 2027-01-15.
_RIG = {
    "channels.load_left.calibration_due": date(2027, 1, 14),
    "channels.load_right.calibration_due": date(2027, 1, 15),
    "channels.load_right.uncertainty": "0.8 %",
}


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    simulation = Simulation(write_template(tmp_path_factory.mktemp("report"), test=_TEST, rig=_RIG)).start()
    simulation.finish()
    simulation.clock.close()
    return simulation.folder


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")
