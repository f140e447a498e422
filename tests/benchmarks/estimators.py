"""Accuracy and speed of the buckling estimators on simulated records. It prints the tables of docs/validation.md.

python -m tests.benchmarks.estimators [--seeds 3] [--misses] [--only development]
"""

import argparse
import copy
import time
from dataclasses import dataclass

import numpy as np

from analysis.buckling import BucklingAnalysis, BucklingResult, Roles
from tests.analysis.buckling.records import (
    KINDS,
    LATERAL,
    LOAD,
    ROLES,
    STRAIN,
    TWIST,
    SolidBeam,
    analysed,
    beam,
    beams,
    read_csv,
)
from tests.conftest import SHARED

FEWER_CHANNELS = {
    "twist alone": Roles(LOAD, twist=TWIST),
    "top transducer alone": Roles(LOAD, lateral=LATERAL[:1]),
    "gauges alone": Roles(LOAD, strain=STRAIN),
}


@dataclass(frozen=True)
class Case:
    beam: SolidBeam
    kind: str
    result: BucklingResult

    @property
    def rough(self):
        return self.kind in ("stick", "static")

    @property
    def reversal_error(self):
        found = self.result.reversal.status == "found" and self.beam.reversal
        return abs(self.result.reversal.value / self.beam.reversal - 1) if found else None

    @property
    def flag_delay(self):
        found = self.reversal_error is not None
        return (self.result.reversal.flagged_at - self.beam.reversal) / self.beam.critical if found else None

    @property
    def reversal_right(self):
        """Not flagged before it happens; found in time and in place once the record has gone far enough past it."""
        past = (self.result.peak - (self.beam.reversal or np.inf)) / self.beam.critical
        if self.result.reversal.status != "found":
            return past < 0.1 and (past < 0 or self.kind == "cut70")
        if self.reversal_error is None or self.flag_delay < 0:
            return False
        return self.reversal_error <= 0.04 if self.rough else self.reversal_error <= 0.02 and self.flag_delay <= 0.1

    @property
    def southwell_error(self):
        line = self.result.southwell
        return abs(line.value / self.beam.southwell(line.window) - 1) if line.value else None

    @property
    def critical_error(self):
        value = self.result.critical.value
        return abs(value / self.beam.critical - 1) if value else np.inf


def share(flags):
    flags = list(flags)
    return f"{sum(flags)} of {len(flags)}"


def worst(values):
    known = [value for value in values if value is not None]
    return f"{100 * max(known):.1f} %" if known else "none"


def reversal_figures(cases):
    return {
        "Mcr: right answer, in time": share(case.reversal_right for case in cases),
        "Mcr: worst error": worst(case.reversal_error for case in cases if not case.rough),
        "Mcr: worst error, `stick` and `static`": worst(case.reversal_error for case in cases if case.rough),
        "Mcr: latest flag, share of Mc": worst(case.flag_delay for case in cases if not case.rough),
    }


def warning_figures(cases):
    warned = (any("Left out" not in text for text in case.result.finished().warnings) for case in cases)
    return {"Sound channels with a warning": share(warned)}


def southwell_figures(cases):
    lines = [(case.result.southwell, case.beam) for case in cases if case.result.southwell.status == "ok"]
    return {
        "Msw: `ok`": share(case.result.southwell.status == "ok" for case in cases if case.kind != "stopped_early"),
        "Msw: worst error against the noise-free fit": worst(case.southwell_error for case in cases),
        "Msw: interval holds that fit": share(s.low <= truth.southwell(s.window) <= s.high for s, truth in lines),
    }


def critical_figures(cases):
    cases = [case for case in cases if case.kind != "stopped_early"]
    given = [(case.result.critical, case.beam.critical) for case in cases if case.result.critical.status == "ok"]
    return {
        "Critical: `ok`": f"{len(given)} of {len(cases)}",
        "Critical: within 5 %": share(case.critical_error <= 0.05 for case in cases),
        "Critical: within 5 %, cut at 70 %": share(c.critical_error <= 0.05 for c in cases if c.kind == "cut70"),
        "Critical: median error": f"{100 * np.median([case.critical_error for case in cases]):.2f} %",
        "Critical: worst error when `ok`": worst(abs(fit.value / truth - 1) for fit, truth in given),
        "Critical: interval holds the truth": share(fit.low <= truth <= fit.high for fit, truth in given),
        "Critical: median width": f"{100 * np.median([(fit.high - fit.low) / fit.value for fit, _ in given]):.1f} %",
        "Critical: greatest width": worst((fit.high - fit.low) / fit.value for fit, _ in given),
    }


