"""Untagged replies, which only their timing ties to a request."""

import pytest

from drivers import registry
from drivers.base import DeviceError
from tests.drivers.instruments import create, emulated, scripted, values

ON_A_SERIAL_LINE = {
    "tds530": ({"port": "COM3"}, "0", "mm"),
    "and-indicator": ({"port": "COM3"}, "gross", "kN"),
    "keyence-dl-rs1a": ({"port": "COM3", "amplifiers": 1}, "00", "mm"),
    "mitutoyo": ({"port": "COM3", "protocol": "ID-H"}, "00", "mm"),
    "scpi": ({"resource": "ASRL3::INSTR", "queries": {"a": "READ?"}, "identify": ""}, "a", "mm"),
    "serial-line": ({"port": "COM3", "layout": "{a}", "request": "P"}, "a", "mm"),
    "modbus-input": ({"port": "COM3", "registers": {"a": {"address": 0, "type": "float32"}}}, "a", "mm"),
}


@pytest.mark.parametrize("name", ON_A_SERIAL_LINE)
@pytest.mark.parametrize("lasting", [0.2, 20])
def test_a_reply_that_comes_after_reopening_is_never_taken_for_a_later_one(clock, name, lasting):
    """The signal is the time, so each value shows when it was measured."""
    settings, address, unit = ON_A_SERIAL_LINE[name]
    for lateness, pause in [(1.1, 0.0), (1.1, 0.5), (1.6, 0.1), (2.3, 0.1), (2.3, 1.0), (4.5, 0.3)]:
        start = clock.now()
        device, wire = emulated(
            registry.find(name), settings, values(unit, address), clock, lambda _, now, start=start: now - start
        )
        wire.inject("late", lasting, delay=lateness * device.timeout)
        with pytest.raises(DeviceError):
            device.read()
        rows, is_open = 0, False
        while rows < 3:
            assert clock.now() < start + 90
            try:
                if not is_open:
                    device.close()
                    clock.sleep(pause)
                    is_open = bool(device.open())
                asked = clock.now() - start
                assert device.read().values[0, 0] >= asked - 1e-3
                rows += 1
            except DeviceError:
                is_open = False


def test_nothing_is_asked_while_a_reply_is_owed(clock):
    settings, address, unit = ON_A_SERIAL_LINE["serial-line"]
    replies = {b"P\r\n": [b"1\r\n", None, b"2\r\n"]}
    device, script = scripted(registry.find("serial-line"), settings, values(unit, address), clock, replies)
    for message in ("no reply", "opened first"):
        with pytest.raises(DeviceError, match=message):
            device.read()
    assert len(script.heard) == 2


def test_a_second_line_is_not_the_next_reply(clock):
    settings, address, unit = ON_A_SERIAL_LINE["serial-line"]
    replies = {b"P\r\n": b"1\r\n2\r\n"}
    device, _ = scripted(registry.find("serial-line"), settings, values(unit, address), clock, replies)
    assert device.read().values[0, 0] == 1
    with pytest.raises(DeviceError, match="without being asked"):
        device.read()


def test_a_device_without_inputs_is_refused():
    with pytest.raises(ValueError, match="no channel"):
        create(registry.find("tds530"), {}, [])
