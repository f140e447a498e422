"""The review page on a long file: from a key or the mouse to the finished picture, and the server's memory.

python -m tests.benchmarks.review [ROWS]      Linux only, for the memory
"""

import os
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from playwright.sync_api import expect
from pyarrow.csv import WriteOptions, write_csv

from tests.dashboard import tools
from tests.review.folders import HEADER, beam_values
from tests.review.test_page import drag, field

# From the last input to the frame after the one in which the answer is drawn.
STOPWATCH = """() => {
    let from = 0;
    window.laps = [];
    for (const kind of ["keydown", "pointerup"]) addEventListener(kind, (event) => (from = event.timeStamp), true);
    const watcher = new MutationObserver(() =>
        setTimeout(() => requestAnimationFrame(() => setTimeout(() => laps.push(performance.now() - from)))));
    watcher.observe(document.querySelector(".cards"), { childList: true });
    watcher.observe(document.querySelector("[data-plot=readings]"), { attributeFilter: ["data-rows"] });
}"""


def write_file(path, rows):
    """A simulated beam, and a spare channel of pure noise: no index helps with a zoom into the middle of that."""
    with path.open("wb") as file:
        file.write(f"{HEADER},spare (mm)\n".encode())
        for first in range(0, rows, 500_000):
            values = beam_values(150.0, rows, first, min(first + 500_000, rows))
            values = [*values, np.random.default_rng(first + 1).normal(size=values.shape[1])]
            rounded = [column.round(places) for column, places in zip(values, (1, 5, 7, 1, 1, 3), strict=True)]
            write_csv(pa.table(rounded, names=list("abcdef")), file, WriteOptions(include_header=False))


def lap(page, act):
    page.evaluate("laps.length = 0")
    act()
    while not (laps := page.evaluate("laps")):
        time.sleep(0.25)  # seldom, to leave the processor to the page
    return laps[0]


def report(what, laps):
    print(f"{what}: median {np.median(laps):.0f} ms, longest {max(laps):.0f} ms, of {len(laps)}", flush=True)


def zooms(page, readings):
    """In from the whole record until single rows show."""
    laps = [lap(page, lambda: drag(page, readings.locator(".area"), (0.1, 0.9), (0.9, 0.1)))]
    readings.locator(".chart").focus()
    while int(readings.get_attribute("data-rows")) > 50 and len(laps) < 25:
        laps.append(lap(page, lambda: page.keyboard.press("+")))
    return [*laps, lap(page, lambda: page.keyboard.press("0"))]


def measure(page, rows):
    started, readings = time.monotonic(), page.locator("[data-plot=readings]")
    expect(readings).to_have_attribute("data-rows", str(rows), timeout=600_000)
    expect(readings.locator(".xtitle")).to_be_visible()
    print(f"Opening {rows:,} rows: {time.monotonic() - started:.1f} s", flush=True)
    page.evaluate(STOPWATCH)
    laps = []
    for low in range(40, 100, 5):
        field(page, "Lowest load").fill(str(low))
        laps.append(lap(page, lambda: page.keyboard.press("Enter")))
        expect(page.locator("[data-key=southwell]")).to_contain_text(f"fitted from {low}.00")
    report("A changed window", laps)
    report("A zoom, moment against twist", zooms(page, readings))
    for axis, name in (("Horizontal axis", "time"), ("Vertical axis", "spare")):
        lap(page, lambda axis=axis, name=name: field(page, axis).select_option(name))
    laps = []
    for edge in (0.3, 0.35, 0.4, 0.45):
        laps.append(
            lap(page, lambda edge=edge: drag(page, readings.locator(".area"), (0.5, edge), (0.5, 0.9 - edge + 0.05)))
        )
        laps.append(lap(page, lambda: page.keyboard.press("0")))
    report("A zoom into a band of noise along the whole record, and out", laps)
    print(f"The page's JavaScript heap: {page.evaluate('performance.memory.usedJSHeapSize') / 1e6:.0f} MB")


def main(rows):
    with tempfile.TemporaryDirectory() as scratch:
        write_file(path := Path(scratch) / "long.csv", rows)
        print(f"A CSV file of {path.stat().st_size / 1e6:.0f} MB; load average {os.getloadavg()[0]:.1f}", flush=True)
        with (
            tools.bucklab(path.parent, "open", path, "--no-browser") as server,
            tools.chromium("--enable-precise-memory-info") as browser,
            tools.tabs(browser) as visit,
        ):
            measure(visit(server.link), rows)
            peak = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{server.pid}/status").read_text())[1]
            print(f"The server's peak memory: {1024 * int(peak) / 1e6:.0f} MB; load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000_000)
