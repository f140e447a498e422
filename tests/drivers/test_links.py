"""Each transport over a real loopback socket, and the reader and the wire on simulated time."""

import contextlib

import pytest

from drivers import links
from drivers.base import DeviceError, Endpoint
from drivers.clock import SystemClock
from drivers.emulators.replies import LineEmulator
from drivers.emulators.wire import Wire
from drivers.links import Reader

TRANSPORTS = ["tcp", "serial", "visa"]


class Shouter(LineEmulator):
    terminator = b"\n"

    def answer(self, line, now):
        return line.upper()


def ask(reader, text, timeout=0.5):
    reader.write(text + b"\n")
    return reader.until(b"\n", reader.deadline(timeout))


@pytest.fixture
def served():
    clock = SystemClock(speed=10)
    with contextlib.closing(Wire(Shouter(), clock)) as wire:
        port = wire.serve()
        yield wire, lambda transport: Reader(links.connect(links.loopback(Endpoint(transport, "x"), port)), clock)


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_transport_carries_replies_times_out_and_notices_a_lost_cable(served, transport):
    wire, connect = served
    with contextlib.closing(connect(transport)) as reader, contextlib.closing(connect("tcp")) as second:
        assert ask(reader, b"one", 5) == b"ONE"
        assert ask(second, b"two", 5) == b"TWO"
        assert reader.discard() == b""
        wire.inject("missing", 1000)
        with pytest.raises(DeviceError, match="no reply"):
            ask(reader, b"three", 0.03)
        wire.inject("disconnected", 1000)
        with pytest.raises(DeviceError):
            ask(reader, b"four", 0.1)


def test_visa_sets_a_serial_port_up_only_as_it_opens(monkeypatch):
    with contextlib.closing(links.connect(Endpoint("visa", "ASRLloop://::INSTR", {"baudrate": 115200}))) as link:
        set_ups = []
        monkeypatch.setattr("serial.urlhandler.protocol_loop.Serial._reconfigure_port", set_ups.append)
        assert link.read(0.0) == link.read(0.01) == b""
        for piece in (b"+1.5", b"E+00\n+2\n"):  # this port gives back what it is sent
            link.write(piece)
            assert link.read(1.0) == piece
        assert set_ups == []


def test_a_missing_serial_port_is_named(tmp_path):
    with pytest.raises(DeviceError, match=r"cannot open .*no-port"):
        links.connect(Endpoint("serial", str(tmp_path / "no-port")))


def test_listing_resources_opens_no_socket(monkeypatch):
    import drivers.transports.visa  # noqa: F401

    opened = []
    monkeypatch.setattr("socket.socket.__init__", lambda *arguments, **_: opened.append(arguments))
    assert all(name.startswith(("ASRL", "GPIB", "USB")) for name in links.visa_resources())
    assert opened == []


def test_a_time_out_takes_its_time_on_the_clock(clock):
    reader = Reader(Wire(Shouter(), clock).link(), clock)
    with pytest.raises(DeviceError):
        reader.exactly(1, reader.deadline(0.5))
    assert clock.now() == pytest.approx(0.5)


@pytest.mark.parametrize(("serial", "heard"), [(True, b"OLD"), (False, b"NEW")])
def test_a_late_reply_outlives_the_connection_only_on_a_serial_line(clock, serial, heard):
    wire = Wire(Shouter(), clock)
    wire.inject("late", 0.1, delay=0.7)
    first = Reader(wire.link(serial), clock)
    with pytest.raises(DeviceError):
        ask(first, b"old")
    first.close()
    assert ask(Reader(wire.link(serial), clock), b"new") == heard


@pytest.mark.parametrize("kind", ["garbled", "partial", "missing"])
def test_a_fault_spoils_replies_while_it_lasts(clock, kind):
    wire = Wire(Shouter(), clock)
    link = wire.link()
    wire.inject(kind, 1.0)
    link.write(b"abcdef\n")
    assert link.read(0.1) != b"ABCDEF\n"
    clock.sleep(1.0)
    link.write(b"abcdef\n")
    assert link.read(0.1) == b"ABCDEF\n"


def test_an_unplugged_wire_refuses_connections_while_it_lasts(clock):
    wire = Wire(Shouter(), clock)
    wire.inject("disconnected", 1.0)
    with pytest.raises(DeviceError):
        wire.link()
    clock.sleep(1.0)
    assert ask(Reader(wire.link(), clock), b"back") == b"BACK"
