"""Times the two numerical analyses on random beams, and counts those they fail on."""

import json
import random
import statistics
import time

from analysis.rig_buckling import Arms, Brace, critical_moment
from analysis.sections import parse_section
from analysis.strength import Steel, load_path

BEAMS = 300
NAMES = ("H-100x50x5x7", "H-300x300x10x15", "H-400x200x8x13", "H-900x300x16x28", "H-1500x300x9x16", "RECT-50x10")
SECTIONS = [
    *(parse_section(name) for name in NAMES),
    parse_section("BOX-100x200x6", radius=15),
    parse_section("2C-200.2x75.16x9.05", radius=31.67, batten=(60, 9.05), pitch=400),
]


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def main():
    pick = random.Random(1).choice
    seconds, unfinished = {"rig": [], "strength": []}, 0
    for _ in range(BEAMS):
        section, ratio = pick(SECTIONS), pick([-1, -1, 0])
        span = section.depth * pick([3, 6, 10, 15, 20, 30, 50, 80])
        arms = Arms(span * pick([0.1, 0.25, 0.5]), held=pick([False, True]))
        braces = pick([[], [], [Brace(span / 2)], [Brace(span / 3), Brace(span / 2, section.depth / 2)]])
        seconds["rig"].append(timed(critical_moment, section, span, arms=arms, ratio=ratio, braces=braces)[1])
        steel = Steel(pick([235, 325, 460, 737]), hardening=pick([0, 0, 0.02]), residual=pick([0, 0, 0.3, 0.5]))
        bow = pick([0, span / 1e5, span / 1000, -span / 200, [(span / 4, span / 1000), (3 * span / 4, -span / 1000)]])
        path, took = timed(load_path, section, span, steel, bow=bow, twist=pick([0, 0, 0.01, -0.03]), ratio=ratio)
        seconds["strength"].append(took)
        unfinished += any("no further stable state" in warning for warning in path.warnings)
    figures = {name: {"median_s": statistics.median(took), "longest_s": max(took)} for name, took in seconds.items()}
    print(json.dumps({"beams": BEAMS, "unfinished": unfinished, **figures}))


if __name__ == "__main__":
    main()
