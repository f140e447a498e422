"""The whole fault campaign: `python -m tests.benchmarks.faults`. It prints the table of docs/safety.md."""

import argparse
import gc
import json
import logging
import multiprocessing
import sys
import tempfile
import traceback
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path

from tests.faults import hold_contact
from tests.faults.catalogue import CATALOGUE
from tests.faults.scenarios import healthy_scenario, scenario_for
from tests.faults.trial import Trial

HEALTHY, PAIRS = "no fault", "two faults"
COLUMNS = {"travel": "Travel ÷ lead", "ahead": "Set point ÷ lead", "run_on": "Run-on (mm)", "strain": "Strain ÷ limit"}


def attempt(job):
    """What came of one scenario, as plain data."""
    logging.disable()  # the tracebacks of injected faults would bury a failure
    is_healthy, seed = job
    scenario = (healthy_scenario if is_healthy else scenario_for)(seed)
    row = {"job": job, "name": (HEALTHY, *scenario.faults[:1], PAIRS)[len(scenario.faults)], "phase": scenario.phase}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            return row | asdict(Trial(scenario, Path(folder)).run())
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            return row | {"failure": f"{scenario}\n    {place.name}, line {place.lineno}: {error!r}"}


def print_table(rows):
    by_name = defaultdict(list)
    for row in rows:
        by_name[row["name"]].append(row)
    print(f"| Fault | Scenarios | {' | '.join(COLUMNS.values())} |\n|{'---|' * (len(COLUMNS) + 2)}")
    for name in filter(by_name.get, (*CATALOGUE, PAIRS, HEALTHY)):
        greatest = [max((row[key] or 0 for row in by_name[name]), default=0) for key in COLUMNS]
        print(f"| {name} | {len(by_name[name])} | {' | '.join(f'{x:.2f}' if x else '–' for x in greatest)} |")
    phases = [row["phase"] for row in rows if row["name"] != HEALTHY]
    print("Phases:", ", ".join(f"{phase} {phases.count(phase)}" for phase in sorted(set(phases))))
    print(f"Readings lost by a kill: at most {max((row['lost'] or 0 for row in rows), default=0):.2f} s")
    print(f"Controller faults cleared by a command that was already on its way: {sum(row['raced'] for row in rows)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000, help="scenarios with faults")
    parser.add_argument("--healthy", type=int, default=500, help="imperfect rigs without a fault")
    parser.add_argument("--contact", type=int, default=76, help="scenarios of a watched machine's hold contact")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=multiprocessing.cpu_count())
    parser.add_argument("--log", type=Path, help="keeps each outcome; scenarios that it holds are not run again")
    options = parser.parse_args()
    jobs = [[False, options.first + n] for n in range(options.count)]
    jobs += [[True, options.first + n] for n in range(options.healthy)]
    jobs.sort(key=lambda job: (job[1] - options.first) / (options.healthy if job[0] else options.count))  # interleaved
    kept = options.log.read_text("utf-8").splitlines() if options.log and options.log.exists() else []
    rows = [row for row in map(json.loads, kept) if row["job"] in jobs and "failure" not in row]
    done = {tuple(row["job"]) for row in rows}
    with multiprocessing.get_context("spawn").Pool(
        options.workers, gc.set_threshold, (50_000,), maxtasksperchild=400
    ) as pool:
        for row in pool.imap_unordered(attempt, [job for job in jobs if tuple(job) not in done]):
            rows.append(row)
            if "failure" in row:
                print(f"FAILED {row['failure']}", file=sys.stderr, flush=True)
            if options.log:
                with options.log.open("a", encoding="utf-8") as log:
                    print(json.dumps(row), file=log)
        contact_failed = hold_contact.campaign(options.contact, options.first, pool.map)
    print_table(passed := [row for row in rows if "failure" not in row])
    print(f"{len(passed)} passed, {len(rows) - len(passed)} failed")
    return int(len(passed) < len(rows) or contact_failed > 0)


if __name__ == "__main__":
    sys.exit(main())
