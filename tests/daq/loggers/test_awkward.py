"""Files that could be misread in silence: one of each kind from tests/fixtures/awkward, and others of that kind."""

from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from daq.errors import InputError
from daq.loggers import ReadOptions, find_column, read_file, suggest_roles
from tests.daq.loggers.files import labels, opened, said, values

AWKWARD = Path(__file__).parents[2] / "fixtures/awkward"
STEPS = "step,load,sway\n0,0,0\n1,10,1\n2,20,3\n3,30,7\n"
REMARKS = "remark,load,sway\n,0,0\n,10,1\n,20,3\n,30,7\n"
NAMED = "point,load,sway\na,0,0\nb,10,1\nc,20,3\nd,30,7\n"


def awkward(name, **options):
    return read_file(AWKWARD / name, ReadOptions(**options))


@pytest.mark.parametrize("name", ["note_below.xlsx", "label_in_step.xlsx", "merged_header.xlsx", "readings.mat"])
def test_the_beam_has_its_41_readings(name):
    assert values(awkward(name))["moment"] == pytest.approx([2.4 * step for step in range(41)])


@pytest.mark.parametrize("table", [STEPS, REMARKS, NAMED])
@pytest.mark.parametrize(
    "note",
    ["Mean,15,2.75", "Max,30,7", "Total,60,11", "平均,15,2.75", "\nMcr (theory),100,", "\nspan,7", "Pcr theory,40,"],
)
def test_a_summary_or_a_note_is_no_reading(tmp_path, table, note):
    table = opened(tmp_path, f"{table}{note}\n")
    assert values(table)["load"] == [0, 10, 20, 30]
    assert note.split(",")[0].strip() in said(table)


@pytest.mark.parametrize("note", ["15,2.75,average", "\n40,,from the textbook", "\nSummary\n40,9,", "\n40"])
def test_a_note_whose_words_do_not_come_first(tmp_path, note):
    table = opened(tmp_path, f"load,sway,note\n0,0,start\n10,1,\n20,3,\n30,7,bang\n{note}\n")
    assert values(table)["load"] == [0, 10, 20, 30] and "Left out" in said(table)


def test_numbers_under_a_heading_are_no_reading(tmp_path):
    table = opened(tmp_path, "load (kN),dial (mm),,\n,1,2,3\n0,0.1,0.2,0.3\n10,1.1,1.2,1.3\n")
    assert labels(table)[1:] == [("dial 1", "mm"), ("dial 2", "mm"), ("dial 3", "mm")]
    assert (values(table)["dial 3"], table.warnings) == ([0.3, 1.3], [])


def test_a_total_without_a_label_is_no_reading(tmp_path):
    assert values(opened(tmp_path, f"{STEPS},60,11\n"))["load"] == [0, 10, 20, 30]


@pytest.mark.parametrize("table", [STEPS, REMARKS, NAMED])
@pytest.mark.parametrize("word", ["peak", "max load", "failure", "3a", "座屈"])
def test_a_reading_may_have_a_word_for_its_step(tmp_path, table, word):
    assert values(opened(tmp_path, f"{table}{word},35,12\n,0,4\n"))["load"] == [0, 10, 20, 30, 35, 0]


def test_readings_after_a_blank_line_are_kept_and_a_last_one_is_pointed_out(tmp_path):
    table = opened(tmp_path, f"{STEPS}\n4,20,5\n\n5,0,1\n")
    assert values(table)["load"] == [0, 10, 20, 30, 20, 0]
    assert 'from line 9, counted as readings: "5 0 1"' in said(table)


@pytest.mark.long
def test_a_summary_far_down_a_file_of_labelled_rows(tmp_path):
    table = opened(tmp_path, "state,load,sway\n" + "loading,1.5,2.25\n" * 80_000 + "Mean,9,9\n")
    assert values(table, ["load"])["load"] == [1.5] * 80_000


@pytest.mark.parametrize("blank", ["\n\n", "\n"])
def test_the_next_specimens_line_of_numbers_is_no_reading(tmp_path, blank):
    text = (AWKWARD / "blocks_summary.txt").read_text(encoding="utf-8").replace("\n\n", blank)
    assert values(opened(tmp_path, text, sheet="1.1"))["Kraft"] == list(range(1, 452, 50))
    assert values(opened(tmp_path, text, sheet="1.2"))["Kraft"] == list(range(2, 453, 50))


