"""Following a file while it is written."""

import os
import random
import struct
from pathlib import Path

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from daq.errors import InputError
from daq.loggers import find_column, following, read_file
from daq.loggers.following import FileFollower
from tests.daq.loggers.files import values
from tests.daq.loggers.test_binary import workbook
from tests.daq.loggers.test_layouts import GRAPHTEC, LAYOUTS


class Watcher:
    """Does what the follower tells it to, on a clock of its own."""

    def __init__(self, path, *wanted):
        self.path, self.time, self.rows, self.restarts = path, 0.0, {}, 0
        pick = (lambda table: [find_column(table, name).name for name in wanted]) if wanted else None
        self.follower = FileFollower(path, pick=pick, now=lambda: self.time)

    def take(self, news):
        if news.restart:
            self.rows, self.restarts = {}, self.restarts + 1
        for name, column in news.rows.items():
            self.rows.setdefault(name, []).extend(None if np.isnan(value) else value for value in column.tolist())
        return news

    def poll(self, after=0.2):
        self.time += after
        while (news := self.take(self.follower.poll())).more:
            pass
        return news

    def write(self, data, mode="ab"):
        with self.path.open(mode) as file:
            file.write(data.encode() if isinstance(data, str) else data)
        return self.saved()

    def saved(self):
        os.utime(self.path, (1e9 + self.time, 1e9 + self.time))
        return self.poll()

    def trickle(self, data, most):
        chance, start = random.Random(1), 0
        while start < len(data):
            self.write(data[start : (start := start + chance.randint(1, most))])

    def finish(self):
        for news in self.follower.finish():
            self.take(news)
        return self.rows


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.dat"


@pytest.fixture
def as_if_long(monkeypatch):
    """A short file is read anew at each change. This has only its new bytes read, as those of a long one are."""
    monkeypatch.setattr(following, "HEAD_BYTES", 0)


@pytest.mark.parametrize(
    "layout", ["zwick", "kyowa", "mts in blocks", "lvm in segments", "aligned with spaces", "dewesoft"]
)
def test_a_file_that_arrives_in_scraps_gives_its_rows_once(path, layout):
    text, codec, expected = LAYOUTS[layout]
    watcher = Watcher(path, *(name for name, _ in expected))
    watcher.trickle(text.replace("\n", "\r\n").encode(codec), 12)
    assert (watcher.rows, watcher.restarts) == ({name: column for (name, _), column in expected.items()}, 0)


@pytest.mark.parametrize("codec", ["utf-8", "utf-16", "cp932"])
def test_lines_and_letters_that_are_cut_anywhere(path, as_if_long, codec):
    start = "時刻,荷重 (kN),備考\r\n23:59:50,0.5,開始\r\n"
    data = (start + "".join(f"00:00:{i:02},{i}.25,載荷\r\n" + "休止\r\n" * (i == 9) for i in range(20))).encode(codec)
    watcher = Watcher(path, "時刻", "荷重")
    watcher.write(data[: len(start.encode(codec))])
    watcher.trickle(data[len(start.encode(codec)) :], 9)
    expected = {"時刻": [0, *range(10, 30)], "荷重": [0.5, *(i + 0.25 for i in range(20))]}
    assert (watcher.rows, watcher.finish(), watcher.restarts) == (expected, expected, 0)


def test_half_a_number_waits_for_its_line_end_or_for_the_finish(path):
    watcher = Watcher(path)
    watcher.write("a,b\n1,2\n3,4")
    assert watcher.rows == {"a": [1], "b": [2]}
    watcher.write("5")
    assert (watcher.finish(), watcher.restarts) == ({"a": [1, 3], "b": [2, 45]}, 0)


def test_a_missing_file_a_late_header_and_a_pause_are_reported(path):
    watcher = Watcher(path, "CH1")
    settings, data = GRAPHTEC.split("Data\n")
    assert (news := watcher.poll()).state == "waiting" and "log.dat" in news.message
    assert [watcher.write(text).state for text in ("", settings, f"Data\n{data}")] == ["waiting", "waiting", "growing"]
    assert watcher.poll(9).state == "growing"
    assert (news := watcher.poll(3)).state == "idle" and "no new row for 12 s" in news.message
    assert watcher.write("4,2024/03/06 13:06:31,000,+ 2.0,+ 21.7,L,L\n").state == "growing"
    assert (watcher.rows, watcher.restarts) == ({"CH1": [1.25, -0.5, None, 2]}, 0)


def test_a_locked_file_loses_nothing(path, monkeypatch, as_if_long):
    def locked(*_, **__):
        raise PermissionError(13, "Permission denied")

    watcher = Watcher(path)
    watcher.write("a,b\n1,2\n")
    with path.open("a") as file, monkeypatch.context() as patch:
        print("3,4", file=file, flush=True)
        patch.setattr(Path, "open", locked)
        assert (news := watcher.poll()).state == "unreadable" and "locks" in news.message
    watcher.poll()
    assert (watcher.rows["a"], watcher.restarts) == ([1, 3], 0)


def test_a_file_that_is_saved_again_restarts_only_if_earlier_rows_changed(path, as_if_long):
    watcher = Watcher(path)
    watcher.write("a,b\n1,2\n3,4\n")
    for stage in ("", "a,b\n1,2\n", "a;b\n1,0;2\n3;4\n5;6\n"):
        watcher.write(stage, "wb")
    assert (watcher.rows["a"], watcher.restarts) == ([1, 3, 5], 0)
    watcher.write("a;b\n9,0;2\n3;4\n5;6\n7;8\n", "wb")
    assert (watcher.rows["a"], watcher.restarts) == ([9, 3, 5, 7], 1)
    watcher.write("a;b\n0;0\n", "wb")
    watcher.poll(3)
    assert (watcher.rows["a"], watcher.restarts) == ([0], 2)
    watcher.write("a (kN);b\n0;0\n", "wb")
    assert (watcher.follower.table.columns[0].unit, watcher.restarts) == ("kN", 3)


