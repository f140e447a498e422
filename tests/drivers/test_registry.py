import subprocess
import sys
from importlib.metadata import EntryPoint

import pytest

from drivers import registry


def offer(monkeypatch, **targets):
    entries = [EntryPoint(name, target, registry.GROUP) for name, target in targets.items()]
    monkeypatch.setattr(registry, "entry_points", lambda group: entries)


def test_an_unknown_name_is_a_key_error():
    with pytest.raises(KeyError):
        registry.find("base")


def test_a_package_cannot_take_a_built_in_name(monkeypatch):
    offer(monkeypatch, gsv8="drivers.hand_pump:DRIVER", other="drivers.hand_pump:DRIVER")
    assert (registry.find("gsv8").name, registry.find("other").name) == ("gsv8", "hand-pump")


def test_an_entry_point_that_is_no_driver_is_named(monkeypatch):
    offer(monkeypatch, odd="math:pi")
    with pytest.raises(registry.BrokenDriver, match="module:DRIVER"):
        registry.find("odd")


def test_finding_a_driver_loads_no_other_and_no_emulator():
    code = "import sys; from drivers import registry; registry.names(); registry.find('gsv8'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "drivers.gsv8" in loaded
    assert not {"drivers.delta_rmc", "drivers.emulators.gsv8", "pyvisa", "pymodbus"} & set(loaded)