def simulated(chosen, seeds, roles=ROLES):
    return [
        Case(one, kind, analysed(one.record(kind, seed), roles))
        for one in chosen
        for kind in KINDS
        for seed in range(seeds)
        if one.reversal or kind != "stopped_early"
    ]


def independent():
    """The sample records beside the checkout, which another model and another noise generator made."""
    cases = []
    for csv in sorted(SHARED.glob("records/beams/*/curve.csv")):
        one = SolidBeam.read(csv, csv.parent.name)
        cases += [Case(one, kind, analysed(read_csv(csv.with_stem(kind)))) for kind in KINDS]
    return cases


def early_figures(chosen, reach):
    """What a plain ramp says when it has come only to `reach` of the critical moment."""
    results = [(analysed(one.record("noise", until=reach * one.critical)), one.critical) for one in chosen]
    given = [(result.critical, truth) for result, truth in results if result.critical.status == "ok"]
    return {
        "Msw: `ok`": share(result.southwell.status == "ok" for result, _ in results),
        "Critical: `ok`": f"{len(given)} of {len(results)}",
        "Critical: interval holds the truth": share(fit.low <= truth <= fit.high for fit, truth in given),
        "Critical: worst error when `ok`": worst(abs(fit.value / truth - 1) for fit, truth in given),
    }


def print_table(columns):
    print(f"\n| | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
    for row in next(iter(columns.values())):
        print(f"| {row} | {' | '.join(figures[row] for figures in columns.values())} |")


def print_misses(cases):
    for case in cases:
        name, result = f"{case.beam.name} {case.kind}:", case.result
        for warning in result.finished().warnings:
            print(name, warning)
        if not case.reversal_right:
            print(name, result.reversal, "truth", case.beam.reversal, "of", case.beam.critical)
        if case.kind != "stopped_early" and case.critical_error > 0.05:
            print(name, "critical", result.critical.reason or result.critical.value / case.beam.critical)
        if (case.southwell_error or 0) > 0.03 or (result.southwell.reason and case.kind != "stopped_early"):
            print(name, "Southwell", result.southwell.reason or case.southwell_error)


def speed():
    one, live, block = beam("yc7_1"), BucklingAnalysis(ROLES), 50
    rows = one.at(np.maximum(0, np.linspace(-0.02, 1, 2_000_000)) * one.curve["stroke_mm"][-1])
    rows = {
        name: values + np.random.default_rng(0).normal(0, 1e-3 * values.std(), len(values))
        for name, values in rows.items()
    }
    bulk = timed(lambda: live.add(rows)) / len(rows[LOAD])
    fits = np.median([timed(copy.deepcopy(live).result) for _ in range(9)])
    live, rows = BucklingAnalysis(ROLES), {name: values[::40] for name, values in rows.items()}
    blocks = [{name: values[i : i + block] for name, values in rows.items()} for i in range(0, len(rows[LOAD]), block)]
    small = [timed(lambda part=part: live.add(part)) for part in blocks]
    print(f"\nLarge blocks: {1e6 * bulk:.2f} µs a row. result(): {1e3 * fits:.0f} ms.")
    median, most, slowest = 1e3 * np.percentile(small, [50, 99, 100])
    print(f"Blocks of {block} rows: median {median:.2f} ms, 99th percentile {most:.1f} ms, slowest {slowest:.1f} ms.")


def timed(action):
    start = time.process_time()
    action()
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="noisy records of each kind for each beam")
    parser.add_argument("--misses", action="store_true", help="list every record that misses a target")
    parser.add_argument("--only", choices=["development"], help="leave the held-out beams unseen")
    options = parser.parse_args()
    chosen = [one for one in beams() if not (options.only and one.held_out)]
    cases = simulated(chosen, options.seeds)
    groups = {
        "Development beams": [case for case in cases if not case.beam.held_out],
        "Held-out beams": [case for case in cases if case.beam.held_out],
        "Sample records": independent(),
    }
    parts = reversal_figures, warning_figures, southwell_figures, critical_figures
    print_table({n: {k: v for part in parts for k, v in part(g).items()} for n, g in groups.items() if g})
    if options.misses:
        print_misses([case for group in groups.values() for case in group])
    print_table({name: critical_figures(simulated(chosen, 1, roles)) for name, roles in FEWER_CHANNELS.items()})
    print_table({f"{reach:.0%}": early_figures(chosen, reach) for reach in (0.3, 0.4, 0.5, 0.6, 0.7)})
    speed()


if __name__ == "__main__":
    main()
