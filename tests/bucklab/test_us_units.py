"""US units from the command line and the files to the terminal and the page."""

import json
import re

import numpy as np
import pytest

from bucklab.dashboard.page import LivePage
from bucklab.live.state import LiveState
from daq.control.commands import Prompt, Status
from procedures.plan_reader import make_plan, read_sources
from tests.simulation import write_template

METRIC = re.compile(r"\b(kN|mm|MPa)")
KIP = 4.448222


@pytest.fixture
def column(tmp_path):
    """Southwell's own curve, for 100 kN."""
    rows = "".join(f"{p},{2 * p / (100 - p)}\n" for p in np.linspace(0, 80, 41))
    (tmp_path / "column.csv").write_text(f"P [kN],d [mm]\n{rows}", encoding="utf-8")
    return tmp_path / "column.csv"


def test_analyze_shows_kips_and_keeps_its_json(cli, column):
    options = ("analyze", column, "--load", "P", "--lateral", "d", "--window", 30, 80)
    shown = cli(*options, "--units", "US").out
    assert "22.48 kip" in shown and not METRIC.search(shown)
    assert cli(*options, "--units", "us", "--json").json == cli(*options, "--json").json
    assert cli(*options, "--units", "imperial").status == 2


def test_a_mapping_asks_for_them_and_the_option_overrides_it(cli, column):
    mapping = column.with_name("map.toml")
    mapping.write_text('units = "us"\n[analysis]\nload = "P"\nlateral = ["d"]\n', encoding="utf-8")
    assert "22.48 kip" in cli("analyze", column, "--mapping", mapping).out
    assert "100.0 kN" in cli("analyze", column, "--mapping", mapping, "--units", "si").out
    mapping.write_text('units = "imperial"\n', encoding="utf-8")
    assert "'si' or 'us'" in cli("analyze", column, "--mapping", mapping).err


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (
            "design --code aisc-360 --section W18x50 --yield 50ksi --span 17.5ft --c1 1.3",
            r"Nominal strength +3(19|20)\.\d kip·ft",
        ),
        ("ltb --section W18x50 --span 8ft --yield 50ksi", "yield stress of 50 ksi"),
        ("section --section W18x50", r"Area +14\.\d+ in²"),
        ("bracing --section H-500x200x10x16 --radius 13 --span 12m --moments 501 385", r"62.99, 126, 409.4 in"),
    ],
)
def test_calculators(cli, words, shown):
    outcome = cli("calc", *words.split(), "--units", "us")
    assert re.search(shown, outcome.out + outcome.err) and not METRIC.search(outcome.out + outcome.err)


def test_the_page_is_in_us_units_and_its_api_is_not(tmp_path):
    plan = make_plan(read_sources(write_template(tmp_path, "three-point", rig={"units": "us"})))
    live_state, windows = LiveState(plan.subject, {}), []
    live_state.refit = windows.append
    limit = {"channel": "stroke", "low": None, "high": 50.8, "value": 25.4, "unit": "mm", "used": 0.5}
    values, prompt = {"load": 2 * KIP, "stroke": 25.4}, Prompt("Go back 25.4 mm?", ("5 mm", "no"))
    live_state.status(
        Status("running", "", step="Ramp to 44.48 kN", rate=0.254, values=values, limits=[limit], prompt=prompt)
    )
    for kind in ("note", "alarm"):
        live_state.event({"time": 1.0, "kind": kind, "level": "info", "text": "a gap of 254 mm"})
    page = LivePage(live_state)
    page.refresh([], at_once=True)
    about, now, plots, events = (json.loads(page.parts.get(name)) for name in ("about", "now", "plots", "events/0"))
    assert dict(about["channels"])["load"] == "kip" and about["section"]["lateral"]["lateral_top"] == 25.4
    assert now["values"] == pytest.approx({"load": 2, "stroke": 1}) and now["rate"] == pytest.approx(0.01)
    assert now["limits"][0]["high"] == pytest.approx(2) and now["step"] == "Ramp to 10.00 kip"
    assert now["prompt"] == {"text": "Go back 1 in?", "choices": ["5 mm", "no"]}
    assert [event["text"] for event in events] == ["a gap of 254 mm", "a gap of 10 in"]
    labels = [plot[key] for plot in plots for key in ("x_label", "y_label")]
    assert not METRIC.search(json.dumps([now["figures"], labels], ensure_ascii=False))
    assert page.command("window", "1 2", "test") is None and windows == [pytest.approx((KIP, 2 * KIP))]
    assert page.state()["values"] == values and page.state()["results"]["unit"] == "kN"
