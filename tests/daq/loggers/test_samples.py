"""Files from real loggers, against the answers that come with them."""

import json

import pytest

from daq.loggers import read_file, suggest_roles

SAMPLES = {
    "catman_ascii_eth_floor_cycle00.txt": ("catman-ascii", "2019-12-18T17:46:04.000"),
    "catman_bin_4byte.bin": ("catman-binary", "2022-"),
    "ni_tdms_raw1.tdms": ("ni-tdms", "20"),
    "labview_lvm_short.lvm": ("labview-lvm", "2013-02-19T09:51:40.727"),
    "mts_793_emodulus_specimen.dat": ("mts-793", "2014-09-01T13:25:39.000"),
    "mts_testsuite_torsion_tab.txt": ("mts-testsuite", None),
    "instron_bluehill_compression_dimensions.csv": ("instron-bluehill", None),
    "shimadzu_trapezium_agis.csv": ("shimadzu-trapezium", None),
    "keyence_nr500_nr500.csv": ("keyence", "2023-05-17T16:37:36.900"),
    "keysight_benchlink_calibration_2023-03-06.csv": ("keysight-benchlink", None),
    "campbell_toa5_TestLogger_Hourly_1.dat": ("campbell-toa5", "2021-06-18T21:00:00.000"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_inspect_gives_the_answers(shared, cli, name):
    answers = json.loads((shared / "logger-files/answers.json").read_text(encoding="utf-8"))
    answer = next(answer for answer in answers if answer["file"] == name)
    found = cli("inspect", shared / "logger-files" / name, "--json").json
    format, start = SAMPLES[name]
    assert found["format"] == format
    assert found["started_at"].startswith(start) if start else found["started_at"] is None
    assert found["rows"] == answer["rows"]
    assert [channel["name"] for channel in found["channels"]] == answer["columns"]
    assert [channel["unit"] for channel in found["channels"]] == answer["units"]
    for check in answer["checks"].values():
        channel = found["channels"][check["column_index"]]
        assert (channel["first"], channel["last"]) == pytest.approx((check["first"], check["last"]))


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("keyence_nr500_nr500.csv", 4346 * 0.05),
        ("keysight_benchlink_calibration_2023-03-06.csv", 103.984),
        ("labview_lvm_short.lvm", 9 * 3.90625e-5),
        ("campbell_toa5_TestLogger_Hourly_1.dat", 7200),
        ("mts_793_emodulus_specimen.dat", 319.80664),
    ],
)
def test_time_of_the_last_row(shared, name, seconds):
    table = read_file(shared / "logger-files" / name)
    assert list(table.chunks([table.time_column]))[-1][table.time_column][-1] == pytest.approx(seconds)


def test_the_set_point_is_not_suggested_as_the_load(shared):
    assert suggest_roles(read_file(shared / "logger-files/mts_793_emodulus_specimen.dat"))["load"] == "Ch 1 Kraft"
