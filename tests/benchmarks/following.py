"""What following a growing file costs, short and long: `python -m tests.benchmarks.following [ROWS]`. Prints JSON."""

import json
import random
import sys
import tempfile
import threading
import time
from http.client import HTTPConnection
from pathlib import Path

import numpy as np

from bucklab.choices import Choices
from bucklab.dashboard.page import LivePage
from bucklab.dashboard.server import Dashboard, Serving
from bucklab.following.watch import FileWatch
from tests.dashboard.tools import beam_rows

NAMES = ("moment", "twist", "strain_left", "strain_right")
ROLES = Choices({"load": "moment", "twist": "twist", "strain": NAMES[2:]})
BLOCK, TRIALS = 5000, 40


def lines(moments):
    rows = beam_rows(NAMES, moments, moments)
    return "".join(",".join(f"{rows[name][row]:.5f}" for name in NAMES) + "\n" for row in range(len(moments)))


def shown(port, moment):
    """Asks as the page does, until an answer holds this load."""
    connection, epoch, version = HTTPConnection("127.0.0.1", port), "", 0
    while True:
        connection.request("GET", f"/api/frame?epoch={epoch}&since={version}")
        frame = json.loads(connection.getresponse().read())
        epoch, version = frame["epoch"], frame["version"]
        if abs(frame["parts"].get("now", {}).get("values", {}).get("moment", 0) - moment) < 1e-4:
            return


def measure(count):
    with tempfile.TemporaryDirectory() as folder, Dashboard(Serving(port=0)) as dashboard:
        path, block = Path(folder) / "beam.csv", lines(np.linspace(0, 120, BLOCK))
        with path.open("w", encoding="utf-8") as file:
            file.writelines(
                ["moment (kN*m),twist (rad),strain_left (ue),strain_right (ue)\n", *[block] * (count // BLOCK)]
            )
        watch, done, costs, delays = FileWatch(path, ROLES), threading.Event(), [], []
        poll = watch.poll

        def timed():
            before, began = watch.live_state.revision, time.thread_time()
            more = poll()
            costs.extend([time.thread_time() - began] * (watch.live_state.revision != before))
            return more

        watch.poll = timed
        threading.Thread(target=watch.follow, args=(done,), daemon=True).start()
        dashboard.show(LivePage(watch.live_state))
        while f"{count:,} rows" not in watch.live_state.latest.reason:
            assert not done.wait(0.2)
        costs.clear()
        for moment in np.linspace(120.1, 125, TRIALS):
            time.sleep(random.uniform(0.1, 0.3))
            with path.open("a", encoding="utf-8") as file:
                file.write(lines(np.array([moment])))
            began = time.perf_counter()
            shown(dashboard.port, moment)
            delays.append(time.perf_counter() - began)
        done.set()
    delay = {"median": round(1e3 * np.median(delays)), "longest": round(1e3 * max(delays))}
    return {"rows": count, "row_to_viewer_ms": delay, "cpu_ms_a_row": round(1e3 * sum(costs) / TRIALS, 1)}


if __name__ == "__main__":
    print(json.dumps([measure(count) for count in (BLOCK, int(sys.argv[1]) if sys.argv[1:] else 10**7)], indent=2))
