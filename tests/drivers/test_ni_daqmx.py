import inspect
import math
import sys
from enum import Enum
from unittest import mock

import nidaqmx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nidaqmx import constants
from nidaqmx.error_codes import DAQmxErrors
from nidaqmx.task import InStream, Timing
from nidaqmx.task.collections import AIChannelCollection

from drivers import links
from drivers.base import DeviceError, Input
from drivers.emulators import ni_daqmx as stand_in
from drivers.ni_daqmx import DRIVER, OVERWRITTEN, REMEDIES, average
from tests.drivers.instruments import create, emulated

QUARTER = {"type": "quarter", "resistance": 120, "excitation": 2.0}
SETTINGS = {"bridges": {"Mod1": QUARTER, "Mod1/ai1": {"type": "half", "resistance": 350, "excitation": 5.0}}}
GAUGE, VOLTS = Input("Mod1/ai0", "mV/V"), Input("Mod2/ai3", "V")


def parameters(function):
    return [
        (name, (each.default.name, each.default.value) if isinstance(each.default, Enum) else each.default)
        for name, each in inspect.signature(function).parameters.items()
    ]


@pytest.mark.parametrize(
    ("ours", "real"),
    [
        (stand_in.AIChannelCollection, AIChannelCollection),
        (stand_in.Timing, Timing),
        (stand_in.Task, nidaqmx.Task),
    ],
)
def test_the_stand_in_has_the_real_signatures(ours, real):
    methods = {name: each for name, each in inspect.getmembers(ours, inspect.isfunction) if name[0] != "_"}
    assert methods
    for name, method in methods.items():
        expected = parameters(getattr(real, name))
        if name == "read":  # its real default is a private object
            expected[1] = expected[1][0], None
        assert parameters(method) == expected


def test_the_stand_in_has_the_real_constants_errors_and_properties():
    for enum in stand_in.ENUMS:
        assert all(getattr(constants, enum.__name__)[each.name].value == each.value for each in enum)
    assert stand_in.READ_ALL_AVAILABLE == constants.READ_ALL_AVAILABLE
    assert parameters(stand_in.DaqError) == parameters(nidaqmx.errors.DaqError)
    assert DAQmxErrors(OVERWRITTEN).name == "SAMPLES_NO_LONGER_AVAILABLE"
    assert set(REMEDIES) <= {error.value for error in DAQmxErrors}
    assert InStream.input_buf_size.fset and Timing.samp_clk_rate.fget


@pytest.fixture
def real_task(monkeypatch):
    """The real package as a real rig reaches it, with a task that takes only the real calls."""
    task = mock.create_autospec(nidaqmx.Task, instance=True, spec_set=True)
    task.ai_channels = mock.create_autospec(AIChannelCollection, instance=True)
    task.in_stream = mock.Mock(spec_set=InStream)
    task.timing = mock.Mock(spec_set=Timing, samp_clk_rate=100.0)
    task.devices = [mock.Mock(spec_set=nidaqmx.system.Device, product_type="NI 9235", serial_num=0x1A2B)]
    task.devices[0].name = "Mod1"
    monkeypatch.setattr(nidaqmx, "Task", lambda: task)
    return task


def test_a_real_rig_passes_every_value_to_the_real_package(clock, real_task):
    device = create(DRIVER, SETTINGS, [GAUGE, Input("Mod1/ai1", "mV/V"), VOLTS], clock, links.connect)
    assert device.open()["Mod1"] == "NI 9235, serial 1A2B"
    quarter, half = real_task.ai_channels.add_ai_bridge_chan.call_args_list
    assert quarter == mock.call(
        "Mod1/ai0",
        min_val=-25,
        max_val=25,
        units=constants.BridgeUnits.MILLIVOLTS_PER_VOLT,
        bridge_config=constants.BridgeConfiguration.QUARTER_BRIDGE,
        voltage_excit_source=constants.ExcitationSource.INTERNAL,
        voltage_excit_val=2.0,
        nominal_bridge_resistance=120,
    )
    assert half.kwargs["bridge_config"] is constants.BridgeConfiguration.HALF_BRIDGE
    assert real_task.ai_channels.add_ai_voltage_chan.call_args.kwargs["max_val"] == 10
    real_task.timing.cfg_samp_clk_timing.assert_called_once_with(50, sample_mode=constants.AcquisitionType.CONTINUOUS)
    real_task.read.side_effect = [[[1, 2, 3], [0, 0, 0], [4, 6, 8]], [[], [], []], [[5], [0], [9]]]
    assert [device.read().values.tolist() for _ in range(3)] == [[[1.5, 0, 5]], [], [[4, 0, 8.5]]]


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (nidaqmx.errors.DaqNotFoundError("not installed"), "NI's own"),
        (nidaqmx.errors.DaqNotSupportedError("not on this system"), "NI's own"),
        (nidaqmx.errors.DaqError("reserved", -50103), "another task"),
    ],
)
def test_the_real_errors_name_the_remedy_and_release_the_task(clock, real_task, error, message):
    real_task.start.side_effect = error
    with pytest.raises(DeviceError, match=message):
        create(DRIVER, SETTINGS, [GAUGE], clock, links.connect).open()
    real_task.close.assert_called_once()


