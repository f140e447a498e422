"""The logs in a run's folder, the trace of each link, and the ways in which a program is told to end."""

import logging
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from bucklab.live.logs import log_of_test
from bucklab.system.log import run_log, tracing
from bucklab.system.signals import on_ending_signals
from bucklab.system.trace import traced
from bucklab.system.windows import end_blocks
from daq.errors import InputError
from daq.record.writer import require_unused
from drivers.base import DeviceError, Endpoint
from drivers.protocols.mqtt_wire import connect_packet
from procedures.plan_reader import make_plan, read_sources
from tests.drivers.sheets import Playback
from tests.simulation import write_template

CONTROL = logging.getLogger("bucklab.control")


def test_a_traceback_reaches_the_file_without_the_password_and_not_the_terminal(tmp_path, capsys):
    password = "hunter\\" + "2"
    rig = {"mqtt.broker": "mqtt://127.0.0.1:1", "mqtt.username": "lab", "mqtt.password": password}
    plan = make_plan(read_sources(write_template(tmp_path, rig=rig)))
    with log_of_test(plan, tmp_path / "run" / "control.log", trace=False):
        try:
            raise KeyError(password)
        except KeyError:
            CONTROL.exception("It failed with %s.", password)
    log = (tmp_path / "run" / "control.log").read_text("utf-8")
    assert "Traceback" in log and "raise KeyError(password)" in log and "KeyError: '***'" in log
    assert "hunter" not in log and capsys.readouterr().err == ""


def test_with_no_run_open_a_record_goes_nowhere():
    code = """
import contextlib, logging, bucklab.cli
with contextlib.suppress(SystemExit):
    bucklab.cli.main(["--version"])
logging.getLogger("bucklab.control").error("lost")
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stderr == b""


def test_nobody_waits_for_a_disk_that_hangs_and_what_is_dropped_is_counted(tmp_path, monkeypatch):
    stuck, freed, usual = threading.Event(), threading.Event(), Path.open
    monkeypatch.setattr("bucklab.system.log._MOST_WAITING", 10)
    with run_log(tmp_path / "control.log", [], trace=False):
        monkeypatch.setattr(Path, "open", lambda *a, **k: (stuck.set(), freed.wait(30), usual(*a, **k))[2])
        CONTROL.error("first")
        assert stuck.wait(30)
        for number in range(20):
            CONTROL.error("number %d", number)
        assert not (tmp_path / "control.log").exists()
        freed.set()
    log = (tmp_path / "control.log").read_text("utf-8")
    assert "number 7\n" in log and "12 records came faster" in log


@pytest.mark.parametrize("trace", [False, True])
def test_a_refused_test_leaves_a_folder_only_for_its_trace_and_that_can_be_used_again(tmp_path, trace):
    with pytest.raises(InputError), run_log(tmp_path / "run" / "control.log", [], trace):
        raise InputError("no answer")
    assert (tmp_path / "run").exists() == trace
    require_unused(tmp_path / "run")


def test_the_trace_shows_bytes_and_failures_but_no_log_in(tmp_path, clock):
    def connect(device, endpoint):
        if device == "absent":
            raise DeviceError("cannot open COM4")
        return Playback(clock, [b"\xaa\x50\x00\x85", b"+1.5\r\n", b""])

    assert traced(connect) is connect
    with tracing(tmp_path / "trace.log"):
        link = traced(connect)("meter", Endpoint("serial", "COM3"))
        for request in (b"\xaa\x90\x23\x85", b"READ?\n", connect_packet("id", 30, "lab", "hunter2")):
            link.write(request)
            link.read(0.1)
        with pytest.raises(DeviceError):
            traced(connect)("absent", Endpoint("serial", "COM4"))
    lines = [line.partition("] ")[2].strip() for line in (tmp_path / "trace.log").read_text("utf-8").splitlines()]
    assert lines == [
        "meter: opening serial COM3",
        "meter > AA 90 23 85",
        "meter < AA 50 00 85",
        r"meter > 'READ?\n'",
        r"meter < '+1.5\r\n'",
        "meter > (an MQTT log-in, which is not shown)",
        "absent: opening serial COM4",
        "absent: failed: cannot open COM4",
    ]


def test_a_closing_console_ends_the_test_and_waits_until_it_is_over():
    told, windows = threading.Event(), threading.Thread(target=end_blocks)
    with on_ending_signals(told.set):
        windows.start()
        assert told.wait(30)
        windows.join(0.05)
        assert windows.is_alive()
    windows.join(10)
    assert not windows.is_alive()
