"""The whole fault campaign: `python -m tests.benchmarks.faults [--count 1035] [--first 0]`. Prints the safety table."""

import argparse
import multiprocessing
import sys
import tempfile
import traceback
from collections import defaultdict
from pathlib import Path

from tests.faults.catalogue import CATALOGUE
from tests.faults.trial import Trial, scenario_for


def attempt(seed):
    scenario = scenario_for(seed)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            return scenario, Trial(scenario, Path(folder)).run()
        except Exception as error:
            frames = [
                frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith("trial.py")
            ]
            return scenario, f"{frames[-1].name}, line {frames[-1].lineno}: {error!r}"


def greatest(outcomes, name, form):
    values = [value for outcome in outcomes if (value := getattr(outcome, name)) is not None]
    return format(max(values), form) if values else "–"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=45 * len(CATALOGUE))
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=multiprocessing.cpu_count())
    options = parser.parse_args()
    passed, failed = defaultdict(list), 0
    with multiprocessing.get_context("spawn").Pool(options.workers, maxtasksperchild=100) as pool:
        for scenario, outcome in pool.imap_unordered(attempt, range(options.first, options.first + options.count)):
            if isinstance(outcome, str):
                failed += 1
                print(f"FAILED {scenario}\n    {outcome}", file=sys.stderr, flush=True)
            else:
                passed[scenario.fault].append(outcome)
    print("| Fault | Scenarios | State afterwards | Travel ÷ lead | Strain ÷ elastic limit | Readings lost |")
    print("|---|---|---|---|---|---|")
    for fault in filter(passed.get, CATALOGUE):
        outcomes = passed[fault]
        states = ", ".join(sorted({outcome.state for outcome in outcomes}))
        figures = [greatest(outcomes, name, ".2f") for name in ("travel", "strain", "lost")]
        print(f"| {' | '.join([fault, str(len(outcomes)), states, *figures])} |")
    raced = sum(outcome.raced for outcomes in passed.values() for outcome in outcomes)
    print(f"Controller faults cleared by a command that was already on its way: {raced}")
    print(f"{options.count - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
