import numpy as np
import pandas
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.record import journal, layout
from daq.record.seal import altered_files, seal
from daq.record.writer import Disk, Recorder
from tests.faults.process import FillingDisk

SCHEMA = journal.schema_for({"load": "mV/V", "ひずみ": "mV/V"})


def readings(first, count):
    times = np.arange(first, first + count, dtype=float)
    return times, np.column_stack([times + 0.25, -times - 0.5])


def encoded(sizes):
    """The journal's bytes; and for each block, where it ends and how many rows precede that."""
    content, ends, rows = journal.encode_header(SCHEMA).to_pybytes(), [], 0
    for size in sizes:
        content += journal.encode_block(SCHEMA, [readings(rows, size)]).to_pybytes()
        rows += size
        ends.append((len(content), rows))
    return content, ends


def recover(path, content):
    path.write_bytes(content)
    reader = journal.Journal(path)
    blocks = [np.column_stack([column.to_numpy() for column in block.columns]) for block in reader.blocks()]
    rows = np.concatenate([np.empty((0, 3)), *blocks])
    assert np.array_equal(rows, np.column_stack(readings(0, len(rows))))
    return len(rows), reader.unread


def test_a_journal_cut_at_any_byte_opens_to_its_last_whole_block(tmp_path):
    content, ends = encoded([1, 3, 2])
    header = journal.encode_header(SCHEMA).size
    for cut in range(len(content) + 1):
        end, rows = max([(0, 0), *(end for end in [(header, 0), *ends] if end[0] <= cut)])
        assert recover(tmp_path / "j.arrow", content[:cut]) == (rows, cut - end)


@given(st.lists(st.integers(1, 40), min_size=1, max_size=5), st.floats(0, 1), st.integers(1, 5000))
def test_a_tail_of_zeros_is_never_taken_for_readings(tmp_path_factory, sizes, share, zeros):
    content, ends = encoded(sizes)
    damaged = content[: int(share * len(content))] + bytes(zeros)
    intact = [(end, rows) for end, rows in ends if damaged[:end] == content[:end]]
    rows, unread = recover(tmp_path_factory.getbasetemp() / "zeros.arrow", damaged)
    assert rows == max([0, *(rows for _, rows in intact)])
    assert unread > 0 or len(damaged) in [journal.encode_header(SCHEMA).size, *(end for end, _ in intact)]


@given(st.floats(0, 0.999), st.integers(1, 255))
def test_a_changed_byte_never_gives_a_wrong_reading(tmp_path_factory, share, flip):
    content, _ = encoded([5, 5, 5])
    damaged = bytearray(content)
    damaged[int(share * len(content))] ^= flip
    rows, unread = recover(tmp_path_factory.getbasetemp() / "flipped.arrow", bytes(damaged))
    assert rows == 15 or unread > 0


def test_the_journal_is_a_plain_arrow_stream():
    table = pa.ipc.open_stream(encoded([2, 2])[0]).read_all()
    assert table["load"].to_pylist() == [0.25, 1.25, 2.25, 3.25]
    assert table.schema.field("load").metadata == {b"unit": b"mV/V"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / layout.RAW).mkdir()
    return tmp_path


def test_readings_reach_the_disk_within_a_tenth_of_a_second(folder, clock, monkeypatch):
    synced = []
    monkeypatch.setattr("daq.record.writer._force_to_disk", synced.append)
    recorder = Recorder(folder, {"amp": {"load": "mV/V", "ひずみ": "mV/V"}}, clock, Disk())
    clock.sleep(1.0)
    before = len(synced)
    recorder.add("amp", readings(0, 7))
    assert len(synced) == before, "the caller must not wait for the disk"
    clock.sleep(0.1)
    assert len(synced) > before and recorder.durable_until >= 1.0
    assert sum(block.num_rows for block in journal.Journal(layout.journal_path(folder, "amp", 1)).blocks()) == 7
    recorder.close()


def test_a_disk_that_is_freed_in_time_loses_nothing(folder, clock):
    disk = FillingDisk(clock)
    recorder = Recorder(folder, {"amp": {"load": "mV/V", "ひずみ": "mV/V"}}, clock, disk)
    for second in range(6):
        disk.free = 0 if second in (2, 3) else 10**9
        recorder.add("amp", readings(10 * second, 10))
        clock.sleep(1.0)
        assert (recorder.failure is not None) == (second in (2, 3))
    recorder.close()
    seal(folder)
    assert pandas.read_parquet(folder / "raw" / "amp.001.parquet")["time"].tolist() == list(range(60))


def test_a_write_that_fails_half_way_leaves_no_torn_block(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    disk, path = Disk(), tmp_path / "file"
    disk.append(path, b"whole")
    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr("daq.record.writer._force_to_disk", fail)
        disk.append(path, b"torn")
    disk.append(path, b"next")
    disk.close()
    assert path.read_bytes() == b"wholenext"


def test_sealing_keeps_a_torn_journal_and_notices_later_changes(folder):
    content, _ = encoded([4, 4])
    layout.journal_path(folder, "whole", 1).write_bytes(content)
    layout.journal_path(folder, "torn", 1).write_bytes(content[:-9])
    seal(folder)
    names = sorted(path.name for path in (folder / layout.RAW).iterdir())
    assert names == ["torn.001.arrow", "torn.001.parquet", "whole.001.parquet"]
    assert len(pandas.read_parquet(folder / "raw" / "torn.001.parquet")) == 4
    assert altered_files(folder) == []
    with (folder / "raw" / "whole.001.parquet").open("ab") as file:
        file.write(b"x")
    assert altered_files(folder) == ["raw/whole.001.parquet"]
