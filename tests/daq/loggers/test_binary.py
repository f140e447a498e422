"""Workbooks, TDMS and catman's binary files."""

import struct
from datetime import datetime

import numpy as np
import pytest
import xlsxwriter
from nptdms import ChannelObject, TdmsWriter

from daq.errors import InputError
from daq.loggers import ReadOptions, read_file
from tests.daq.loggers.files import labels, opened, said, values


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return path


def test_catman_workbook(tmp_path):
    names = ["Time  1 - default sample rate", "Load"]
    settings = [["03.26.24 10:00:00"] * 2, [], ["CH 0", "CH 1"], [0, 2.1], ["mV/V", "mV/V"], ["Sensor: A", "Sensor: B"]]
    rows = [["Comment"], names, ["s", "kN"], *settings, [], [0, 1.5], [0.5, -1000000]]
    table = read_file(workbook(tmp_path / "a.xlsx", Sheet1=rows))
    assert (table.format, labels(table)) == ("catman-xlsx", [(names[0], "s"), ("Load", "kN")])
    assert values(table)["Load"] == [1.5, None]


def test_sheets_dates_and_numbers_as_text(tmp_path):
    rows = [[], ["", "when", "load (kN)"], *(["", datetime(2024, 3, 6, 0, 0, 2 * i), f"{i},5"] for i in range(3))]
    path = workbook(tmp_path / "a.xlsx", Notes=[["Beam A"]], Empty=[], First=[["a", "b"], [1, 2]], Second=rows)
    table = read_file(path)
    assert values(table) == {"when": [0, 2, 4], "load": [0.5, 1.5, 2.5]}
    assert '1 "First", 2 "Second"' in said(table)
    assert values(read_file(path, ReadOptions(sheet="first"))) == {"a": [1], "b": [2]}
    with pytest.raises(InputError, match='no sheet "Third"'):
        read_file(path, ReadOptions(sheet="Third"))


def test_a_sheet_with_a_far_cell_is_refused_before_it_is_loaded(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("CZ1000000", 1)
    with pytest.raises(InputError, match="limit of 50,000,000 cells"):
        read_file(tmp_path / "a.xlsx")


def test_tdms_rates_lengths_and_a_cut(tmp_path):
    path = tmp_path / "a.tdms"
    with TdmsWriter(path) as writer:
        writer.write_segment(
            [
                ChannelObject("Test", "air", np.array([20.0]), {"wf_increment": 10.0}),
                ChannelObject("Test", "sway", np.array([5, 6]), {"wf_increment": 0.5}),
                ChannelObject("Test", "load", np.array([1.0, 2, 3]), {"wf_increment": 0.5, "unit_string": "kN"}),
            ]
        )
    table = read_file(path)
    assert labels(table) == [("sway", ""), ("load", "kN"), ("time", "s")]
    assert values(table) == {"sway": [5, 6, None], "load": [1, 2, 3], "time": [0, 0.5, 1]}
    assert values(read_file(path, ReadOptions(sheet="Test at 0.1 Hz")))["air"] == [20]
    assert "cut off" in said(opened(tmp_path, path.read_bytes()[:-4]))


def catman_file(channels):
    header = bytes(2 * 33) + struct.pack("<hi", len(channels), 0) + bytes(4 * len(channels) + 4)
    for name, length, precision, _ in channels:
        extended = struct.pack("<dd", 45357.5, 100.0).ljust(140, b"\0") + bytes([precision]) + bytes(7)
        header += struct.pack("<hih", 0, length, len(name)) + name + b"\x04\0\xb5m/m\0\0"
        header += struct.pack("<hhdi", 0, 8, 45357.5, len(extended)) + extended + bytes(11)
    return struct.pack("<hi", 5012, 6 + len(header)) + header + b"".join(data for *_, data in channels)


def test_catman_precisions_rates_and_a_cut(tmp_path):
    content = catman_file(
        [
            (b"slow", 1, 1, struct.pack("<f", 9)),
            (b"short", 2, 2, struct.pack("<ddHH", -1, 3, 0, 32767)),
            (b"double", 2, 0, struct.pack("<dd", 0.1, 0.2)),
        ]
    )
    table = opened(tmp_path, content)
    assert values(table) == {"short": [-1, 3], "double": [0.1, 0.2], "time": [0, 0.1]}
    assert (table.started_at, table.columns[0].unit) == (datetime(2024, 3, 6, 12), "µm/m")
    assert values(opened(tmp_path, content, sheet="1"))["slow"] == [9]
    cut = opened(tmp_path, content[:-3])
    assert values(cut)["double"] == [0.1, None]
    assert "cut off" in said(cut)
