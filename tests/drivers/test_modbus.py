import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError
from drivers.protocols.modbus import ModbusClient, ModbusRefusal, from_words, to_words
from drivers.testing.simulated_clock import SimulatedClock
from tests.drivers.sheets import Playback, hexes, spoiled

TCP_REPLY = hexes("00 01 00 00 00 07 01 03 04 00 11 22 33")  # LabJack T7
RTU_REPLY = hexes("01 03 02 01 2C B8 09")  # Waveshare


def client(framing, *replies, piece=1000):
    clock = SimulatedClock()
    link = Playback(clock, replies, piece)
    return ModbusClient(link, clock, unit=1, framing=framing), link


@given(st.integers(1, 13))
def test_replies_may_come_in_any_pieces(piece):
    tcp, link = client("tcp", TCP_REPLY, piece=piece)
    assert tcp.read_holding(55100, 2) == [0x0011, 0x2233]
    assert link.heard == [hexes("00 01 00 00 00 06 01 03 D7 3C 00 02")]
    assert client("rtu", RTU_REPLY, piece=piece)[0].read_holding(0x8000, 1) == [300]


@given(spoiled(TCP_REPLY, within=9))
def test_a_spoiled_tcp_reply_is_a_device_error(reply):
    with pytest.raises(DeviceError):
        client("tcp", reply)[0].read_holding(55100, 2)


@given(spoiled(RTU_REPLY, within=7))
def test_a_spoiled_rtu_reply_is_a_device_error(reply):
    with pytest.raises(DeviceError):
        client("rtu", reply)[0].read_holding(0x8000, 1)


def test_the_previous_reply_is_not_taken_again():
    tcp, _ = client("tcp", TCP_REPLY, TCP_REPLY)
    tcp.read_holding(55100, 2)
    with pytest.raises(DeviceError, match="does not answer request 2"):
        tcp.read_holding(55100, 2)


def test_a_write_needs_its_own_echo():
    with pytest.raises(DeviceError, match="does not confirm"):
        client("rtu", hexes("01 05 00 00 00 00 CD CA"))[0].write_coil(1, 0)


def test_an_exception_reply_carries_its_code():
    with pytest.raises(ModbusRefusal, match="illegal value") as refusal:
        client("rtu", hexes("01 85 03 02 91"))[0].write_coil(0, 7)
    assert refusal.value.code == 3


def test_word_order():
    assert to_words("f", -9999.0) == [0xC61C, 0x3C00]
    assert to_words("f", -9999.0, swapped=True) == [0x3C00, 0xC61C]
    assert from_words("I", [0x2233, 0x0011], swapped=True) == (0x00112233,)
