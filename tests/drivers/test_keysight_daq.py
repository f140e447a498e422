import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError, Input
from drivers.keysight_daq import DRIVER, parse_scan
from drivers.testing.harness import DriverHarness, Example
from tests.drivers.sheets import answer, overhear

SCAN = "+1.25000000E-03,101,+9.90000000E+37,102,+5.00000000E+00,103"
CHANNELS = ["101", "102", "103"]
BRIDGE, GAUGE = Input("102", "mV/V"), Input("105", "ohm")


def make(readings, resource="TCPIP0::127.0.0.1::5025::SOCKET", **settings):
    return DriverHarness(DRIVER, Example({"resource": resource, **settings}, readings))


def test_the_emulator_answers_as_the_manual_does():
    bench = make({Input("101", "V"): 1.25e-3, Input("102", "V"): 0.5, Input("103", "V"): 5.0})
    set_up = b"*CLS\nCONF:VOLT:DC 0.1,(@101,102)\nCONF:VOLT:DC 10,(@103)\nROUT:SCAN (@101:103)\nFORM:READ:CHAN ON\n"
    assert answer(bench, set_up + b"SYST:ERR?\nREAD?\n") == f'+0,"No error"\n{SCAN}\n'.encode()
    assert answer(bench, b"ROUT:SCAN?\n") == b"#214(@101,102,103)\n"
    assert answer(bench, b"CONF:VOLT:DC 10,(@103)\nREAD?\n") == b"+5.00000000E+00\n"
    assert answer(bench, b"NONSENSE?\nSYST:ERR?\n") == b'-113,"Undefined header"\n'


def test_the_manuals_scan_is_read():
    assert parse_scan(SCAN, CHANNELS) == {"101": 1.25e-3, "102": math.inf, "103": 5.0}


@given(st.floats(-1e9, 1e9).filter(lambda value: abs(value) > 1e-12))
def test_any_reading_is_read(value):
    assert parse_scan(f"{value:+.8E},101", ["101"])["101"] == pytest.approx(value, rel=1e-8)


@given(st.integers(0, len(SCAN) - 1), st.integers(0, 2), st.text("0123456789,+E.\x85 ", max_size=3))
def test_a_scan_that_has_lost_or_gained_characters_is_refused(at, lost, gained):
    text = SCAN[:at] + gained + SCAN[at + lost :]
    if len(text) != len(SCAN):
        with pytest.raises(DeviceError):
            parse_scan(text, CHANNELS)


def test_the_scan_list_and_fields_are_set_last_and_nothing_is_reset():
    bench = make({GAUGE: 350.0, BRIDGE: 1.0}, excitation_input="101", ranges={"105": 10000}, channel_delay=0.002)
    heard = overhear(bench)
    bench.device.open()
    assert b"".join(line for line in heard if line != b"SYST:ERR?\n").decode().splitlines() == [
        "*IDN?",
        "ABOR",
        "*CLS",
        "CONF:VOLT:DC 10,(@101)",
        "VOLT:DC:NPLC 1,(@101)",
        "CONF:VOLT:DC 0.1,(@102)",
        "VOLT:DC:NPLC 1,(@102)",
        "CONF:FRES 10000,(@105)",
        "FRES:NPLC 1,(@105)",
        "ROUT:CHAN:DEL 0.002,(@101,102,105)",
        "ROUT:SCAN (@101,102,105)",
        "TRIG:SOUR IMM",
        "TRIG:COUN 1",
        "FORM:READ:CHAN ON",
    ]


def test_a_34970a_on_rs232_is_identified():
    identity = make({GAUGE: 350.0}, "ASRL1::INSTR").device.open()
    assert identity == {"maker": "HEWLETT-PACKARD", "model": "34970A", "serial": "0", "firmware": "13-2-2"}


def test_another_instrument_gets_no_set_up():
    bench = make({GAUGE: 350.0})
    bench.emulator.identity = "Keysight Technologies,E36312A,MY1,1.0"
    heard = overhear(bench)
    with pytest.raises(DeviceError, match="E36312A"):
        bench.device.open()
    assert heard == [b"*IDN?\n"]


@pytest.mark.parametrize(("four_wire", "ohms"), [(True, 350.0), (False, 351.5)])
def test_four_wires_leave_out_the_leads(four_wire, ohms):
    bench = make({GAUGE: 350.0}, four_wire=four_wire)
    bench.emulator.lead_resistance = 1.5
    bench.device.open()
    assert bench.next_block().values[0, 0] == ohms


def test_a_measured_supply_cancels_its_drift_and_its_loss_is_no_reading():
    bench = make({BRIDGE: 1.25}, excitation_input="101")
    bench.device.open()
    bench.emulator.supply = 4.5
    assert bench.next_block().values[0, 0] == pytest.approx(1.25)
    bench.emulator.supply = 0.01
    block = bench.next_block()
    assert math.isnan(block.values[0, 0]) and "supply" in block.notes[0]


def test_an_empty_slot_is_named():
    bench = make({Input("301", "V"): 1.0})
    bench.emulator.slots = {1}
    with pytest.raises(DeviceError, match=r"refused .CONF:VOLT:DC 10,\(@301\)"):
        bench.device.open()


def test_a_scan_list_changed_on_the_panel_is_noticed():
    bench = make({GAUGE: 350.0})
    bench.device.open()
    bench.emulator.scan = [106]
    with pytest.raises(DeviceError, match="panel"):
        bench.device.read()


@pytest.mark.parametrize(
    ("inputs", "settings", "remedy"),
    [
        ([BRIDGE], {}, "excitation"),
        ([BRIDGE], {"excitation_input": "102"}, "both"),
        ([Input("101);*RST", "V")], {}, "not a scanner channel"),
        ([Input("101", "value")], {}, "not a scaled value"),
        ([GAUGE], {"ranges": {"104": 1}}, "not one of the inputs"),
    ],
)
def test_a_wrong_set_up_is_refused(inputs, settings, remedy):
    with pytest.raises(ValueError, match=remedy):
        DRIVER.create(DRIVER.settings(resource="GPIB0::9::INSTR", **settings), inputs, [], None)
