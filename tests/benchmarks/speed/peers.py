"""Crappy and PyMeasure: an environment of their own, and the search for each one's best settings."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.benchmarks.speed.launch import fresh_folder

HERE = Path(__file__).resolve().parent
PACKAGES = ("crappy", "pymeasure", "tables")  # Crappy's HDF recorder needs PyTables
STOP_SETTINGS = (("generator", 20_000), ("modifier", 20_000), ("modifier", None))
_SLOWEST = 1000  # rows/s


class Peers:
    def __init__(self, environment, scratch):
        self._python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        self._scratch = scratch
        stamp = environment / "installed"
        if not stamp.exists():
            print(f"Installing {', '.join(PACKAGES)} into {environment}. This happens once.", file=sys.stderr)
            for step in (
                [sys.executable, "-m", "venv", "--clear", environment],
                [self._python, "-m", "pip", "install", "--quiet", *PACKAGES],
            ):
                done = subprocess.run(step, capture_output=True, text=True, errors="replace")
                if done.returncode:
                    sys.exit(f"{done.stderr[-2000:]}\nThe peers could not be installed. That needs a package index.")
            stamp.touch()

    def versions(self):
        listing = subprocess.check_output(
            [self._python, "-m", "pip", "list", "--format=json"], stderr=subprocess.DEVNULL
        )
        return {p["name"].lower(): p["version"] for p in json.loads(listing) if p["name"].lower() in PACKAGES}

    def pymeasure_rows(self, seconds, tries=2):
        trials = [self._trial("pymeasure", "record", seconds=seconds) for _ in range(tries)]
        return {"rows_per_s": max(trial["on_disk"] / trial["seconds"] for trial in trials)}

    def crappy_blocks(self, rows, seconds):
        """Crappy drops a block whenever its pipe is full, so this looks for the fastest pace at which it drops none."""

        def attempt(rate):
            trial = self._trial("crappy", "record", rows=rows, rate=rate, seconds=seconds)
            reached, lost = trial["on_disk"] / trial["seconds"], trial["sent"] - trial["on_disk"]
            tried.append({"offered": rate and round(rate), "rows_per_s": round(reached), "rows_lost": lost})
            return not lost

        tried = []
        if not attempt(None):
            _search(attempt, tried[0]["rows_per_s"], max(_SLOWEST, rows))
        lossless = [trial["rows_per_s"] for trial in tried if not trial["rows_lost"]]
        return {
            "rows_per_s": max(lossless, default=tried[-1]["rows_per_s"]),
            "lossless": bool(lossless),
            "rows_per_s_allowing_loss": max(trial["rows_per_s"] for trial in tried),
            "tried": tried,
        }

    def crappy_stop(self, trips):
        tried = []
        for wiring, freq in STOP_SETTINGS:
            trial = self._trial("crappy", "stop", wiring=wiring, freq=freq, trips=trips, spacing=10)
            tried.append({"wiring": wiring, "loop_Hz": freq, **percentiles(trial["latencies"])})
        return {**min(tried, key=lambda trial: trial["p99_ms"]), "tried": tried}

    def _trial(self, peer, work, **settings):
        with fresh_folder(self._scratch) as folder:
            command = [self._python, "-I", HERE / f"{peer}_trial.py", work, json.dumps(settings), folder]
            with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, start_new_session=True) as process:
                try:
                    output = process.communicate(timeout=90)[0]
                except BaseException:
                    _end_with_children(process)
                    raise
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        return json.loads(output.splitlines()[-1])


def _end_with_children(process):
    if hasattr(os, "killpg"):
        os.killpg(process.pid, signal.SIGKILL)
    else:
        process.kill()


def _search(succeeds, highest, lowest):
    """Halves the rate until it succeeds, then bisects twice between that and the last failure."""
    good = highest
    while not succeeds(good):
        if (good := good / 2) < lowest:
            return
    bad = 2 * good
    for _ in range(2):
        middle = (good * bad) ** 0.5
        good, bad = (middle, bad) if succeeds(middle) else (good, middle)


def percentiles(latencies):
    median, p99, worst = 1e3 * np.percentile(latencies, [50, 99, 100])
    return {"trips": len(latencies), "median_ms": median, "p99_ms": p99, "worst_ms": worst}
