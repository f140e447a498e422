"""`analyze` on a typed table: stated zeros, a half bridge, and no theory until the loading is stated."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import bucklab
from bucklab.cli import build_app
from bucklab.report.content import report_of
from bucklab.report.details import Additions
from bucklab.study import Choices, study

RECORDS = Path(__file__).parents[1] / "fixtures" / "records"
DIAL = RECORDS / "tables" / "raw_dial.csv"
BEAM = """
[analysis]
load = "moment_kNm"
twist = "twist_rad"
{}
[columns]
moment_kNm = {{ unit = "kN·m" }}
[specimen]
name = "YC"
section = "H-400x200x7.65x12.5"
span = "7 m"
"""


def mapping(folder, text):
    (path := folder / "map.toml").write_text(text, encoding="utf-8")
    return path


def command(*words):
    return CliRunner().invoke(build_app(), ["analyze", str(DIAL), "--load", "1", "--lateral", "2", *words])


def test_a_zero_from_the_command_line_python_or_a_mapping(tmp_path):
    file = mapping(tmp_path, '[analysis]\nload = "load"\nlateral = "deflection"\nzero = { deflection = 8.25 }')
    results = [
        json.loads(command("--zero", "2=8.25", "--json").stdout),
        bucklab.analyze(DIAL, load="load", lateral="deflection", zero={"deflection": 8.25}),
        bucklab.analyze(DIAL, mapping=file),
    ]
    for result in results:
        assert result["zeros"] == {"deflection": {"value": 8.25, "source": "stated"}}
        assert result["southwell"]["value"] == pytest.approx(100, rel=2e-3)
    assert bucklab.analyze(DIAL, mapping=file, zero={"2": 8.2})["zeros"]["deflection"]["value"] == 8.2


@pytest.mark.parametrize("zero", ["8.25", "2=", "=1", "2=8.25 mm"])
def test_a_badly_written_zero_is_explained(zero):
    assert "as in --zero dial=8.25" in str(command("--zero", zero).exception)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("zero = 3", "plain numbers"),
        ("zero = { dail = 1 }", "dail"),
        ("zero = { load = nan }", "finite"),
        ("kind = 1", "kind"),
    ],
)
def test_a_badly_written_mapping_is_explained(tmp_path, line, message):
    with pytest.raises(bucklab.InputError, match=message):
        bucklab.analyze(DIAL, mapping=mapping(tmp_path, f'[analysis]\nload = "load"\nlateral = "2"\n{line}'))


def test_a_half_bridge(tmp_path):
    rows = "".join(f"{load},{120 * load / (100 - load):.0f}\n" for load in (20, 45, 62, 74, 82, 87, 90, 92))
    (file := tmp_path / "bridge.csv").write_text(f"load (kN),bridge (ue)\n{rows}", encoding="utf-8")
    found = study(file, Choices({"load": "load", "bending": "bridge"}), plots=True)
    assert (found.result["southwell"]["channel"], found.result["reversal"]["status"]) == ("bridge", "no_gauges")
    assert found.result["southwell"]["value"] == pytest.approx(100, rel=2e-3)
    assert [plot.title for plot in found.view().plots] == ["Load against bending strain", "Southwell plot"]
    assert found.view().figures[0].symbol == "Prev"


def test_a_beam_gets_no_prediction_until_its_loading_is_stated(tmp_path):
    file = RECORDS / "mishaps" / "shuffled.csv"
    choices = Choices(mapping=mapping(tmp_path, BEAM.format("")))
    found = study(file, choices, plots=True)
    assert (found.result["predicted"], found.result["kind"]) == (None, None)
    assert "Give --kind" in found.result["warnings"][0]
    assert "uniform" not in report_of(found, choices, Additions()).subtitle
    by_option = bucklab.analyze(file, mapping=choices.mapping, kind="uniform-moment")
    by_key = study(file, Choices(mapping=mapping(tmp_path, BEAM.format('kind = "uniform-moment"'))))
    assert by_option["predicted"] == by_key.result["predicted"] == pytest.approx(195, abs=1)
    assert by_key.view().figures[1].named_ratios()["Me"] == pytest.approx(152.379 / 195, rel=0.01)


def test_the_report_states_each_zero_and_what_southwells_interval_is_for():
    choices = Choices({"load": "load", "lateral": ["deflection"]})
    text = repr(report_of(study(DIAL, choices, plots=True), choices, Additions()).blocks)
    assert "fitted to the buckling curve" in text
    assert text.index("Psw: the interval is for the line only") < text.index("Readings")


def test_a_mistyped_load_is_named_by_its_line_in_the_file():
    result = bucklab.analyze(RECORDS / "mishaps" / "one_wild_load.csv", load="moment", lateral=["lateral"])
    assert any("line 14" in warning for warning in result["warnings"])
