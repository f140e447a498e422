"""One trial of Crappy, run in the peers' environment: python crappy_trial.py record|stop SETTINGS_JSON FOLDER"""

import json
import sys
import time
from multiprocessing import RawArray
from pathlib import Path

import crappy
import numpy as np
import tables

CHANNELS = 64
LIMIT = 100.0
QUIET = {"debug": None}


class CrappyStream(crappy.InOut):
    """Hands over a ready-made block, so the source costs Crappy nothing."""

    def __init__(self, rows, tally):
        super().__init__()
        self._block, self._times = np.random.default_rng(1).normal(size=(rows, CHANNELS)), np.zeros(rows)
        self._tally, self._seconds = tally, tally[2]

    def start_stream(self):
        self._began = time.perf_counter()

    def get_stream(self):
        elapsed = time.perf_counter() - self._began
        if elapsed > self._seconds:
            self._tally[1] = self._tally[1] or elapsed
            time.sleep(0.01)
            return None
        self._tally[0] += len(self._block)
        return [self._times + time.time(), self._block]

    def stop_stream(self):
        pass


class Spiking(CrappyStream):
    """Every `spacing` rows, the first channel is over its limit for a few rows."""

    def __init__(self, spacing, returned):
        super().__init__(1, [0, 0, 0])
        self._spacing, self._returned, self._count = spacing, returned, 0

    def get_stream(self):
        self._count += 1
        trip, phase = divmod(self._count, self._spacing)
        over = 0 < trip <= len(self._returned) and phase < self._spacing // 2
        self._block[0, 0] = 2 * LIMIT if over else 0.0
        data = [self._times + time.time(), self._block]
        if over and phase == 0:
            self._returned[trip - 1] = time.perf_counter()
        return data


class CrappyJack(crappy.Actuator):
    def __init__(self, stopped):
        super().__init__()
        self._stopped, self._count, self._speed = stopped, 0, 1.0

    def set_speed(self, speed):
        if speed == 0 and self._speed != 0:
            self._stopped[self._count] = time.perf_counter()
            self._count += 1
        self._speed = speed

    def stop(self):
        pass


def speed_for(data):
    return {"cmd": 0.0 if data["stream"][-1, 0] > LIMIT else 1.0}


def over_limit(data):
    return any(block[-1, 0] > LIMIT for block in data.get("stream", ()))


def within_limit(data):
    return "stream" in data and not over_limit(data)


def recorder_for(source, folder, freq):
    recorder = crappy.blocks.HDFRecorder(folder / "record.h5", atom="float64", freq=freq, **QUIET)
    crappy.link(source, recorder)
    return recorder


def run_until(finished, *blocks):
    """Crappy forgets a block to which nothing else refers."""
    blocks += (crappy.blocks.StopBlock(lambda data: finished(), freq=10, **QUIET),)
    crappy.start(log_level=None)


def record(folder, rows, rate, seconds):
    """`rate` is the rows offered a second, or None for as many as the source can give."""
    tally = RawArray("d", [0, 0, seconds])  # rows sent, the time that took, the time allowed
    freq = rate and rate / rows
    source = crappy.blocks.IOBlock("CrappyStream", streamer=True, freq=freq, rows=rows, tally=tally, **QUIET)
    deadline = []

    def drained():
        if tally[1] and not deadline:
            deadline.append(time.perf_counter() + 0.1)
        return bool(deadline) and time.perf_counter() > deadline[0]

    run_until(drained, recorder_for(source, folder, None))
    with tables.open_file(folder / "record.h5") as file:
        return {"sent": int(tally[0]), "on_disk": int(file.root.table.nrows), "seconds": tally[1]}


def stop(folder, wiring, freq, trips, spacing):
    """The limit is a Generator's condition, as Crappy's manual has it, or a Modifier, which saves a process."""
    returned, stopped = RawArray("d", trips), RawArray("d", trips)
    source = crappy.blocks.IOBlock("Spiking", streamer=True, freq=1000, spacing=spacing, returned=returned, **QUIET)
    machine = crappy.blocks.Machine([{"type": "CrappyJack", "stopped": stopped}], freq=freq, **QUIET)
    if wiring == "modifier":
        crappy.link(source, machine, modifier=speed_for)
    else:
        path = [
            {"type": "Constant", "value": 1.0, "condition": over_limit},
            {"type": "Constant", "value": 0.0, "condition": within_limit},
        ]
        generator = crappy.blocks.Generator(path, repeat=True, freq=freq, **QUIET)
        crappy.link(source, generator)
        crappy.link(generator, machine)
    recorder = recorder_for(source, folder, 100)  # linked last, so that the limit hears first
    run_until(lambda: 0 < returned[-1] < time.perf_counter() - 0.1, recorder)
    return {"latencies": latencies(np.array(returned), np.array(stopped))}


def latencies(returned, stopped):
    """Each stop is set against the latest sample before it. A trip that Crappy skips is not held against it."""
    stopped = stopped[stopped > 0]
    return (stopped - returned[np.searchsorted(returned, stopped) - 1]).tolist()


if __name__ == "__main__":
    work, settings, folder = sys.argv[1:]
    print(json.dumps({"record": record, "stop": stop}[work](Path(folder), **json.loads(settings))))