def test_aligned_columns_with_gaps_and_touching_numbers():
    gaps, touching = values(awkward("aligned_gap.txt")), values(awkward("aligned_touching.txt"))
    assert (gaps["lateral_mm"].count(None), gaps["left_ue"][-1], gaps["right_ue"][-1]) == (10, 0, -1920)
    assert touching["UY"] == pytest.approx([0.2 * node * (-1) ** node for node in range(1, 11)])


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (
            "    a    b    c\n    1  -20  -30\n    2-2000-3000\n    3   40   50\n",
            [(1, -20, -30), (2, -2e3, -3e3), (3, 40, 50)],
        ),
        ("      a      b\n  1.000  2.000\n 10.000200.000\n  3.000  4.000\n", [(1, 2), (10, 200), (3, 4)]),
        (
            "a     b     c\n1     2.5   3\n10          30.5\n      7     8\n",
            [(1, 2.5, 3), (10, None, 30.5), (None, 7, 8)],
        ),
        ("   a     b     c\n   1           3\n   2           4\n", [(1, None, 3), (2, None, 4)]),
        ("a b c\n1 22 3\n100 2 33\n4 5 6\n", [(1, 22, 3), (100, 2, 33), (4, 5, 6)]),
    ],
)
def test_other_aligned_columns(tmp_path, text, rows):
    assert list(zip(*values(opened(tmp_path, text)).values(), strict=True)) == rows


def test_aligned_units_stand_under_their_own_names(tmp_path):
    text = "step   load   sway\n         kN     mm\n   1    1.5   2.25\n   2   11.5  12.25\n"
    assert labels(opened(tmp_path, text)) == [("step", ""), ("load", "kN"), ("sway", "mm")]


def test_a_merged_header():
    table = awkward("merged_header.xlsx")
    expected = [("step", ""), ("moment", "kN·m"), ("lateral top", "mm"), ("strain left", "µε"), ("strain right", "µε")]
    assert labels(table) == expected and find_column(table, "left").name == "strain left"


@pytest.mark.parametrize(
    "header",
    [
        "load (kN),gauge (µε),\n,A,B",
        "Beam 3\nload,gauge,\n,A,B\nkN,µε,µε",
        ",gauge (µε),\nload (kN),A,B",
        "load,gauge,gauge\n(kN),A (µε),B (µε)",
    ],
)
def test_names_on_two_rows(tmp_path, header):
    assert labels(opened(tmp_path, f"{header}\n1,2,3\n4,5,6\n")) == [
        ("load", "kN"),
        ("gauge A", "µε"),
        ("gauge B", "µε"),
    ]


@pytest.mark.parametrize("above", ["Column 3 (mm)", "Operator,Smith", "Specimen,A,Steel"])
def test_a_title_is_no_heading(tmp_path, above):
    assert labels(opened(tmp_path, f"{above}\nload,a,b\n1,2,3\n")) == [("load", ""), ("a", ""), ("b", "")]


def test_a_fact_above_an_unnamed_index_is_no_heading(tmp_path):
    assert labels(opened(tmp_path, "Operator,Smith\n,load (kN),a (mm)\n1,2,3\n"))[1:] == [("load", "kN"), ("a", "mm")]


def test_per_cent_cells_are_read_as_the_sheet_shows_them():
    table = awkward("percent.xlsx")
    assert (labels(table)[1], values(table)["strain"][-1]) == (("strain", "%"), 0.11)


def test_formats_and_merges_away_from_the_corner_of_a_second_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("Notes")
        sheet = book.add_worksheet("Data")
        sheet.write_row("C4", ["load", "a", "b (%)"])
        sheet.merge_range("C5:C6", 7, None)
        sheet.write_column("D5", [0.0125, 0.5], book.add_format({"num_format": "0.000%"}))
        sheet.write_column("E5", [1.25, 50], book.add_format({"num_format": '0.0"%"'}))
    table = read_file(tmp_path / "a.xlsx")
    assert values(table) == {"load": [7, 7], "a": [1.25, 50], "b": [1.25, 50]} and labels(table)[1] == ("a", "%")


def test_date_cells_among_typed_dates():
    assert values(awkward("mixed_dates.xlsx"))["date"] == pytest.approx([s + 0.023 * (s % 4 == 3) for s in range(12)])


def test_names_and_units_from_graphtecs_settings():
    table = awkward("graphtec_amp.csv")
    assert labels(table)[4:6] == [("Load", "kN"), ("Lateral", "mm")] and find_column(table, "ch2").name == "Lateral"


def test_a_footnote_mark_is_no_digit(tmp_path):
    assert values(opened(tmp_path, "a,b\n1,99\n2,108¹\n3,110\n"))["b"] == [99, None, 110]


