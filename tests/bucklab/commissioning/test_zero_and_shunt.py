from datetime import date
from functools import partial

import pytest

from bucklab.commissioning.shunt import simulated_value
from daq.config.channels import build_channel
from tests.daq.config.circuits import BRIDGES, bridge_output

SHUNT = 59_880.0


def test_after_zeroing_every_channel_reads_nothing_and_comments_are_kept(cli, lab):
    test = lab.build()
    comments = [line.partition("#")[2] for line in lab.rig_file.read_text(encoding="utf-8").splitlines()]
    lab.put("strain_left", 700)
    lab.operator("y")
    assert cli("zero", test).status == 0
    assert [line.partition("#")[2] for line in lab.rig_file.read_text(encoding="utf-8").splitlines()] == comments
    assert {channel.sensor.zero_date for channel in lab.plan().rig.channels.values()} == {date.today()}
    for channel in cli("check", test, "--json").json["channels"]:
        assert abs(channel["value"]) <= channel["noise"], channel["name"]


def test_a_loaded_specimen_is_zeroed_only_on_the_operators_word(cli, lab):
    test = lab.build()
    lab.put("load_right", 10)
    before = lab.rig_file.read_bytes()
    for options in (["--yes"], ["strain_left", "--yes"], []):
        outcome = cli("zero", test, *options)
        assert outcome.status == 2 and "--no-load" in outcome.err and lab.rig_file.read_bytes() == before
    lab.operator("")
    assert cli("zero", test).status == 2 and lab.rig_file.read_bytes() == before
    assert cli("zero", test, "load_right", "--no-load", "--yes").status == 0
    assert {name for name, channel in lab.plan().rig.channels.items() if channel.zero is not None} == {"load_right"}


def test_an_open_gauge_is_left_out_but_an_open_load_cell_refuses(cli, lab):
    test = lab.build()
    lab.put("strain_left", 1e5)
    assert "left out" in cli("zero", test, "--yes").out and lab.plan().rig.channels["strain_left"].zero is None
    lab.put("load_left", 1e5)
    assert "load_left (over range)" in cli("zero", test, "strain_right", "--yes").err


@pytest.mark.parametrize(
    "command",
    [
        ["zero"],
        ["shunt", "strain_left", "--resistor", "59.88 kohm"],
        ["shunt", "load_left", "--expected", "10 tf"],
        ["calibrate", "load_left", "--point", "0", "--point", "50", "--point", "100"],
        ["calibrate", "lateral_top", "--point", "0", "--point", "1 cm", "--table"],
    ],
    ids=lambda command: " ".join(command[:2]),
)
def test_a_rehearsal_never_writes_to_the_rig_file(cli, lab, command):
    test = lab.build()
    lab.unplugged = {"controller", "amplifier"}
    before = lab.rig_file.read_bytes()
    outcome = cli(command[0], test, *command[1:], "--virtual", "--yes")
    assert outcome.status == 0 and "rehearsal" in outcome.out and lab.rig_file.read_bytes() == before


def sensor(type, **keys):
    return build_channel("x", {"type": type, "device": "d", "input": 1, **keys}, "rig.toml")


@pytest.mark.parametrize("bridge", BRIDGES)
@pytest.mark.parametrize(("arm", "sign"), [(1, -1), (0, 1)])
def test_the_simulated_strain_unbalances_the_circuit_as_the_resistor_does(bridge, arm, sign):
    strain = sign * simulated_value(sensor("strain_gauge", gauge_factor=2.1, bridge=bridge), SHUNT, sign)
    assert bridge_output(bridge, 2.1e-6 * strain) == pytest.approx(bridge_output(bridge, 0, shunt=(arm, SHUNT)))


def test_the_customary_resistors_give_their_round_figures():
    for gauge, resistor, strain in ((120, 59_880, 1000), (350, 174_650, 1000), (120, 11_880, 5000)):
        for bridge in ("quarter", "none"):
            channel = sensor("strain_gauge", gauge_factor=2.0, resistance=f"{gauge} ohm", bridge=bridge)
            assert simulated_value(channel, resistor, -1) == pytest.approx(strain)
    cell = sensor("load_cell", sensitivity="2 mV/V", capacity="200 kN")
    output = bridge_output("full", 0, resistance=350, shunt=(0, SHUNT))
    assert simulated_value(cell, SHUNT, 1) == pytest.approx(100 * output)


def shunt_gauge(cli, lab, test, output, *, taken_off=True):
    """`output` is the bridge's, in mV/V, with the resistor on."""
    signals = (0.0, output, 0.0 if taken_off else output)
    lab.operator(*(partial(lab.fix_signal, "strain_left", signal) for signal in signals))
    return cli("shunt", test, "strain_left", "--resistor", "59.88 kΩ", "--yes")


def test_a_shunt_finds_long_leads_and_a_second_one_changes_nothing(cli, lab):
    test = lab.build()
    lab.unplugged = {"controller"}  # only the channel's own device is needed
    for _ in range(2):
        assert shunt_gauge(cli, lab, test, bridge_output("quarter", 0, lead=6, shunt=(1, SHUNT))).status == 0
        gauge = lab.plan().rig.channels["strain_left"]
        assert (gauge.sensor.correction, gauge.sensor.correction_date) == (pytest.approx(1.05, abs=1e-4), date.today())
    assert gauge.calibration.value(bridge_output("quarter", 2.1 * 0.005, lead=6)) == pytest.approx(5000, rel=1e-3)


@pytest.mark.parametrize(
    ("output", "taken_off", "cause"),
    [(-1.0, True, "2 times what it should be"), (0.0, True, "hardly changed"), (-0.5, False, "did not come back")],
)
def test_a_shunt_that_went_wrong_is_not_saved(cli, lab, output, taken_off, cause):
    test = lab.build()
    before = lab.rig_file.read_bytes()
    outcome = shunt_gauge(cli, lab, test, output, taken_off=taken_off)
    assert outcome.status == 2 and cause in outcome.err and lab.rig_file.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["strain_left"], "--resistor"),
        (["strain_left", "--resistor", "59.88"], "needs a unit"),
        (["strain_left", "--resistor", "59.88 ohm"], "thousands of ohms"),
        (["lateral_top", "--resistor", "60 kohm"], '--expected "100 mm"'),
        (["strain_lfet", "--resistor", "60 kohm"], 'Did you mean "strain_left"'),
        (["twist", "--resistor", "60 kohm"], "computed from lateral_top, lateral_bottom"),
        (["strain_left", "--resistor", "60 kohm", "--yes"], "Use a terminal"),
    ],
)
def test_a_shunt_that_cannot_be_made_is_refused(cli, lab, arguments, remedy):
    outcome = cli("shunt", lab.build(), *arguments)
    assert outcome.status == 2 and remedy in outcome.err
