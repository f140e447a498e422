import json

import pytest

from bucklab.report import write_run_report
from tests.bucklab.campaign.test_published import TAMAI
from tests.bucklab.report.reading import pages_of
from tests.simulation import SHORT, Simulation, write_template


def finished(folder, template, changes):
    simulation = Simulation(write_template(folder, template, test=changes)).start()
    simulation.finish()
    simulation.clock.close()
    return simulation.folder


@pytest.fixture(scope="module")
def beam(tmp_path_factory):
    tags = {"series": "2B", "heat": "20 degC", "gap": "0.2 cm", "length": "long"}
    return finished(tmp_path_factory.mktemp("beam"), "demo", SHORT | {"specimen.tags": tags})


@pytest.fixture
def copy(beam, tmp_path):
    """A run without its samples, with changes to its result and its manifest."""

    def make(name, result=None, **manifest):
        folder = tmp_path / "runs" / name
        folder.mkdir(parents=True)
        for file, changes in (("result.json", result or {}), ("manifest.json", manifest)):
            real = {"virtual": manifest.get("virtual", False), "started_at": name}
            (folder / file).write_text(json.dumps(json.loads((beam / file).read_bytes()) | real | changes), "utf-8")
        return folder

    return make


def test_a_run_joins_a_published_table_in_its_units(cli, copy):
    run = copy("a", {"reversal": {"status": "found", "value": 117.0}})
    found = cli(
        "campaign", TAMAI, run, "--where", "span=5m", "--where", "pitch=400mm", "--by", "loading", "--json"
    ).json
    assert [(test["specimen"], test["arm"], test["mcr"]) for test in found["tests"]] == [
        ("HS4", 1, 116),
        ("HS4", 1, 117),
    ]
    (group,) = found["groups"]
    assert group["ratios"]["Mcr/Me"]["mean"] == pytest.approx((116 / 150 + 117 / 150.2) / 2, abs=1e-4)


def test_nothing_is_mixed_in_or_dropped_in_silence(cli, copy, tmp_path):
    good = copy("2026/good")
    copy("virtual", virtual=True)
    copy("fault", {"fault": True})
    copy("jog", purpose="positioning")
    copy("odd", {"reversal": 3})
    (copy("killed") / "result.json").unlink()
    (copy("damaged") / "result.json").write_bytes(b"{")
    (tmp_path / "runs/loose.csv").write_bytes(b"a,b")
    outcome = cli("campaign", tmp_path / "runs", good, "--json")
    groups = [(group["label"], group["count"]) for group in outcome.json["groups"]]
    assert groups == [("measured", 1), ("simulated", 1), ("faulted", 1)]
    assert len(outcome.json["skipped"]) == 5
    assert all(
        str(tmp_path / "runs" / name) in outcome.err
        for name in ("jog", "odd", "killed", "damaged", "loose", "virtual", "fault")
    )


def test_a_folder_without_a_result_is_refused(cli, copy):
    outcome = cli("campaign", copy("jog", purpose="positioning").parent)
    assert outcome.status == 2 and "positioning" in outcome.err


@pytest.mark.parametrize(
    "condition", ["series=2B", "heat > 19 degC", "gap = 2 mm", "tags.length = long", "yield_stress < 0.1 GPa"]
)
def test_tags_and_properties_filter_with_units(cli, beam, condition):
    assert cli("campaign", TAMAI, beam, "--where", condition, "--json").json["count"] == 1


def test_runs_read_back_from_a_table_and_a_repeat_is_noticed(cli, beam, tmp_path):
    first = cli("campaign", beam, "--to", tmp_path / "out.csv", "--json").json
    assert first["groups"][0]["ratios"]["Mcr/Me"]["lower_bounds"] == 1
    assert cli("campaign", tmp_path / "out.csv", "--json").json["tests"] == first["tests"]
    assert "counted again" in cli("campaign", beam, tmp_path / "out.csv").err


def test_a_column_run_is_reported_and_placed_on_its_curves(cli, tmp_path):
    quick = {"procedure.rate": "0.4 mm/s", "procedure.unload_rate": "0.5 mm/s", "procedure.bed_in": None}
    run = finished(tmp_path, "column", quick)
    column = json.loads((run / "result.json").read_bytes())["column"]
    found = cli("campaign", run, "--to", tmp_path / "out.csv", "--json").json
    for curve, ratio in column["curves"].items():
        assert found["groups"][0]["ratios"][f"test/{curve}"]["mean"] == pytest.approx(column["strength"] / ratio)
    assert cli("campaign", tmp_path / "out.csv", "--json").json["tests"] == found["tests"]
    assert f"Strength over squash load {column['strength']:.4f}" in pages_of(write_run_report(run))[0]
