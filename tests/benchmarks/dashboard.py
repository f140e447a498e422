"""What the dashboard costs a test, and how fresh it is: `python -m tests.benchmarks.dashboard`. Prints JSON.

The control process is the real one of `compare.py`: 64 channels at 1 kHz, recorded and analysed. This process stands
for the supervisor, and serves the page.
"""

import json
import os
import socket
import tempfile
import threading
import time
from contextlib import contextmanager, nullcontext
from http.client import HTTPConnection
from pathlib import Path

import numpy as np

from bucklab.dashboard.page import LivePage
from bucklab.dashboard.server import Dashboard, Serving
from bucklab.live.state import LiveState
from bucklab.system.spawning import SPAWN
from daq.control.commands import Command
from drivers.clock import SystemClock
from tests.benchmarks.dashboard_long import ten_hours
from tests.benchmarks.speed import ours
from tests.benchmarks.speed.rig import plan_in
from tests.dashboard.tools import chromium, tabs, until

ROUNDS, TRIPS, WATCHED_FOR = 4, 100, 20.0
BATCHING, PAINTING = 0.017, 0.017  # s by which a status's values may predate it; and one frame of a 60 Hz screen

# At every frame, the age of the newest sample on the screen: so the wait for the next update counts too.
AGES = """async (seconds) => {
  const { heard } = await import("/static/link.js"), ages = [], end = Date.now() + 1000 * seconds;
  while (Date.now() < end) {
    await new Promise(requestAnimationFrame);
    ages.push([Date.now() / 1000, heard.parts.get("now").time, heard.parts.get("plots")[0].until]);
  }
  return ages;
}"""
TURNS_STALE = """async () => {
  while (!document.body.classList.contains("stale")) await new Promise(requestAnimationFrame);
  return Date.now() / 1000;
}"""


class StampedPage(LivePage):
    """Its plots say what the newest row in them is."""

    def _paint(self, name, every, source, content):
        def stamped():
            times, _ = self.live_state.against_time(self.live_state.subject.roles.load)
            return [plot | {"until": float(times[-1]) if len(times) else 0.0} for plot in content()]

        return super()._paint(name, every, source, stamped if name == "plots" else content)


class Supervised:
    """`work` runs in a control process and feeds a live state, while a stand-in heartbeat notes its own delays."""

    def __init__(self, folder, work, *arguments):
        plan = plan_in(Path(folder) / "plan", ours.ramp_lasting(10))
        self.live_state, self.hearing = LiveState(plan.subject, {"virtual": True}, plan.rig), True
        self.outcome, self.beats = None, []
        self._pipe, theirs = SPAWN.Pipe()
        SPAWN.Process(target=ours._control, args=(theirs, work, (folder, *arguments)), daemon=True).start()
        for task in (self._listen, self._beat):
            threading.Thread(target=task, daemon=True).start()

    def _listen(self):
        while self.outcome is None:
            kind, content = self._pipe.recv()
            if kind in ("result", "crashed"):
                self.outcome = kind, content
            elif kind != "pulse" and self.hearing:
                getattr(self.live_state, kind)(content)

    def _beat(self):
        while self.outcome is None:
            began = time.perf_counter()
            time.sleep(0.04)
            self.beats.append(time.perf_counter() - began - 0.04)

    def result(self):
        while self.outcome is None:
            time.sleep(0.1)
        if self.outcome[0] == "crashed":
            raise ours.Invalid(self.outcome[1])
        return self.outcome[1]


def watch(port, frames):
    """Nine viewers that ask as the page does, and one that asks for everything again and again but never reads."""

    def view():
        connection, epoch, version = HTTPConnection("127.0.0.1", port), "", 0
        while True:
            connection.request("GET", f"/api/frame?channel=moment&epoch={epoch}&since={version}")
            head = json.loads(connection.getresponse().read().partition(b',"parts"')[0] + b"}")
            epoch, version = head["epoch"], head["version"]
            with frames.get_lock():
                frames.value += 1

    for _ in range(9):
        threading.Thread(target=view, daemon=True).start()
    with socket.create_connection(("127.0.0.1", port)) as stalled:
        stalled.sendall(b"GET /api/frame HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n" * 1000)
        time.sleep(3600)


