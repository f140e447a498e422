"""The benchmarks' rig: the demonstration beam under a 64-channel amplifier and two jacks, all in this process."""

import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from bucklab.virtual.specimen import response_of
from drivers.base import Axis, Block, Driver, Endpoint, Settings
from drivers.emulators.ram import LaggingRam
from procedures.kinds.common.readings import readings_of
from procedures.plan_reader import make_plan, read_sources
from tests.simulation import write_template

AMPLIFIER = "amplifier"
GAUGES = [f"gauge_{n}" for n in range(46)]
_STROKES = np.linspace(0, 100, 5001)  # mm
_NOISE = {"kN": 0.05, "µε": 2.0, "mm": 0.005}
_NOISE_ROWS = 10_007  # prime, so that blocks do not repeat
_TABLE = [[f"{volts} V", f"{20 * volts + 0.01 * volts**2:g} mm"] for volts in range(-5, 6)]
_GAUGE = {"type": "strain_gauge", "gauge_factor": 2.1, "lead_resistance": "0.6 ohm"}
# With the demonstration's own ten that makes 64. Each shows a share of one of those.
_ADDED = {
    **{name: (_GAUGE, ("strain_left", "strain_right")[n % 2]) for n, name in enumerate(GAUGES)},
    **{f"dial_{n}": ({"type": "displacement", "sensitivity": "0.05 V/mm"}, "lateral_top") for n in range(6)},
    **{f"wire_{n}": ({"type": "displacement", "table": _TABLE}, "lateral_bottom") for n in range(2)},
}
_FROM_SCANNER = ("support_outer", "support_inner", "strain_far_left", "strain_far_right")


def plan_in(folder, procedure, lead="10 mm"):
    """It has 99 limits: on loads, strokes and twist, the elastic limit on 48 gauges, and one more on `GAUGES`."""
    rig = {
        "devices": {name: {"driver": "in-process"} for name in ("controller", AMPLIFIER)},
        "safety": {"lead": lead, "max_rate": "100 mm/s", "disagreement": lead, "slack": "20 mm"},
        **{f"channels.{name}.device": AMPLIFIER for name in _FROM_SCANNER},
        **{f"channels.{name}": {**keys, "device": AMPLIFIER, "input": name} for name, (keys, _) in _ADDED.items()},
    }
    procedure = {"type": "uniform-moment", "direction_check": False, "zero_time": "0.2 s", "settle": "0 s"} | procedure
    test_file = write_template(Path(folder), rig=rig, test={"procedure": procedure})
    with (test_file.parent / "rig.toml").open("a", encoding="utf-8") as file:
        file.writelines(f'\n[[limits]]\nchannel = "{name}"\nbeyond = "4000 ue"\naction = "hold"\n' for name in GAUGES)
    with _driver_offered():
        return make_plan(read_sources(test_file))


@contextmanager
def _driver_offered():
    """By entry point, as any other package would offer one."""
    with tempfile.TemporaryDirectory() as folder:
        (about := Path(folder) / "in_process-1.dist-info").mkdir()
        (about / "METADATA").write_text("Name: in-process\nVersion: 1\n", encoding="ascii")
        (about / "entry_points.txt").write_text(f"[bucklab.drivers]\nin-process = {__name__}:DRIVER\n", "ascii")
        sys.path.append(folder)
        try:
            yield
        finally:
            sys.path.remove(folder)


class Hardware:
    """What both devices are wired to, and the benchmark's handle on them."""

    def __init__(self, plan, clock, period=0.001, paced_rows=10, flood_interval=0.0):
        self.clock, self.period, self.paced_rows = clock, period, paced_rows
        self.flood_interval = flood_interval  # simulated time passes only if this is above 0
        self.rams = {axis: LaggingRam(0.0, 0.01) for axis in ("0", "1")}
        self.stroke = 0.0
        self.flood_rows = 0  # while set, blocks of this size come as fast as they are taken
        self.spike = None  # this gauge's next reading is past its limit
        self.sent = self.flooded = 0
        self.spiked_at = self.halted_at = None
        channels = plan.devices[AMPLIFIER].channels
        self.path = _raw_path(plan, channels)
        self.level = self.path[:1]
        spreads = [abs(c.calibration.raw(_NOISE[c.unit]) - c.calibration.raw(0.0)) for c in channels]
        self.noise = np.random.default_rng(1).normal(size=(_NOISE_ROWS, len(channels))) * spreads
        self.spikes = {c.name: (i, c.calibration.raw(5000.0)) for i, c in enumerate(channels) if c.name in GAUGES}

    def connect(self, device, endpoint):
        return self


