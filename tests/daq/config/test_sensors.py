"""Each kind of sensor against a circuit solved here, or a closed form."""

import math

import numpy as np
import pytest

from daq.calibration import Converter
from daq.config.channels import build_channel
from tests.daq.config.circuits import BRIDGES, bridge_output


def channel(type, **keys):
    return build_channel("x", {"type": type, "device": "d", "input": 1, **keys}, "rig.toml")


def reads(built, raw, zero=None):
    """Through both paths: a value at a time, and the converter that a test uses."""
    one = float(built.calibration.value(raw, zero))
    assert Converter([built.calibration], [zero])(np.array([[raw]]))[0, 0] == pytest.approx(one, rel=1e-12)
    return one


@pytest.mark.parametrize("bridge", BRIDGES)
@pytest.mark.parametrize("lead", [0.0, 2.5])
@pytest.mark.parametrize("strain", [-20_000, -1500, 3, 1500, 20_000])
def test_a_bridge_gives_back_the_strain_that_unbalanced_it(bridge, lead, strain):
    gauge = channel("strain_gauge", gauge_factor=2.13, bridge=bridge, lead_resistance=f"{lead} ohm", poisson=0.28)
    output = bridge_output(bridge, 2.13 * strain * 1e-6, lead=lead, poisson=0.28)
    # Only this bridge's own resistance changes with strain, and with it the share of the supply lost in its leads.
    tolerance = 7e-4 if bridge == "full_axial" and lead else 1e-9
    assert reads(gauge, output) == pytest.approx(strain, rel=tolerance)
    assert gauge.calibration.raw(strain) == pytest.approx(output, rel=tolerance)


def test_a_linear_quarter_bridge_would_be_two_percent_off_at_two_percent_strain():
    output = bridge_output("quarter", 2.0 * 0.02)
    assert 4e3 * output / 2.0 == pytest.approx(20_000 / 1.02)
    assert reads(channel("strain_gauge", gauge_factor=2.0), output) == pytest.approx(20_000)


def test_a_reversed_quarter_bridge_mirrors_its_non_linearity():
    gauge = channel("strain_gauge", gauge_factor=2.1, reversed=True)
    assert reads(gauge, -bridge_output("quarter", 2.1 * 0.02)) == pytest.approx(20_000)


def test_a_correction_undoes_an_amplifiers_gain_error_at_any_strain():
    gauge = channel("strain_gauge", gauge_factor=2.1, correction=1.05)
    assert reads(gauge, bridge_output("quarter", 2.1 * 0.02) / 1.05) == pytest.approx(20_000)


def test_an_initial_unbalance_is_taken_off():
    gauge = channel("strain_gauge", gauge_factor=2.1)
    off = 0.1  # ohm, in the gauge
    zero, strained = (bridge_output("quarter", (1 + off / 120) * (1 + x) - 1) for x in (0, 2.1e-3))
    assert reads(gauge, strained, zero) == pytest.approx(1000, rel=1e-5)


def test_a_gauge_measured_as_a_resistance():
    gauge = channel("strain_gauge", gauge_factor=2.0, bridge="none", resistance="350 Ω")
    assert (gauge.input.signal, gauge.rest) == ("ohm", 350)
    assert reads(gauge, 350.7, 350.0) == pytest.approx(1000)


@pytest.mark.parametrize(
    ("keys", "signal", "raw", "load"),
    [
        ({"sensitivity": "2.0 mV/V", "capacity": "200 kN"}, "mV/V", 0.5, 50),
        ({"sensitivity": "1500 µV/V", "capacity": "20 tf"}, "mV/V", 0.75, 98.0665),
        ({"sensitivity": "10 V", "capacity": "50 kip"}, "V", 2, 44.482216),
        ({"sensitivity": "2.0 mV/V", "capacity": "200 kN", "reversed": True}, "mV/V", -0.5, 50),
    ],
)
def test_load_cells(keys, signal, raw, load):
    cell = channel("load_cell", **keys)
    assert (cell.input.signal, cell.unit) == (signal, "kN")
    assert reads(cell, raw + 0.01, 0.01) == pytest.approx(load)


@pytest.mark.parametrize(
    ("keys", "signal", "raw", "length"),
    [
        ({"sensitivity": "0.1 V/mm"}, "V", 2, 20),
        ({"sensitivity": "100 mV/mm"}, "V", 2, 20),
        ({"sensitivity": "5 V/inch"}, "V", 5, 25.4),
        ({"sensitivity": "7.5 mm/V"}, "V", 2, 15),
        ({"sensitivity": "0.05 mV/V/mm"}, "mV/V", 1, 20),
        ({"sensitivity": "5 mV/V", "range": "10 cm"}, "mV/V", 1, 20),
        ({"sensitivity": "10 V", "range": "50 mm"}, "V", 1, 5),
        ({"sensitivity": "20 ohm/mm"}, "ohm", 100, 5),
    ],
)
def test_displacement_transducers(keys, signal, raw, length):
    transducer = channel("displacement", **keys)
    assert (transducer.input.signal, transducer.unit) == (signal, "mm")
    assert reads(transducer, raw) == pytest.approx(length)


TABLE = [["4 V", "5 cm"], ["0 V", "0 mm"], ["1000 mV", "10 mm"]]


@pytest.mark.parametrize(
    ("raw", "zero", "length"), [(0.5, None, 5), (2.5, None, 30), (2.5, 0.5, 25), (4.06, None, 50.8)]
)
def test_a_table_is_interpolated_and_zeroed_in_millimetres(raw, zero, length):
    transducer = channel("displacement", table=TABLE)
    assert reads(transducer, raw, zero) == pytest.approx(length)
    assert transducer.full_scale == 50


def test_a_table_is_not_extrapolated():
    transducer = channel("displacement", table=TABLE)
    assert (reads(transducer, 4.2), reads(transducer, -0.2)) == (math.inf, -math.inf)


def test_a_table_may_fall_or_be_reversed():
    falling = channel("load_cell", capacity="100 kN", table=[["0 mV/V", "0 kN"], ["-2 mV/V", "100 kN"]])
    assert (reads(falling, -0.5), falling.calibration.raw(25)) == pytest.approx((25, -0.5))
    assert reads(channel("displacement", table=TABLE, reversed=True), 0.5) == pytest.approx(-5)


@pytest.mark.parametrize(
    ("keys", "unit", "value"),
    [
        ({"unit": "tf"}, "kN", 19.6133),
        ({"unit": "N", "scale": 100}, "kN", 0.2),
        ({"unit": "ue"}, "µε", 2),
        ({"unit": "µm/m"}, "µε", 2),
        ({"unit": "deg"}, "rad", math.radians(2)),
        ({"unit": "kNm"}, "kN·m", 2),
        ({"unit": "°C"}, "°C", 2),
        ({"unit": "%"}, "%", 2),
    ],
)
def test_values_that_a_logger_has_scaled(keys, unit, value):
    scaled = channel("scaled", **keys)
    assert (scaled.unit, scaled.input.unit) == (unit, keys["unit"])
    assert reads(scaled, 2.0) == pytest.approx(value)