@contextmanager
def ten_viewers(port):
    frames = SPAWN.Value("i", 0)
    process = SPAWN.Process(target=watch, args=(port, frames), daemon=True)
    process.start()
    try:
        until(lambda: frames.value > 9)
        yield frames
    finally:
        process.kill()
        process.join()


def trips(watched):
    with tempfile.TemporaryDirectory() as folder, Dashboard(Serving(port=0)) as dashboard:
        test = Supervised(folder, ours.stop_latencies, TRIPS)
        dashboard.show(LivePage(test.live_state))
        with ten_viewers(dashboard.port) if watched else nullcontext() as frames:
            began, busy = time.perf_counter(), time.process_time()
            result = test.result()  # which fails unless every row that was sent is on disk
            seconds = time.perf_counter() - began
        return result | {
            "beats": test.beats,
            "gaps": sum(event["kind"] == "gap" for event in test.live_state.events),
            "cpu": (time.process_time() - busy) / seconds,
            "frames": frames.value / 9 / seconds if watched else 0,
        }


def milliseconds(seconds):
    return dict(zip(("median", "p99"), np.round(1000 * np.percentile(seconds, [50, 99]), 3).tolist(), strict=True))


def cost():
    rounds = [(watched, trips(watched)) for _ in range(ROUNDS) for watched in (False, True)]

    def summary(runs):
        return {
            "stop_ms": milliseconds(np.concatenate([run["latencies"] for run in runs])),
            "stop_median_ms_by_round": [milliseconds(run["latencies"])["median"] for run in runs],
            "heartbeat_late_ms": milliseconds(np.concatenate([run["beats"] for run in runs])),
            "rows_sent_and_on_disk": sum(run["rows_on_disk"] for run in runs),
            "gaps": sum(run["gaps"] for run in runs),
            "supervisor_share_of_a_core": round(np.mean([run["cpu"] for run in runs]), 3),
            "frames_a_second_each": round(np.mean([run["frames"] for run in runs]), 1),
        }

    names = {False: "no_viewers", True: "ten_viewers"}
    return {name: summary([run for watched, run in rounds if watched == key]) for key, name in names.items()}


def steady_ramp(feed, folder, clock):
    trial = ours.SpeedTrial(feed, folder, clock, ours.ramp_lasting(2 * WATCHED_FOR))
    with trial.ramping():
        clock.sleep(WATCHED_FOR + 12)
        trial.session.controller.submit(Command("stop"))


def freshness(visit):
    clock, began = SystemClock(), time.time()
    with tempfile.TemporaryDirectory() as folder, Dashboard(Serving(port=0)) as dashboard:
        test = Supervised(folder, steady_ramp, clock)
        dashboard.show(StampedPage(test.live_state))
        page = visit(dashboard.link)
        until(lambda: test.live_state.latest.values.get("moment", 0) > 10)
        shown, figures, plots = np.array(page.evaluate(AGES, WATCHED_FOR)).T
        test.hearing, silent_from = False, time.time()
        stale_after = page.evaluate(TURNS_STALE) - silent_from
        page.close()
        test.result()
    return {
        "figures_ms": milliseconds(shown - began - figures + BATCHING + PAINTING),
        "plots_ms": milliseconds(shown - began - plots + PAINTING),
        "looks_stale_after_s": round(stale_after, 2),
    }


def main():
    load = getattr(os, "getloadavg", lambda: [None])
    figures = {"cores": os.cpu_count(), "load_before": load()[0], **cost()}
    with chromium() as browser, tabs(browser) as visit:
        figures |= {"sample_to_screen": freshness(visit), "ten_hours": ten_hours(visit)}
    print(json.dumps(figures | {"load_after": load()[0]}, indent=2))


if __name__ == "__main__":
    main()
