"""How long a report and a campaign take, each as a fresh command: `python -m tests.benchmarks.reports`."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


def bucklab(*arguments):
    """Seconds by the clock, and of the processor (where the system tells them)."""
    start, before = time.perf_counter(), os.times()
    command = [sys.executable, "-c", "from bucklab.cli import main; main()", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def write_runs(run, folder, count):
    result = json.loads((run / "result.json").read_bytes())
    for number in range(count):
        copy = folder / f"{number:04}"
        copy.mkdir(parents=True)
        shutil.copy(run / "manifest.json", copy)
        own = {"started_at": str(number), "specimen": result["specimen"] | {"span": 3000 + 500 * (number % 7)}}
        (copy / "result.json").write_text(json.dumps(result | own), encoding="utf-8")


def write_long_file(path, rows):
    moment, noise = np.linspace(0, 90, rows), np.random.default_rng(1).normal(size=(2, rows))
    columns = np.c_[moment + 0.05 * noise[0], 0.005 * moment / (100 - moment) + 2e-5 * noise[1]]
    np.savetxt(path, columns, "%.6f", ",", header="moment_kNm,twist_rad", comments="")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        bucklab("demo", "--fast", "--no-browser", "--out", folder / "run")
        write_runs(folder / "run", folder / "runs", 1000)
        write_long_file(folder / "long.csv", 2_000_000)
        cases = {
            "report of the demonstration run": ["report", folder / "run"],
            "report of a CSV of 2,000,000 rows": ["report", folder / "long.csv", "--load", 1, "--twist", 2],
            "campaign of 1,000 runs": ["campaign", folder / "runs"],
            "the same, to PDF": ["campaign", folder / "runs", "--to", folder / "campaign.pdf"],
        }
        for name, arguments in cases.items():
            print("{}: {:.1f} s ({:.1f} s of processor)".format(name, *min(bucklab(*arguments) for _ in range(3))))


if __name__ == "__main__":
    main()
