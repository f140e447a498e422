import json
import zipfile
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook
from scipy.io import loadmat

from bucklab.export import export
from daq.errors import InputError
from daq.loggers import read_file
from daq.table import Column
from tests.daq.loggers.files import labels, values

COLUMNS = {
    Column("time", "s"): [0.0, np.nan, 1e-7],
    Column("moment_kNm", "kN·m"): [0.1, np.nan, -1234.5678901234],
    Column("試験力", "N"): [np.nan, np.nan, 2.0],
    Column('=HYPERLINK("x"; 1), y', "µε"): [1.0, np.nan, 3.0],
    Column("end", ""): [4.0, np.nan, np.nan],
    Column("2157", "mm"): [5.0, np.nan, 6.0],
    Column("Load (kN)", ""): [7.0, np.nan, 8.0],
}
RESULTS = {"peak": 131.2, "southwell": {"value": None, "window": [78.7, 131.2]}, "notes": ["=1+1"], "extra": {}}


@pytest.fixture
def table():
    def chunks(names=None):
        for part in (slice(0, 2), slice(2, 3)):
            yield {column.name: np.array(numbers[part]) for column, numbers in COLUMNS.items()}

    return SimpleNamespace(columns=list(COLUMNS), started_at=None, chunks=chunks)


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text("time (s),[red]load (kN)\n0,1.5\n1,\n", encoding="utf-8")
    return tmp_path / "log.csv"


@pytest.mark.parametrize("suffix", [".csv", ".XLSX", ".parquet"])
def test_a_file_reads_back_whole(tmp_path, table, suffix):
    assert export(table, tmp_path / f"a{suffix}", RESULTS) == 3
    back = read_file(tmp_path / f"a{suffix}")
    assert (labels(back), values(back)) == (labels(table), values(table))
    assert [path.name for path in tmp_path.iterdir()] == [f"a{suffix}"]


def test_csv_suits_excel_and_pandas(tmp_path, table):
    export(table, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    frame = pd.read_csv(tmp_path / "a.csv")
    assert list(frame)[:4] == ["time [s]", "moment_kNm", "試験力 [N]", '\'=HYPERLINK("x"; 1), y [µε]']
    assert set(frame.dtypes) == {np.dtype(float)}


def test_xlsx_runs_on_to_more_sheets_and_holds_no_formula(tmp_path, table, monkeypatch):
    monkeypatch.setattr("bucklab.export._SHEET_ROWS", 3)
    monkeypatch.setattr("daq.loggers.workbook.EXCEL_ROWS", 3)
    export(table, tmp_path / "a.xlsx", RESULTS)
    book = CalamineWorkbook.from_path(tmp_path / "a.xlsx")
    assert book.sheet_names == ["Data", "Data 2", "Results"]
    assert dict(book.get_sheet_by_name("Results").to_python()[1:]) == {
        "peak": 131.2,
        "southwell.window.1": 78.7,
        "southwell.window.2": 131.2,
        "notes.1": "=1+1",
    }
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    assert values(read_file(tmp_path / "a.xlsx")) == values(table)


def test_parquet_keeps_units_and_results(tmp_path, table):
    export(table, tmp_path / "a.parquet", RESULTS)
    schema = pq.read_schema(tmp_path / "a.parquet")
    assert schema.field("moment_kNm").metadata[b"unit"].decode() == "kN·m"
    assert json.loads(schema.metadata[b"results"]) == RESULTS


def test_matlab_has_valid_variables_and_the_original_names(tmp_path, table):
    export(table, tmp_path / "a.mat", RESULTS)
    saved = loadmat(tmp_path / "a.mat", simplify_cells=True)
    variables = ["time", "moment_kNm", "ch3", "HYPERLINK_x_1_y", "end_5", "ch2157", "Load_kN"]
    assert [channel["variable"] for channel in saved["channels"]] == variables
    assert (saved["channels"][2]["name"], saved["units"]["moment_kNm"]) == ("試験力", "kN·m")
    np.testing.assert_array_equal([saved[variable] for variable in variables], list(COLUMNS.values()))
    assert list(saved["results"]["southwell"]["window"]) == [78.7, 131.2]


def test_a_failure_leaves_the_old_file(tmp_path, table):
    def chunks():
        yield from []
        raise InputError("damaged")

    table.chunks = chunks
    (tmp_path / "a.csv").write_bytes(b"old")
    with pytest.raises(InputError, match="damaged"):
        export(table, tmp_path / "a.csv")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("log.csv", "never overwritten"),
        ("run/raw/logger.001.parquet", "raw record"),
        ("a.txt", "must end in"),
        ("log.csv/a.csv", "cannot be written"),
    ],
)
def test_export_refuses(cli, log, target, message):
    (log.parent / "run/raw").mkdir(parents=True)
    (log.parent / "run/manifest.json").touch()
    before = log.read_bytes()
    outcome = cli("export", log, "--to", log.parent / target)
    assert (outcome.status, log.read_bytes()) == (2, before)
    assert message in outcome.err


def test_the_commands(cli, log):
    copy = log.with_name("copy.xlsx")
    assert cli("export", log, "--to", copy, "--json").json["rows"] == 2
    channel = cli("inspect", copy, "--json").json["channels"][1]
    assert [channel[key] for key in ("name", "unit", "first", "last", "invalid")] == ["[red]load", "kN", 1.5, None, 1]
    shown = cli("inspect", log)
    assert "[red]load" in shown.out
    assert "Warning: Empty or invalid readings: 1" in shown.err


@pytest.mark.parametrize("option", ["--encoding", "--decimal", "--dates", "--sheet", "--device", "--mapping"])
def test_a_wrong_option_is_bad_input(cli, log, option):
    outcome = cli("inspect", log, option, "nonsense")
    assert outcome.status == 2
    assert option in outcome.err or "nonsense" in outcome.err