def test_modules_that_stop_sampling_are_an_error(clock, real_task):
    device = create(DRIVER, SETTINGS, [GAUGE], clock, links.connect)
    device.open()
    real_task.read.return_value = []
    clock.sleep(3)
    with pytest.raises(DeviceError, match="stopped sampling"):
        device.read()


def test_without_the_package_a_real_rig_says_so_and_a_rehearsal_works(clock, monkeypatch):
    monkeypatch.setitem(sys.modules, "nidaqmx", None)
    with pytest.raises(DeviceError, match=r"bucklab\[ni\]"):
        create(DRIVER, SETTINGS, [GAUGE], clock, links.connect).open()
    device, _ = emulated(DRIVER, SETTINGS, [GAUGE], clock, {"Mod1/ai0": 0.5})
    clock.sleep(0.1)
    assert device.read().values.tolist() == [[0.5]] * 4


def test_a_silent_rehearsal_does_not_turn_to_the_real_package(clock, real_task):
    device, wire = emulated(DRIVER, SETTINGS, [GAUGE], clock, {"Mod1/ai0": 0.5})
    wire.inject("missing", 10)
    with pytest.raises(DeviceError, match="no reply"):
        device.open()
    real_task.start.assert_not_called()


def test_a_raised_rate_is_read_back_and_averaged_with_true_times(clock):
    device, _ = emulated(DRIVER, SETTINGS, [GAUGE, VOLTS], clock, lambda wired, now: now)
    assert device.open()["sample_rate"] == "794 Hz"
    blocks = [clock.sleep(0.033) or device.read() for _ in range(60)]
    times, values = (np.concatenate([block[field] for block in blocks]) for field in (0, 1))
    assert len(times) == int(60 * 0.033 * 794 / 16)
    np.testing.assert_allclose(values, np.column_stack([times, times]), atol=0.002)


def test_an_open_gauge_is_over_range(clock):
    signals = {"Mod1/ai0": 1.0}
    device, _ = emulated(DRIVER, SETTINGS, [GAUGE], clock, signals)
    signals["Mod1/ai0"] = math.nan
    clock.sleep(0.1)
    block = device.read()
    assert set(block.values.flat) == {math.inf} and "29.4 mV/V" in block.notes[0]


def test_overwritten_samples_are_a_gap_and_sampling_goes_on(clock):
    device, _ = emulated(DRIVER, SETTINGS, [GAUGE], clock, {"Mod1/ai0": 1.0})
    clock.sleep(12)
    assert "overwritten" in device.read().gap
    clock.sleep(0.1)
    assert device.read().values.tolist() == [[1.0]] * 4


def test_a_value_that_the_module_does_not_take(clock):
    with pytest.raises(DeviceError, match=r"(?s)check the bridge.*-200077"):
        emulated(DRIVER, {"bridges": {"Mod1": QUARTER | {"range": 40}}}, [GAUGE], clock, {})


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ([Input("Mod1/ai0:3", "V")], "one physical channel"),
        ([Input("Mod3/ai0", "mV/V")], r"bridges\.Mod3"),
        ([Input("Mod1/ai0", "ohm")], "mV/V or V"),
        ([GAUGE, GAUGE], "same input"),
    ],
)
def test_bad_inputs_name_the_remedy(inputs, message):
    with pytest.raises(ValueError, match=message):
        create(DRIVER, SETTINGS, inputs)


@given(st.lists(st.floats(-29.4, 29.4), min_size=1, max_size=8))
def test_no_average_hides_a_sample_at_the_end_of_the_range(samples):
    row = average(np.array([samples]).T, len(samples), np.array([25.0])).item()
    assert math.isinf(row) if max(map(abs, samples)) >= 24.975 else row == pytest.approx(sum(samples) / len(samples))