def test_two_rates_are_paired_by_time():
    table = awkward("two_rates.txt")
    load, lateral = values(table, [table.columns[1].name, table.columns[3].name]).values()
    assert load == pytest.approx([4.8 * step for step in range(21)]) and lateral[-1] == 48
    assert "every 1 s" in said(table) and "every 2 s" in said(table)
    assert len(values(table)[table.columns[1].name]) == 41


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("t1 (s),a,t2 (ms),b\n0,0,500,5\n1,10,2500,25\n2,20,,\n3,30,,\n", [(5, 5), (25, 25)]),
        ("a,time a,b,time b\n0,0,10,1\n10,1,20,2\n20,2,30,3\n", [(0, None), (10, 10), (20, 20)]),
        (
            "time,a,time,b\n10:00:00,0,10:00:01,1\n10:00:01,1,10:00:02,2\n10:00:02,2,10:00:03,3\n",
            [(0, None), (1, 1), (2, 2)],
        ),
        ("time,a,time,b\n0,1,0.01,4\n1,2,1.01,5\n", [(1, 4), (2, 5)]),
        ("t_a,t_b,a,b\n0,1,0,10\n1,2,10,20\n2,3,20,30\n", [(0, None), (10, 10), (20, 20)]),
        ("time,a,step time,b\n5,1,0,4\n6,2,1,5\n", [(1, 4), (2, 5)]),
    ],
)
def test_other_time_columns(tmp_path, text, pairs):
    assert list(zip(*values(opened(tmp_path, text), ["a", "b"]).values(), strict=True)) == pairs


def test_times_that_never_meet_are_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be paired"):
        values(opened(tmp_path, "time,a,time,b\n0,1,50,4\n1,2,51,5\n"), ["a", "b"])


def test_tdms_channels_that_start_apart_or_lie_in_two_groups():
    late = values(awkward("late_start.tdms"))
    assert late["load"] == [*range(10), None, None, None] and late["lateral"] == [None] * 3 + list(range(3, 13))
    assert list(values(awkward("two_groups.tdms"))) == ["top", "bottom", "load", "time"]


def ramps(path, *channels):
    """Each channel reads the time."""
    with TdmsWriter(path) as writer:
        for group, name, first, interval, count in channels:
            start = np.datetime64("2026-01-01T00:00:00", "us") + np.timedelta64(round(first * 1e6), "us")
            timing = {"wf_start_time": start, "wf_increment": interval}
            writer.write_segment([ChannelObject(group, name, first + interval * np.arange(count), timing)])
    return path


def test_tdms_rates_are_paired_by_time_only_when_asked(tmp_path):
    path = ramps(tmp_path / "a.tdms", ("Fast", "load", 0, 0.25, 20), ("Slow", "dial", 1.1, 1.0, 3))
    with pytest.raises(InputError, match=r'no channel "dial".*--sheet all'):
        find_column(read_file(path), "dial")
    both = values(read_file(path, ReadOptions(sheet="all")))
    assert both["load"] == pytest.approx([0.1, 1.1, 2.1, 3.1, 4.1]) and both["dial"][:3] == [None, 1.1, 2.1]


def test_tdms_groups_of_two_tests_stay_apart(tmp_path):
    table = read_file(ramps(tmp_path / "a.tdms", ("One", "load", 0, 1.0, 3), ("Two", "load", 600, 1.0, 4)))
    assert values(table) == {"load": [600, 601, 602, 603], "time": [0, 1, 2, 3]} and "2 groups" in said(table)


LOAD, SWAY = np.array([1.0, 2, 3]), np.array([4.0, 5, 6])
MATRIX = np.column_stack([LOAD, SWAY])


def cells(*items):
    return np.fromiter(items, dtype=object)


