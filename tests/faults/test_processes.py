"""The two processes themselves, killed and frozen with real signals."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest

from daq.record.checksums import altered_files
from daq.record.reader import open_record
from tests.faults.judge import halts_of
from tests.faults.real import LEAD, RealRun, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these tests use POSIX signals")

SIGNALS = ["SIGKILL", pytest.param("SIGSTOP", marks=pytest.mark.long)]
BUSY_LOOP = """
def run(test):
    test.zero()
    test.ramp(to="3 mm")
    while True:
        pass
"""

FAILS = """
import logging

def run(test):
    test.zero()
    test.ramp(to="1 mm")
    try:
        1 / 0
    except ZeroDivisionError:
        logging.getLogger("bucklab.control").exception("It failed.")
        raise
"""


@pytest.fixture
def real(tmp_path, request):
    run = RealRun(tmp_path, getattr(request, "param", None))
    yield run
    run.close()


def under_way(real):
    process = real.launch()
    wait_for(lambda: real.stroke > 3 or process.poll() is not None)
    assert process.poll() is None, real.outcome(process)
    return process


def strike(real, pid, number):
    os.kill(pid, number) if pid > 0 else os.killpg(-pid, number)
    return real.stroke


@pytest.mark.parametrize("number", SIGNALS)
def test_the_supervisor_halts_the_jacks_and_seals_when_control_is_lost(real, number):
    process = under_way(real)
    at_fault, halts = strike(real, real.control_pid(), getattr(signal, number)), halts_of(real.rig)
    status, result = real.outcome(process)
    assert all(halts.values())
    assert (status, result["stop_reason"], result["complete"]) == (3, "control_lost", False)
    assert "The supervisor halted the jacks" in result["stop_text"]
    assert real.stroke - at_fault <= LEAD
    assert result["peak"] > 4 and list(real.folder.glob("raw/*.parquet"))
    assert "ERROR bucklab.supervisor" in (real.folder / "supervisor.log").read_text("utf-8")


@pytest.mark.parametrize("number", SIGNALS)
def test_control_halts_the_jacks_and_seals_when_the_supervisor_is_lost(real, number):
    at_fault = strike(real, under_way(real).pid, getattr(signal, number))
    wait_for((real.folder / "result.json").exists)
    record = open_record(real.folder)
    assert record.complete and record.result["stop_reason"] == "supervisor_lost"
    assert real.stroke - at_fault <= LEAD


@pytest.mark.long
def test_after_a_kill_of_both_the_record_opens_and_the_test_resumes(real):
    process = under_way(real)
    at_fault = strike(real, -process.pid, signal.SIGKILL)
    process.wait()
    wait_for(lambda: all(ram.set_point(real.clock.now()) == ram.set_point(1e9) for ram in real.rig.rams.values()))
    record = open_record(real.folder)
    assert abs(real.stroke - at_fault) <= LEAD and not record.complete
    status, result = real.outcome(real.launch("resume", real.folder, "--yes"))
    assert (status, result["stop_reason"], result["resumed"]) == (0, "elastic_limit", True)
    assert open_record(real.folder).last_event("zero") == record.last_event("zero")
    assert result["residual_strain"]["value"] < 15 and real.stroke < 0.2


@pytest.mark.long
def test_two_programs_cannot_take_the_same_rig(real):
    real.launch("run", real.test_file, "--out", real.folder)
    wait_for((real.folder / "events.jsonl").exists)
    for second in (("run", real.test_file, "--out", real.folder.with_name("other")), ("resume", real.folder)):
        status, message = real.outcome(real.launch(*second, "--yes"))
        assert status == 2 and "in use by another Bucklab program" in message
    assert real.stroke == 0


@pytest.mark.long
def test_ctrl_c_without_a_terminal_stops_and_seals(real):
    process = under_way(real)
    at_fault = strike(real, -process.pid, signal.SIGINT)
    status, result = real.outcome(process)
    assert (status, result["stop_reason"], result["complete"], result["still_loaded"]) == (3, "interrupted", True, True)
    assert real.stroke - at_fault <= LEAD


@pytest.mark.long
@pytest.mark.parametrize("children", [0, 2, 3], ids=["while importing", "as the rig starts", "as control starts"])
def test_ctrl_c_during_start_up_ends_quietly(real, children):
    process = real.launch("run", real.test_file, "--virtual", "--yes", "--out", real.folder)
    task = Path(f"/proc/{process.pid}")
    wait_for(lambda: "numpy" in (task / "maps").read_text("utf-8"))
    wait_for(lambda: len((task / f"task/{process.pid}/children").read_text("utf-8").split()) >= children)
    os.killpg(process.pid, signal.SIGINT)
    status, said = real.outcome(process)
    assert (status, [line for line in said.splitlines() if "SIMULATED" not in line]) == (130, [])
    assert not real.folder.exists()


@pytest.mark.long
@pytest.mark.parametrize("real", [FAILS], indirect=True, ids=["failing script"])
def test_the_folder_holds_the_trace_and_the_log_and_ones_own_script_resumes_unasked(real):
    status, result = real.outcome(real.launch("run", real.test_file, "--out", real.folder, "--yes", "--trace"))
    assert (status, result["complete"]) == (3, True)
    assert "Traceback" in (log := (real.folder / "control.log").read_text("utf-8")) and "ZeroDivisionError" in log
    assert "amplifier > AA 90 23 85" in (real.folder / "trace.log").read_text("utf-8")
    assert real.outcome(real.launch("resume", real.folder, "--yes"))[1]["resumed"]


@pytest.mark.long
def test_unloading_an_edited_run_leaves_it_marked_as_edited(real):
    process = under_way(real)
    strike(real, -process.pid, signal.SIGINT)
    real.outcome(process)
    manifest = real.folder / "manifest.json"
    manifest.write_bytes(manifest.read_bytes().replace(b"120 MPa", b"125 MPa"))
    _, result = real.outcome(real.launch("resume", real.folder, "--unload", "--yes", "--trust"))
    assert real.stroke < 0.2 and not result["complete"] and altered_files(real.folder) == ["manifest.json"]


@pytest.mark.long
def test_ctrl_c_at_a_terminal_holds_and_asks(real):
    import fcntl
    import pty
    import termios
    import threading

    keys, terminal = pty.openpty()
    process = real.launch(stdin=terminal, stderr=terminal, preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
    os.close(terminal)
    screen = bytearray()

    def read_screen():
        try:
            while data := os.read(keys, 4096):
                screen.extend(data)
        except OSError:
            return

    threading.Thread(target=read_screen, daemon=True).start()
    wait_for(lambda: real.stroke > 2)
    os.write(keys, b"\x03")
    wait_for(lambda: b"[r] resume" in screen)
    os.write(keys, b"u")
    wait_for(lambda: b"Unload? The jacks may move." in screen)
    time.sleep(0.3)
    assert real.stroke > 1.9 and process.poll() is None
    os.write(keys, b"y")
    status, result = real.outcome(process)
    os.close(keys)
    assert (status, result["stop_reason"], result["still_loaded"]) == (0, "operator_unload", False)


@pytest.mark.long
@pytest.mark.parametrize("real", [BUSY_LOOP], indirect=True, ids=["busy loop"])
def test_a_script_that_never_returns_cannot_keep_the_rig(real):
    status, result = real.outcome(real.launch())
    assert (status, result["stop_reason"], result["complete"]) == (3, "procedure_hung", True)
    assert real.stroke == pytest.approx(3, abs=0.1)