def _raw_path(plan, channels):
    """The amplifier's noise-free signals at each of `_STROKES`."""
    response = response_of(plan)
    true = {name: np.interp(_STROKES, response.stroke, values) for name, (values, _) in response.quantities.items()}
    shown = {
        name: read(true) for name, read in readings_of(plan, response).items() if name not in plan.virtual.channels
    }
    shown |= dict.fromkeys(("load_left", "load_right"), true["load"])
    shown |= {name: (0.3 + 0.01 * n) * shown[like] for n, (name, (_, like)) in enumerate(_ADDED.items())}
    shown |= {f"strain_far_{side}": 0.8 * shown[f"strain_{side}"] for side in ("left", "right")}
    return np.column_stack([np.vectorize(c.calibration.raw)(shown[c.name]) for c in channels])


class _Device:
    def __init__(self, context):
        self._context, self._clock = context, context.clock

    def open(self):
        self._hardware = self._context.connect(Endpoint("tcp", "unused"))
        self._last = self._clock.now()
        return {"model": "in-process"}

    def close(self):
        pass


class Amplifier(_Device):
    """Each block is a new array, as a real driver's is: the beam at the jacks' stroke, plus noise."""

    period = 0.001

    def open(self):
        identity = super().open()
        self.period, self._noise_at, self._shares = self._hardware.period, 0, np.ones(1)
        return identity

    @property
    def interval(self):
        hardware = self._hardware
        return hardware.flood_interval if hardware.flood_rows else hardware.paced_rows * self.period

    def read(self):
        hardware, now = self._hardware, self._clock.now()
        rows = hardware.flood_rows or hardware.paced_rows
        if rows != len(self._shares):
            self._shares = np.arange(1, rows + 1) / rows
        times = np.array([now]) if rows == 1 else self._last + (now - self._last) * self._shares
        start = self._noise_at = (self._noise_at + rows) % (_NOISE_ROWS - rows)
        block = Block(times, hardware.noise[start : start + rows] + hardware.level)
        self._last = times[-1]
        hardware.sent += rows
        if hardware.flood_rows:
            hardware.flooded += rows
        if hardware.spike:
            column, block.values[-1, column] = hardware.spikes[hardware.spike]
            hardware.spike, hardware.halted_at, hardware.spiked_at = None, None, time.perf_counter()
        return block


class StubController(_Device):
    period = interval = 0.01

    def open(self):
        identity = super().open()
        self.period = self.interval = max(10 * self._hardware.period, 0.01)
        return identity

    def read(self):
        now = self._clock.now()
        positions = [ram.position(now) for ram in self._hardware.rams.values()]
        stroke = self._hardware.stroke = sum(positions) / 2
        self._hardware.level = self._hardware.path[_STROKES.searchsorted([stroke])]
        return Block(np.array([now]), np.array([positions]))

    def move(self, axis, move):
        self._hardware.rams[axis].drive(self._clock.now(), move.target, move.speed)

    def halt(self, axis):
        self._hardware.halted_at = self._hardware.halted_at or time.perf_counter()
        self._hardware.rams[axis].stop(self._clock.now())

    def open_to_halt(self):
        pass


DRIVER = Driver(
    name="in-process",
    summary="The benchmarks' source of readings.",
    settings=Settings,
    create=lambda settings, inputs, axes, context: (StubController if axes else Amplifier)(context),
    exclusive=lambda settings: None,
    axis=lambda settings, axis: Axis(feedback=f"axis{axis}.position"),
)
