"""`bucklab drivers`, and the page that must say the same."""

import re
from importlib.util import find_spec
from pathlib import Path

import pytest

from bucklab.cli.drivers import describe
from daq.config.devices import bind_devices
from daq.config.rig import parse_rig
from daq.config.toml import Document
from drivers import links, registry

PAGE = (Path(__file__).parents[2] / "docs" / "drivers.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^### (\S+)\n(.*?)(?=^##)", PAGE, re.DOTALL | re.MULTILINE))
NAMES = [name for name in registry.BUILT_IN if find_spec(f"drivers.{name.replace('-', '_')}")]
ANOTHER_DEVICE = """
[devices.logger]
driver = "tds530"
[channels]
stroke = { type = "scaled", device = "logger", input = "0", unit = "mm" }
load = { type = "scaled", device = "logger", input = "1", unit = "kN" }
"""


@pytest.fixture(autouse=True)
def computer(monkeypatch):
    monkeypatch.setattr(links, "serial_ports", lambda: {"COM3": "USB Serial Port"})
    monkeypatch.setattr(links, "visa_resources", list)


def test_every_driver_and_connection_is_listed(cli):
    listing = cli("drivers", "--json").json
    assert [driver["name"] for driver in listing["drivers"]] == registry.names()
    assert listing["serial_ports"] == [{"port": "COM3", "description": "USB Serial Port"}]
    assert listing["visa_resources"] == []


def test_settings_have_their_defaults_units_and_choices(cli):
    (driver,) = cli("drivers", "ni-daqmx", "--json").json["drivers"]
    settings = {setting["name"]: setting for setting in driver["settings"]}
    assert (settings["rate"]["default"], settings["rate"]["unit"], settings["rate"]["needed"]) == (50, "Hz", False)
    assert settings["bridges.NAME.type"]["choices"] == ["quarter", "half", "full"]
    text = cli("drivers", "ni-daqmx").out
    for expected in ('rate = "50 Hz"', "excitation (needed, V)", "cDAQ1Mod1/ai0", "COM3  USB", "none found", "shunt"):
        assert expected in text


def test_a_misspelt_name_gets_a_suggestion(cli):
    outcome = cli("drivers", "tds-530")
    assert (outcome.status, outcome.out) == (2, "") and 'Did you mean "tds530"?' in outcome.err


def test_a_broken_visa_library_leaves_the_rest_of_the_listing(cli, monkeypatch):
    def broken():
        raise OSError("visa32.dll is damaged")

    monkeypatch.setattr(links, "visa_resources", broken)
    outcome = cli("drivers", "scpi", "--json")
    assert outcome.json["visa_resources"] is None and outcome.json["serial_ports"] and "visa32" in outcome.err


def test_the_page_has_each_driver_with_its_inputs_and_what_is_unconfirmed():
    assert sorted(SECTIONS) == sorted(NAMES)
    table = {}
    for name, text in re.findall(r"^\| (?:`(\S+)` )?\| (.*) \|$", PAGE, re.MULTILINE):
        table.setdefault(name or next(reversed(table)), []).append(text)
    for driver in map(describe, NAMES):
        assert f"Inputs: {driver['inputs']}\n" in SECTIONS[driver["name"]]
        assert table.get(driver["name"], []) == driver["unconfirmed"], "update the table in docs/drivers.md"


@pytest.mark.parametrize("name", SECTIONS)
def test_each_example_is_a_valid_rig_file(name):
    (example,) = re.findall(r"```toml\n(.*?)```", SECTIONS[name], re.DOTALL)
    rig = parse_rig(Document("drivers.md", example if "[channels" in example else example + ANOTHER_DEVICE))
    assert next(iter(bind_devices(rig).values())).driver.name == name
