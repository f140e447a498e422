"""Long tests on simulated time, and long records for `analyze`."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from daq.record import journal, layout, writer
from daq.record.reader import open_record
from daq.record.run_table import RunTable
from daq.record.seal import seal
from drivers.testing.simulated_clock import SimulatedClock
from tests.benchmarks.speed.ours import Invalid, SpeedTrial, critical_over_true, peak_megabytes, ramp_lasting
from tests.benchmarks.speed.rig import AMPLIFIER

RATE = 100  # rows/s
JOURNAL_BLOCKS = 20  # a second, on real time
CSV_COLUMNS = {
    "time": "time_s",
    "moment": "moment_kNm",
    "twist": "twist_rad",
    "lateral_top": "top_mm",
    "lateral_bottom": "bottom_mm",
    "strain_left": "left_ue",
    "strain_right": "right_ue",
}
CSV_OPTIONS = ["--load", "2", "--twist", "3", "--lateral", "4", "--lateral", "5", "--strain", "6", "7"]


def long_test(feed, folder, seconds, hurry):
    """`hurry` is the clock's speed, as with --fast: the rows are all there, but the periodic work comes less often."""
    clock = SimulatedClock()
    clock.speed = hurry
    procedure = ramp_lasting(seconds) | {"unload_rate": "5 mm/s", "zero_time": "2 s"}
    trial = SpeedTrial(feed, folder, clock, procedure, period=1 / RATE, paced_rows=10)
    with trial.ramping():
        began, rows = time.process_time(), trial.hardware.sent
        trial.until(lambda: trial.step != "Ramp", within=2 * seconds, look_every=1.0)
        cost = (time.process_time() - began) / (trial.hardware.sent - rows)
        hours, recording = clock.now() / 3600, peak_megabytes()
    clock.close()
    return {
        "hours": hours,
        "cpu_us_per_row": 1e6 * cost,
        "recording_peak_MB": recording,
        "peak_MB": peak_megabytes(),
        "rows_on_disk": trial.rows_on_disk(),
        "critical_over_true": critical_over_true(trial),
    }


def sealing(feed, folder, seconds):
    """A fast test writes few, large blocks. This seals the many small ones of a test on real time."""
    schema, rows = journal.schema_for({f"channel_{n}": "V" for n in range(64)}), RATE // JOURNAL_BLOCKS
    noise = np.random.default_rng(1).normal
    minute = b"".join(
        journal.encode_block(schema, [(np.zeros(rows), noise(size=(rows, 64)))]) for _ in range(60 * JOURNAL_BLOCKS)
    )
    folder, minutes = Path(folder), round(seconds / 60)
    (folder / layout.RAW).mkdir()
    for number in range(minutes):
        path = layout.journal_path(folder, AMPLIFIER, 1 + number * len(minute) // writer._LARGEST_PART)
        with path.open("ab") as file:
            file.write(minute if file.tell() else journal.encode_header(schema).to_pybytes() + minute)
    began = time.process_time()
    seal(folder)
    cost, peak = time.process_time() - began, peak_megabytes()
    sealed = sum(parquet.read_metadata(path).num_rows for path in layout.parts_of(folder, AMPLIFIER))
    if sealed != minutes * 60 * RATE:
        raise Invalid(f"{sealed} rows were sealed, of {minutes * 60 * RATE}.")
    return {"cpu_s": cost, "cpu_us_per_row": 1e6 * cost / sealed, "peak_MB": peak, "rows_on_disk": sealed}


def write_record(feed, folder, rows, seconds=20):
    """A run of about a fifth over `rows` rows, and its seven analysed columns as run.csv. Returns the rows of each."""
    clock = SimulatedClock()
    trial = SpeedTrial(
        feed, folder, clock, ramp_lasting(seconds), period=seconds / rows, paced_rows=max(rows // 2000, 1)
    )
    with trial.ramping():
        pass
    clock.close()
    schema, written = pa.schema((name, pa.float64()) for name in CSV_COLUMNS.values()), 0
    with csv.CSVWriter(trial.folder.with_suffix(".csv"), schema) as file:
        for chunk in RunTable(open_record(trial.folder)).counted_chunks(list(CSV_COLUMNS)):
            file.write(pa.table([chunk[name].round(6) for name in CSV_COLUMNS], schema))
            written += len(chunk["time"])
    return {"run": trial.rows_on_disk(), "csv": written, "true": trial.plan.prediction.value}


def analyze(path, true, tries=3):
    """The command as a user runs it: its shortest time, and its most memory."""
    seconds, peaks = zip(*(_analyze_once(path, true) for _ in range(tries)), strict=True)
    return {"seconds": min(seconds), "peak_MB": max(peaks)}


def _analyze_once(path, true):
    began = time.perf_counter()
    result, peak = _watched(["analyze", path, *(CSV_OPTIONS if path.suffix == ".csv" else [])], lambda pid: pid)
    seconds, critical = time.perf_counter() - began, result["critical"]["value"]
    if not critical or abs(critical / true - 1) > 0.05:
        raise Invalid(f"{path}: the critical estimate is {critical}, but the beam's is {true}.")
    return seconds, peak


def demo(folder):
    """The peak memory of the real control process, whose number is in the record's first event."""
    run = Path(folder) / "run"

    def control_process(_):
        begin = open_record(run).last_event("begin") if (run / layout.EVENTS).exists() else None
        return begin and begin["process"]

    return _watched(["demo", "--fast", "--no-dashboard", "--out", run], control_process)[1]


def _watched(arguments, find):
    """A command's result, and the peak memory of the process that `find` names, given the command's own."""
    command, pid, peak = [sys.executable, "-m", "bucklab", *arguments, "--json"], None, None
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors) as process:
            while process.poll() is None:
                pid = pid or find(process.pid)
                peak = (pid and peak_megabytes(pid)) or peak
                time.sleep(0.005)
        for file in (output, errors):
            file.seek(0)
        if process.returncode:
            raise Invalid(errors.read().decode(errors="replace")[-2000:])
        return json.load(output), peak
