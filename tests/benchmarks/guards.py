"""Removes each guard in turn from a copy of the checkout, and shows that a test then fails.

python -m tests.benchmarks.guards [WORD]...
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
COPIED = ("analysis", "bucklab", "config", "daq", "drivers", "procedures", "tests")
TEST_FAILED = 1  # pytest's status; any other means that the test did not run


class Guard(NamedTuple):
    name: str
    file: str
    code: str
    without: str
    tests: str  # a file or folder under tests/
    chosen: str  # as pytest's -k


CAMPAIGN, JACKS, SENSORS, MOTION = (
    f"faults/test_{name}.py" for name in ("campaign", "imperfect_jacks", "lying_sensors", "unasked_motion")
)
OPERATION = "daq/control/test_operation.py"
# fmt: off
GUARDS = [
    Guard("every halt", "daq/control/worker.py", "self.halts_due.update(self.axes)", "pass",
          CAMPAIGN, "leaves_the_jacks"),
    Guard("the halt on an alarm", "daq/control/controller.py", "append(None)\n            self.jacks.halt()",
          "append(None)", MOTION, "a_limit_halts"),
    Guard("every limit", "daq/control/readings.py",
          "self.limits.check(block.values, self.converter, self._on_alarm)", "pass", CAMPAIGN, "leaves_the_jacks"),
    Guard("the lead", "daq/control/jacks.py", "hindmost + reach,", "hindmost + 3 * reach,",
          CAMPAIGN, "leaves_the_jacks"),
    Guard("the supervisor's halt", "bucklab/live/supervisor.py",
          "takeover.halt_jacks(self._plan, SystemClock(), job.connection.connect)", "{}",
          "faults/test_processes.py", "supervisor_halts and SIGKILL"),
    Guard("the watch on the supervisor", "daq/control/controller.py", "if self.monitor.supervisor_is_lost:",
          "if False:", CAMPAIGN, "supervisor and frozen"),
    Guard("the procedure's time-out", "daq/control/controller.py", "> timeout * self.clock.speed:", "> math.inf:",
          CAMPAIGN, "endless"),
    Guard("the elastic hold", "procedures/planning/plan.py", '-strain, strain, "hold"', '-strain, strain, "warn"',
          SENSORS, "by_itself"),
    Guard("the end near the elastic limit", "procedures/moves/elastic_guard.py", "level = fraction * limit",
          "level = 2 * limit", CAMPAIGN, "healthy"),
    Guard("the backstop without gauges", "procedures/moves/elastic_guard.py", "(for_a_kn * load, worst, sideways)",
          "(0.0, 0.0, 0.0)", SENSORS, "last_guard or drift"),
    Guard("gauges against the load", "daq/control/gauge_watch.py", "if self._is_plausible(paired):", "if True:",
          SENSORS, "disagree"),
    Guard("the last gauge's waiver", "daq/control/alarm_monitor.py", "return not scale.stays_elastic or any(",
          "return True or any(", SENSORS, "last_guard"),
    Guard("the load against the stroke", "daq/control/load_watch.py", " or self._vanished(load))", ")",
          SENSORS, "drops_to_zero"),
    Guard("no zero under load", "procedures/moves/zeroing.py", "if state.loaded:", "if False:",
          SENSORS, "second_run"),
    Guard("the comparison on resuming", "procedures/running/resuming.py",
          'monitor.standing.append(Alarm(f"channel:{name}", "stop", reason, text))', "pass", SENSORS, "tare"),
    Guard("a slipped transducer", "daq/control/jack_watch.py", "> 2 * jack.lead and not follows:", "> math.inf:",
          CAMPAIGN, "slips"),
    Guard("no move on an unchecked jump", "daq/control/jacks.py", " and abs(position - checked) <= 2 * self.lead", "",
          JACKS, "has_slipped"),
    Guard("turning round at rest", "daq/control/jacks.py", "> _RUNNING_ON", "> -math.inf", JACKS, "turned_round"),
    Guard("the stuck jack", "daq/control/jack_watch.py", " or self._stuck(position, now)", "", JACKS, "stuck_ram"),
    Guard("the straying jack", "daq/control/jack_watch.py", "self._strayed(position) or ", "", OPERATION, "sinks"),
    Guard("the analog command's wind-up", "drivers/common/demand.py", "if math.isnan(self._offset):", "if True:",
          JACKS, "stuck_ram"),
    Guard("the analog hold", "drivers/common/demand.py", "if behind <= max(_MOVEMENT, self._movement / 2):", "if True:",
          JACKS, "slow_ram"),
    Guard("the stroke's noise", "daq/control/stroke_noise.py", "self.band = _BAND_PER_BEND *", "self.band = 0 *",
          JACKS, "noise or noisy"),
    Guard("the travel that a transducer hid", "drivers/common/demand.py", " - self._hidden[-self._sign]", "",
          JACKS, "hid"),
    Guard("a pump's pulses under way", "drivers/common/allowance.py", "if move.reach and", "if False and",
          "drivers/test_allowance.py", "under_way"),
    Guard("the Delta's hold", "drivers/delta_rmc.py", "elif behind > MOST_RUN_ON and", "elif False and",
          JACKS, "slow_ram"),
    Guard("stale data", "daq/control/health.py", "yield self._device_alarm(device)", "pass", CAMPAIGN, "missing"),
    Guard("fsync", "daq/record/writer.py", "            _force_to_disk(file.fileno())\n", "", MOTION, "synced"),
    Guard("disk anchoring", "daq/control/health.py", 'math.inf if "record" in waived else self._record.durable_until',
          "math.inf", MOTION, "anchor"),
    Guard("the slow-disk alarm", "daq/control/health.py", "_SLOW_DISK = 3.0", "_SLOW_DISK = math.inf",
          MOTION, "anchor"),
    Guard("the hold after sleep", "daq/control/controller.py", "self.alarm(pause)", "pass", MOTION, "sleeps"),
    Guard("the operator's rate", "daq/control/controller.py", "self.rate_limit = rate", "pass", MOTION, "rate"),
]
# fmt: on


def is_noticed(guard, copy):
    path = copy / guard.file
    whole = path.read_text("utf-8")
    path.write_text(whole.replace(guard.code, guard.without), "utf-8")
    command = [sys.executable, "-B", "-m", "pytest", "-xq", "-n0", "--all", f"tests/{guard.tests}", "-k", guard.chosen]
    done = subprocess.run(command, cwd=copy, env=os.environ | {"PYTHONPATH": str(copy)}, capture_output=True)
    path.write_text(whole, "utf-8")
    return done.returncode == TEST_FAILED


def main():
    missed, guards = 0, [guard for guard in GUARDS if not sys.argv[1:] or any(w in guard.name for w in sys.argv[1:])]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name in COPIED:
            shutil.copytree(ROOT / name, Path(folder, name), ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", folder)
        for guard in guards:
            missed += not (noticed := is_noticed(guard, Path(folder)))
            print(f"{'noticed' if noticed else 'MISSED '}  {guard.name}  (tests/{guard.tests})", flush=True)
    print(f"{len(guards) - missed} of {len(guards)} noticed")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