@pytest.mark.parametrize(
    "variables",
    [
        {"load": LOAD, "sway": SWAY[:, None], "load_unit": "kN", "E": 205.0},
        {"test": {"load": LOAD, "sway": SWAY, "units": {"load": "kN"}, "name": "A"}},
        {"data": MATRIX, "names": cells("load", "sway"), "units": cells("kN", "")},
        {"data": MATRIX.T, "header": ["load (kN)", "sway"]},
        {"data": cells(LOAD, SWAY), "names": cells("load [kN]", "sway")},
        {"sheet": np.array([["load (kN)", "sway"], *MATRIX.tolist()], dtype=object)},
        {
            "ch": np.array(
                [("load", "kN", LOAD), ("sway", "", SWAY)], [(key, object) for key in ("name", "unit", "data")]
            )
        },
    ],
)
def test_matlab(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    table = read_file(tmp_path / "a.mat")
    assert (labels(table), values(table)) == ([("load", "kN"), ("sway", "")], {"load": [1, 2, 3], "sway": [4, 5, 6]})


def test_matlab_vectors_of_two_lengths_are_not_paired(tmp_path):
    savemat(tmp_path / "a.mat", {"data": MATRIX, "slow": [7.0, 8]})
    table = read_file(tmp_path / "a.mat")
    assert values(table) == {"data 1": [1, 2, 3], "data 2": [4, 5, 6]} and '"2 rows"' in said(table)


def test_our_own_matlab_export_reads_back(cli, tmp_path):
    source = opened(tmp_path, "荷重 [kN],units [µε]\n1,2\n3,\n")
    cli("export", source.path, "--to", tmp_path / "a.mat")
    again = read_file(tmp_path / "a.mat")
    assert (labels(again), values(again)) == ([("荷重", "kN"), ("units", "µε")], {"荷重": [1, 3], "units": [2, None]})


def test_matlab_files_that_cannot_be_read(tmp_path):
    with pytest.raises(InputError, match="'-v7'"):
        opened(tmp_path, b"MATLAB 7.3 MAT-file".ljust(600))
    with pytest.raises(InputError, match="damaged or cut off"):
        opened(tmp_path, (AWKWARD / "readings.mat").read_bytes()[:300])


def test_one_channel_a_row():
    table = awkward("one_channel_a_row.csv")
    assert labels(table) == [("load", "kN"), ("bending strain", "ue")] and "turned" in said(table)
    assert values(table)["load"] == [20, 45, 62, 74, 82, 87, 90, 92]


@pytest.mark.parametrize(
    "text",
    [
        "Column 2\nstep,1,2,3,4\nload (kN),1,2,3,4\nsway (mm),,5,6,7\n",
        "step;;1;2;3;4\nload;kN;1;2;3;4\nsway;mm;;5;6;7\n",
        "reading,first,second,third,last\nload (kN),1,2,3,4\nsway (mm),-,5,6,7\n",
    ],
)
def test_other_transposed_tables(tmp_path, text):
    table = opened(tmp_path, text)
    assert labels(table)[-2:] == [("load", "kN"), ("sway", "mm")]
    assert values(table, ["load", "sway"]) == {"load": [1, 2, 3, 4], "sway": [None, 5, 6, 7]}


def test_two_transposed_tests(tmp_path):
    table = opened(tmp_path, "P (N),0,1,2,3\nd (mm),0,4,5,6\n\nP (N),0,7,8\nd (mm),0,1,2\n")
    assert values(table, ["P", "P #2"]) == {"P": [0, 1, 2, 3], "P #2": [0, 7, 8, None]}


def test_a_wide_table_of_labelled_rows_is_not_turned(tmp_path):
    assert values(opened(tmp_path, "stage,load,a,b,c\nfirst,1,2,3,4\nlast,5,6,7,8\n"))["load"] == [1, 5]


def test_dials_and_gauges_are_suggested(tmp_path):
    names = "P (kN),crosshead disp (mm),dial gauge (in),SG1,SG2"
    assert suggest_roles(opened(tmp_path, f"{names}\n1,2,3,4,5\n")) == {
        "load": "P",
        "lateral": ["dial gauge"],
        "strain": ["SG1", "SG2"],
    }


@pytest.mark.parametrize(
    ("names", "roles"),
    [
        ("axial (µε),half bridge (µε)", {"bending": "half bridge"}),
        ("strain (µε),stroke (mm)", {"bending": "strain"}),
        ("strain (µε),dial (mm)", {"lateral": ["dial"]}),
        ("axial strain (µε),stroke (mm)", {}),
        ("bending A (µε),bending B (µε)", {"strain": ["bending A", "bending B"]}),
    ],
)
def test_a_single_strain_is_suggested_as_bending(tmp_path, names, roles):
    assert suggest_roles(opened(tmp_path, f"P (kN),{names}\n1,2,3\n")) == {"load": "P"} | roles


@pytest.mark.parametrize(("whole", "unit"), [("moment", "kN*m"), ("Load", "kN")])
def test_the_whole_load_is_suggested_before_that_of_one_jack(tmp_path, whole, unit):
    names = ",".join(f"{whole}{side} ({unit})" for side in ("_left", "_right", ""))
    assert suggest_roles(opened(tmp_path, f"{names}\n1,2,3\n")) == {"load": whole}


def test_the_suggested_command_analyses_the_transposed_table(cli):
    path = AWKWARD / "one_channel_a_row.csv"
    assert '--load load --bending "bending strain"' in cli("analyze", path).err
    found = cli("analyze", path, "--load", "load", "--bending", "bending strain", "--json").json
    assert found["southwell"]["value"] == pytest.approx(100, rel=0.01)
