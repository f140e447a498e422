"""Bucklab beside Crappy and PyMeasure, in one run of about two minutes. docs/performance.md gives the method.

python3 tests/benchmarks/compare.py [--json]
"""

import os
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT))

from tests.benchmarks.speed import launch  # noqa: E402

ROW_BYTES = 65 * 8
TRIPS, MOST_REPEATS = 500, 2
RAMP_SECONDS, PEER_SECONDS = 2.5, 1.5
THROUGHPUT = {  # rows in a block, the work, the peer, the target
    "rows_vs_pymeasure": (1, "One row at a time", "PyMeasure", 2),
    "small_blocks_vs_crappy": (100, "100-row blocks, no loss", "Crappy", 10),
    "large_blocks_vs_crappy": (10_000, "10,000-row blocks, no loss", "Crappy", 1.5),
}
STOP, STOP_TARGET = "stop_p99_vs_crappy", 8
ANY_PACE = {"small_blocks_vs_crappy": 5, "large_blocks_vs_crappy": 1.2}  # targets against the most that Crappy records


def plain_disk_speed(scratch, block_rows=10_000, blocks=200):
    """Bytes a second, appending blocks of the journal's size with an fsync after each."""
    content = os.urandom(block_rows * ROW_BYTES)
    with launch.fresh_folder(scratch) as folder, (Path(folder) / "plain").open("wb") as file:
        began = time.perf_counter()
        for _ in range(blocks):
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
            if hasattr(os, "posix_fadvise"):  # as the journal does, since it is faster
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return blocks * len(content) / (time.perf_counter() - began)


def measure(environment, scratch):
    from tests.benchmarks.speed import ours
    from tests.benchmarks.speed.peers import Peers, percentiles

    def our(work, *arguments):
        while True:
            with launch.fresh_folder(scratch) as folder:
                try:
                    return ours.in_control_process(work, folder, *arguments)
                except ours.Interrupted as error:
                    interruptions.append(str(error))
                    if len(interruptions) > MOST_REPEATS:
                        raise
                    launch.say(f"{error} Measuring it again.")

    machine, peers, interruptions = launch.machine(), Peers(environment, scratch), []
    launch.say("Stop latency")
    mine, theirs = percentiles(our(ours.stop_latencies, TRIPS)["latencies"]), peers.crappy_stop(TRIPS)
    ratios, raw = {STOP: theirs["p99_ms"] / mine["p99_ms"]}, {STOP: {"bucklab": mine, "peer": theirs}}
    for key, (rows, work, _, _) in THROUGHPUT.items():
        launch.say(work)
        theirs = peers.pymeasure_rows(PEER_SECONDS) if rows == 1 else peers.crappy_blocks(rows, PEER_SECONDS)
        mine = our(ours.throughput, rows, RAMP_SECONDS)
        ratios[key], raw[key] = mine["rows_per_s"] / theirs["rows_per_s"], {"bucklab": mine, "peer": theirs}
        if key in ANY_PACE:
            ratios[f"{key}_any_pace"] = mine["rows_per_s"] / theirs["rows_per_s_allowing_loss"]
    disk = {"plain_MB_per_s": plain_disk_speed(scratch) / 1e6, "bucklab_MB_per_s": mine["rows_per_s"] * ROW_BYTES / 1e6}
    share = disk["bucklab_MB_per_s"] / disk["plain_MB_per_s"]
    about = {"repeated_after": interruptions, "peers": peers.versions(), "machine": machine}
    return ratios | {"disk_share": share, "raw": raw | {"disk": disk}} | about


def lines_of(figures):
    for key, (_, work, peer, target) in THROUGHPUT.items():
        mine, theirs = (figures["raw"][key][side] for side in ("bucklab", "peer"))
        beside = f"{peer}: {theirs['rows_per_s']:,.0f} rows/s"
        if not theirs.get("lossless", True):
            beside += ", still losing rows"
        ratio, pace = figures[key], f"{mine['rows_per_s']:,.0f} rows/s"
        yield work, pace, beside, f"{ratio:.1f}×", f"{target}×", ratio >= target
        if key in ANY_PACE:
            ratio, target = figures[f"{key}_any_pace"], ANY_PACE[key]
            beside = f"{peer} at any pace, losing rows: {theirs['rows_per_s_allowing_loss']:,.0f} rows/s"
            yield "The same", pace, beside, f"{ratio:.1f}×", f"{target}×", ratio >= target
    mine, theirs = (
        f"{side['p99_ms']:.2f} ms (median {side['median_ms']:.2f}, worst {side['worst_ms']:.2f})"
        for side in figures["raw"][STOP].values()
    )
    ratio, disk = figures[STOP], figures["raw"]["disk"]
    yield "Stop latency, p99", mine, f"Crappy: {theirs}", f"{ratio:.1f}×", f"{STOP_TARGET}×", ratio >= STOP_TARGET
    plain = f"plain write and fsync: {disk['plain_MB_per_s']:,.0f} MB/s"
    yield "Share of the disk", f"{disk['bucklab_MB_per_s']:,.0f} MB/s", plain, f"{figures['disk_share']:.0%}", "", True


def main():
    parser = launch.parser_for(__doc__)
    parser.add_argument("--peers", type=Path, default=ROOT / "build" / "peers", help="the peers' environment")
    options = parser.parse_args()
    launch.ensure_installed()
    figures = measure(options.peers.resolve(), options.scratch)
    launch.publish(figures, lines_of(figures), options.json)


if __name__ == "__main__":
    main()