def test_a_workbook_of_dial_readings(path):
    watcher, rows = Watcher(path), [["load", "dial"], [0, 1], [5, 2], [10, 4]]
    for count in (1, 2, 4):
        workbook(path, Sheet=rows[:count])
        watcher.saved()
    assert watcher.write(path.read_bytes()[:900], "wb").state == "unreadable"
    assert (watcher.rows["dial"], watcher.restarts) == ([1, 2, 4], 0)
    workbook(path, Sheet=[*rows[:2], [5, 3], rows[3]])
    watcher.saved()
    assert (watcher.rows["dial"], watcher.restarts) == ([1, 3, 4], 1)


def test_room_that_the_logger_reserved_is_not_read_until_it_is_filled(path, as_if_long):
    watcher = Watcher(path)
    watcher.write(b"a,b\n1,2\n3,4".ljust(99, b"\0"))
    watcher.write(b"a,b\n1,2\n3,45\n6,7\n", "r+b")
    assert (watcher.rows["b"], watcher.restarts) == ([2, 45, 7], 0)


@pytest.mark.long
def test_the_finish_notices_a_change_that_no_poll_could_see(path):
    watcher, line = Watcher(path, "a"), b"1,2.0000000000000000000000000000000000000000000\n"
    watcher.write(b"a,b\n" + line * 30_000)
    watcher.write(b"a,b\n" + line * 25_000 + b"7" + line[1:], "r+b")
    assert (watcher.finish()["a"], watcher.restarts) == ([1] * 25_000 + [7] + [1] * 4999, 1)


def test_a_file_that_never_held_a_table_is_refused_at_the_finish(path):
    watcher = Watcher(path)
    watcher.write("load,sway\n")
    with pytest.raises(InputError, match="no table of numbers"):
        watcher.finish()


def waveforms(path, segments, size):
    start = np.datetime64("2026-01-01T00:00:00", "us")
    with TdmsWriter(path) as writer:
        for first in range(0, segments * size, size):
            for group, name, delay in (("Jack", "load", 0), ("Dials", "sway", 1500)):
                timing = {"wf_increment": 1.0, "wf_start_time": start + np.timedelta64(delay, "ms")}
                times = np.arange(first, first + size) + delay / 1000
                writer.write_segment([ChannelObject(group, name, times, timing if first == 0 else {})])
    return path.read_bytes()


def test_tdms_channels_that_are_written_in_turn(path, tmp_path, as_if_long):
    data, watcher = waveforms(tmp_path / "whole.tdms", 8, 5), Watcher(path, "load", "sway")
    watcher.write(data[: len(data) // 3])
    watcher.trickle(data[len(data) // 3 :], 60)
    assert watcher.rows == {"load": list(range(40)), "sway": [None, None, *range(2, 40)]}
    assert (watcher.finish(), watcher.restarts) == (values(read_file(path), ["load", "sway"]), 0)


def test_a_tdms_segment_that_is_lengthened_or_leans_on_the_one_before(path, as_if_long):
    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject("g", "a", np.array([1.0])), ChannelObject("g", "b", np.array([2.0]))])
    watcher, length = Watcher(path), path.stat().st_size - 28
    watcher.poll()
    watcher.write(struct.pack("<2d", 3, 4))
    watcher.write(path.read_bytes()[:12] + struct.pack("<Q", length + 16), "r+b")
    watcher.write(b"TDSm" + struct.pack("<IIQQ3d", 8, 4713, 2**64 - 1, 0, 5, 6, 7))
    assert (watcher.rows, watcher.restarts) == ({"a": [1, 3, 5], "b": [2, 4, 6]}, 0)


@pytest.mark.parametrize("name", ["ni_tdms_raw1.tdms", "mts_793_emodulus_specimen.dat"])
def test_real_files(shared, path, name):
    whole = values(read_file(shared / "logger-files" / name))
    watcher = Watcher(path, *whole)
    watcher.trickle((shared / "logger-files" / name).read_bytes(), 9000)
    assert (watcher.rows, watcher.restarts) == (whole, 0)


@pytest.mark.parametrize("kind", ["text", "tdms"])
def test_a_poll_reads_little_of_a_long_file_and_leaves_it_closed(path, tmp_path, monkeypatch, kind):
    line = b"1.00000000000000000000000000000000000000000000000000000000000000000000000000000000,2\n"
    data = waveforms(tmp_path / "a", 200, 2000) if kind == "tdms" else b"load,sway\n" + line * 75_000
    watcher, files, sizes, real = Watcher(path, "load"), [], [], Path.open
    watcher.write(data[:-40_000])
    before = len(watcher.rows["load"])
    path.write_bytes(data)

    def counting(self, mode):
        files.append(file := real(self, mode))
        read = file.read
        file.read = lambda size: (sizes.append(len(found := read(size))), found)[1]
        return file

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", counting)
        watcher.poll()
    assert before < len(watcher.rows["load"]) == (400_000 if kind == "tdms" else 75_000)
    assert sum(sizes) < 1.2e6 < len(data) / 5 and all(file.closed and file.mode == "rb" for file in files)
