"""A flood of rows is recorded whole and halts the jacks: the speed benchmarks' rig, on simulated time, untimed."""

import pytest

from daq.record import layout, writer
from tests.benchmarks.speed import long_runs, ours, peers
from tests.benchmarks.speed.rig import AMPLIFIER
from tests.simulation import Watcher


@pytest.mark.parametrize(("block_rows", "interval"), [(1, 0.002), (2500, 0.05)])
def test_a_flood_reaches_the_disk_and_the_estimators(tmp_path, clock, monkeypatch, block_rows, interval):
    monkeypatch.setattr(writer, "_LARGEST_PART", 300_000)
    found = ours.throughput(Watcher(), tmp_path, block_rows, 1.0, clock, flood_interval=interval)
    assert found["rows_on_disk"] > found["rows_timed"] >= block_rows / interval
    assert found["critical_over_true"] == pytest.approx(1, abs=0.05)
    assert len(layout.parts_of(tmp_path / "run", AMPLIFIER)) > 2


def test_each_trip_halts_the_jacks_after_its_sample(tmp_path, clock):
    latencies = ours.stop_latencies(Watcher(), tmp_path, 4, clock)["latencies"]
    assert len(latencies) == 4 and min(latencies) > 0


def test_a_lost_row_spoils_the_measurement(tmp_path, clock, monkeypatch):
    add = writer.Recorder.add
    monkeypatch.setattr(writer.Recorder, "add", lambda *given: 1.0 < clock.now() < 1.05 or add(*given))
    with pytest.raises(ours.Invalid, match="rows were sent"):
        ours.stop_latencies(Watcher(), tmp_path, 8, clock)


def test_a_long_record_is_written_in_a_control_process(tmp_path):
    written = ours.in_control_process(long_runs.write_record, tmp_path, 2000, 2)
    assert written["run"] >= written["csv"] >= 2000
    assert len((tmp_path / "run.csv").read_bytes().splitlines()) == 1 + written["csv"]


def test_the_search_ends_near_a_peers_fastest_lossless_rate():
    tried = []
    peers._search(lambda rate: tried.append(rate) or rate <= 30_000, 500_000, 1000)
    assert max(rate for rate in tried if rate <= 30_000) > 0.8 * 30_000
