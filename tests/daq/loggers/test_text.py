"""Encodings, numbers, dates and damage in text files."""

from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.errors import InputError
from daq.loggers import ReadOptions, find_column, read_file, suggest_roles
from daq.loggers.labels import split_label
from tests.daq.loggers.files import labels, opened, said, values


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp932"])
def test_japanese_names(tmp_path, codec):
    table = opened(tmp_path, "荷重(kN),ひずみ(με)\r1,2\r", codec)
    assert (labels(table), table.warnings) == ([("荷重", "kN"), ("ひずみ", "µε")], [])


@pytest.mark.parametrize("name", ["Länge", "Prüfkraft", "Dehnung µm", "T °C", "déplacement", "Größe", "jack’s load"])
def test_western_names_are_not_taken_for_shift_jis(tmp_path, name):
    assert labels(opened(tmp_path, f"a;{name}\n1;2\n", "cp1252"))[1][0] == name


def test_another_code_page_is_doubted_and_can_be_named(tmp_path):
    assert "--encoding" in said(opened(tmp_path, "Время,Сила\n1,2\n", "cp1251"))
    assert labels(opened(tmp_path, "Время,Сила\n1,2\n", "cp1251", encoding="cp1251"))[1] == ("Сила", "")


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *[(cell, -1.5) for cell in ("−1.5", "(1.5)", "1.5-", "- 1.5", "－１．５", "-15D-1")],
        *[(cell, 1234.5) for cell in ("1,234.5", "1 234.5", "1'234.5")],
        *[(cell, None) for cell in ("", "NaN", "inf", "#DIV/0!", "****", "-1000000", "9.9E+37", "1_0", "2,5", "3 kN")],
    ],
)
def test_numbers_as_written(tmp_path, cell, number):
    table = opened(tmp_path, f"a\tb\n1\t0.5\n2\t{cell}\n3\t0.25\n")
    assert values(table)["b"] == [0.5, number, 0.25]
    assert number or '"b"' in said(table)


def test_a_mark_that_may_part_thousands_needs_the_option(tmp_path):
    text = "a;b\n1;1,234\n2;987\n"
    with pytest.raises(InputError, match=r'test.dat: line 2: "1,234".*--decimal'):
        opened(tmp_path, text)
    assert values(opened(tmp_path, text, decimal="comma"))["b"] == [1.234, 987]
    assert values(opened(tmp_path, text, decimal="point"))["b"] == [1234, 987]
    assert values(opened(tmp_path, text + "0,5;1\n"))["b"] == [1.234, 987, 1]


def test_decimal_commas_between_commas(tmp_path):
    with pytest.raises(InputError, match="both the decimal mark and the delimiter"):
        opened(tmp_path, "load\n1,5\n2,25\n")
    assert values(opened(tmp_path, "load\n1,5\n2,25\n", decimal="comma")) == {"load": [1.5, 2.25]}


@pytest.mark.parametrize(
    ("first", "second", "seconds", "start"),
    [
        ("2024-03-06T10:00:00+09:00", "2024-03-06T01:00:01.5Z", 1.5, datetime(2024, 3, 6, 1, tzinfo=UTC)),
        ("3/26/2024 11:59:59 AM", "3/26/2024 12:00:01 PM", 2, datetime(2024, 3, 26, 11, 59, 59)),
        ("06.03.2024 10:00:00,25", "06.03.2024 10:00:01,5", 1.25, datetime(2024, 3, 6, 10, 0, 0, 250000)),
        ("29-Feb-2024 23:59:00", "01-Mar-2024 00:01:00", 120, datetime(2024, 2, 29, 23, 59)),
        ("2024年3月6日 10:00", "2024年3月6日 10:01", 60, datetime(2024, 3, 6, 10)),
        ("23:59:59", "00:00:01", 2, None),
        ("59:58.5", "59:59.0", 0.5, None),
        ("000:23:59:59.000", "001:00:00:01.000", 2, None),
    ],
)
def test_dates_as_time(tmp_path, first, second, seconds, start):
    table = opened(tmp_path, f"when;load\n{first};1\n{second};2\n")
    assert (values(table)["when"], table.started_at, table.time_column) == ([0, seconds], start, "when")


def test_an_open_order_of_day_and_month_is_a_warning(tmp_path):
    text = "when,load\n6/3/2024 23:59:00,1\n7/3/2024 00:01:00,2\n"
    table = opened(tmp_path, text)
    assert (values(table)["when"], table.started_at) == ([0, 120], None)
    assert "--dates dmy" in said(table)
    assert opened(tmp_path, text, dates="mdy").started_at == datetime(2024, 6, 3, 23, 59)


@pytest.mark.parametrize(
    ("body", "loads", "warning"),
    [
        ("0,9,5\ntime,load,twist\n0,1,5\n1,2,5\n", [1, 2], 'above the names, from line 2: "0 9 5"'),
        ("0,1,5\nPaused\n1,2,5\n", [1, 2], 'line 3: "Paused"'),
        ("0,1,5\n1,2,5\nMax,2,5\nMean,1.5,5\n", [1, 2], "2 lines"),
        ("Zero,9,9\n0,1,5\n1,2,5\n", [1, 2], 'line 2: "Zero 9 9"'),
        ("0,1,5\n1,2,52,3,5\n3,4,5\n", [1, 4], "more numbers than there are columns, from line 3"),
        ("0,1,5\n1,2\n2,3,5\n", [1, 2, 3], "missing from 1 line, from line 3"),
        ("0,10,5\n1,20,5\n2,3", [10, 20, None], "cut off in line 4"),
        ("0,10,5\n1,20,5\n2,3" + "\0" * 500, [10, 20, None], "power cut"),
        ('0,1,5\n1,"2,5\n2,3,5\n3,4,5\n', [1, None, 3, 4], "not numbers"),
        ("0,1,5.25\n" * 12 + "1,2,5.", [1] * 12 + [2], "cut off in line 14"),
        ("0,1,5\n1,2,5\n0,3,5\n", [1, 2, 3], "goes backwards"),
    ],
)
def test_nothing_is_left_out_in_silence(tmp_path, body, loads, warning):
    table = opened(tmp_path, f"time,load,sway\n{body}")
    assert values(table)["load"] == loads
    assert warning in said(table)


def test_a_long_file_with_faults_far_inside(tmp_path):
    lines = [f"{row},{row / 4},{'x' * 40}" for row in range(50_000)]
    lines[30_000] = "30000,oops,x"
    lines[40_000] += "\n\nPaused\n,,"
    table = opened(tmp_path, "time,load,note\n" + "\n".join(lines) + "\n\nstep,peak\n1,7\n")
    assert values(table, ["load"])["load"] == [None if row == 30_000 else row / 4 for row in range(50_000)]
    assert '"oops" in "load"' in said(table)
    assert 'line 40004: "Paused"' in said(table)
    assert "1 line of data under other names" in said(table)
    assert values(read_file(table.path, ReadOptions(sheet="2"))) == {"step": [1], "peak": [7]}


def test_a_long_file_gives_the_same_numbers_whichever_columns_are_read(tmp_path):
    lines = [f"{row};{'' if row % 7 == 0 else f'{row},5'};-{row}e-3" for row in range(20_000)]
    table = opened(tmp_path, "step;load;sway\r\n" + "\r\n".join(lines) + "\r\n")
    loads = [None if row % 7 == 0 else row + 0.5 for row in range(20_000)]
    assert values(table, ["load"])["load"] == values(table)["load"] == loads


def test_a_footer_under_many_dated_rows_is_not_a_reading(tmp_path):
    table = opened(tmp_path, "when,load\n" + "2024-03-06 10:00:00,1\n" * 4000 + "Sum,4000\n")
    assert values(table)["load"] == [1] * 4000


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"time,load\n", "no table of numbers"),
        (bytes(range(256)) * 9, "neither text nor"),
        (b"\x1f\x8b\x08" + bytes(20), "compressed"),
        (b"PK\x03\x04 cut", "workbook"),
        (b"PAR1\x15 cut", "Parquet"),
        (b"TDSm" + b"\xff" * 60, "test.dat"),
        (b"\x94\x13" + b"\xff" * 60, "catman"),
        (b"1," * 300_000, "longer than the limit"),
        (b"1," * 10_001, "the limit is 10,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        opened(tmp_path, content)


CELLS = ["1", "-2.5", "3,5", "", "kN", "time", "Unit", "CH", '"', "NaN", "6/3/24", "12:30", "ms", "1 mm", "(s)", "\0"]


@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=7), st.sampled_from(",;\t "))
def test_any_text_is_read_or_refused(tmp_path_factory, rows, delimiter):
    try:
        table = opened(tmp_path_factory.getbasetemp(), "\n".join(delimiter.join(row) for row in rows))
    except InputError as error:
        assert "test.dat: " in str(error)
    else:
        assert len({len(column) for column in values(table).values()}) == 1


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("load (lbf)", ("load", "lbf")),
        ("Force [kN]", ("Force", "kN")),
        ("σ / N/mm²", ("σ", "N/mm²")),
        ("moment_kNm", ("moment_kNm", "kN·m")),
        ("STRAIN_UE", ("STRAIN_UE", "µε")),
        ("Force_N", ("Force_N", "N")),
        *[
            (label, (label, ""))
            for label in ("LVDT_N", "pos_s", "Defl_m", "Load (left)", "k_kN_mm", "Moment K Nm", "Temp(2)", "x[3]")
        ],
    ],
)
def test_units_in_names(label, expected):
    assert split_label(label) == expected


def test_find_column(tmp_path):
    table = opened(tmp_path, "load (lbf),Sway CH=3,a,A,1\n1,2,3,4,5\n")
    wanted = {"load (lbf)": "load", "LOAD": "load", "sway": "Sway CH=3", "A": "A", "2": "Sway CH=3", "1": "1"}
    assert {text: find_column(table, text).name for text in wanted} == wanted
    for text in ("load (kN)", "0", "lod"):
        with pytest.raises(InputError, match=r'no channel.*1 "load" \[lbf\], 2 "Sway'):
            find_column(table, text)


def test_suggested_roles(tmp_path):
    names = "time_s,load_kN,moment_kNm,twist_rad,stroke_mm,lateral_mm,left_ue,right_ue"
    assert suggest_roles(opened(tmp_path, f"{names}\n1,2,3,4,5,6,7,8\n")) == {
        "load": "moment_kNm",
        "twist": "twist_rad",
        "lateral": ["lateral_mm"],
        "strain": ["left_ue", "right_ue"],
    }
