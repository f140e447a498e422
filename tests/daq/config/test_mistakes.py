"""Every mistake in the two files is refused, with file, place and remedy, before any device is opened."""

import copy
import tomllib

import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

from bucklab.templates import FOLDER, template_names
from daq.config.toml import Document
from daq.errors import InputError
from drivers import links
from procedures.plan_reader import make_plan
from procedures.planning.plan import Sources
from tests.simulation import write_template

CELL, GAUGE, STROKE = "channels.load_left", "channels.strain_left", "channels.stroke_left"
LIMIT = {"channel": "twist", "beyond": "0.2 rad", "action": "hold"}
POINTS = [["0 V", "0 mm"], ["1 V", "10 mm"]]
TABLE = {"type": "displacement", "device": "amplifier", "input": "5", "table": POINTS}

IN_THE_RIG = [
    ({f"{CELL}.sensitivty": "2 mV/V"}, 'channel "load_left"', 'Did you mean "sensitivity"'),
    ({"safty.lead": "1 mm"}, '"safty"', 'Did you mean "safety"'),
    ({f"{CELL}.type": "loadcell"}, 'channel "load_left": type', 'Did you mean "load_cell"'),
    ({f"{CELL}.capacity": None}, 'channel "load_left": capacity', "on the cell's label"),
    ({f"{CELL}.sensitivity": "2.0 mm"}, 'channel "load_left": sensitivity', "calibration certificate"),
    ({f"{CELL}.sensitivity": "0 mV/V"}, 'channel "load_left": sensitivity', "calibration certificate"),
    ({f"{CELL}.sensitivity": None}, 'channel "load_left"', "either sensitivity"),
    ({f"{CELL}.capacity": 200}, 'channel "load_left": capacity', '"200 kN"'),
    ({f"{CELL}.capacity": "20 t"}, 'channel "load_left": capacity', 'write "tf"'),
    ({f"{CELL}.capacity": "-200 kN"}, 'channel "load_left": capacity', "greater than 0"),
    ({f"{CELL}.calibrated": "last May"}, 'channel "load_left": calibrated', "date without quotes"),
    ({f"{CELL}.zero": "0 kN"}, 'channel "load_left": zero', "bucklab zero"),
    ({f"{CELL}.device": "amplifer"}, 'channel "load_left": device', 'Did you mean "amplifier"'),
    ({f"{CELL}.input": "2"}, '"load_left"', "Give each its own"),
    ({f"{CELL}.input": "9"}, 'device "amplifier"', "8"),
    ({f"{GAUGE}.bridge": "quater"}, 'channel "strain_left": bridge', "'quarter'"),
    ({f"{GAUGE}.gauge_factor": 0.21}, 'channel "strain_left": gauge_factor', "packet"),
    ({f"{GAUGE}.gauge_factor": True}, 'channel "strain_left": gauge_factor', "must be a number"),
    ({f"{STROKE}.scale": 2}, 'jack "left"', "no scale"),
    ({f"{STROKE}.range": "0 mm"}, 'channel "stroke_left": range', "above zero"),
    ({f"{STROKE}.zeroed": False, f"{STROKE}.zero": "12 mm"}, 'channel "stroke_left"', "Remove zero"),
    ({"channels.lateral_top": TABLE | {"table": [*POINTS, ["2 V", "5 mm"]]}}, '"lateral_top": table', "mistyped"),
    ({"channels.lateral_top": TABLE | {"table": [["0 mm", "0 V"]]}}, '"lateral_top": table', "starts with a signal"),
    ({"channels.lateral_top": TABLE | {"zero": "3 V"}}, '"lateral_top": zero', "outside its table"),
    ({"channels.2nd": TABLE}, 'channel "2nd"', "Rename it"),
    ({"derived.twist.top": "lateral_tpo"}, 'derived "twist": top', 'Did you mean "lateral_top"'),
    ({"derived.twist.top": "load_left"}, 'derived "twist": top', "needs a channel in mm"),
    ({"derived.moment.of": ["moment_left", "moment"]}, "moment → moment", "Break the circle"),
    ({"geometry.arm": None}, 'derived "moment_left": arm', "[geometry]"),
    ({"devices.amplifier.driver": "gsv-8"}, 'device "amplifier": driver', 'Did you mean "gsv8"'),
    ({"devices.amplifier.prot": "COM3"}, 'device "amplifier"', 'Did you mean "port"'),
    ({"devices.spare": {"driver": "gsv8", "port": "COM4"}}, 'device "spare"', "Remove it"),
    ({"jacks.left.load": "lateral_top"}, 'jack "left": load', "needs a channel in kN"),
    ({"jacks.left.device": "amplifier"}, 'device "amplifier"', "only measures"),
    ({"jacks.right.axis": "0"}, 'jack "right"', "Give each its own"),
    ({"limits.0": None}, 'jack "left"', "[[limits]]"),
    ({"limits.+": LIMIT | {"channel": "twsit"}}, "limit 5: channel", 'Did you mean "twist"'),
    ({"limits.+": LIMIT | {"beyond": "5 mm"}}, 'limit 5 (on "twist"): beyond', "must be in rad"),
    ({"limits.+": LIMIT | {"beyond": "-1 rad"}}, 'limit 5 (on "twist")', "Make beyond positive"),
    ({"limits.+": LIMIT | {"action": "halt"}}, "limit 5: action", '"hold"'),
    ({"analysis.strain": ["strain_left", "strain_rihgt"]}, "[analysis]: strain", 'Did you mean "strain_right"'),
    ({"analysis.twist": "lateral_top"}, "[analysis]: twist", "needs a channel in rad"),
    ({"mqtt.brokr": "mqtt://127.0.0.1"}, "[mqtt]", 'Did you mean "broker"'),
]
IN_THE_TEST = [
    ({"rig": "rigs.toml"}, "rig is", "no file"),
    ({"specimen.spam": "6 m"}, "[specimen]", 'Did you mean "span"'),
    ({"specimen.span": "6 kN"}, "[specimen]: span", '"7 m"'),
    ({"specimen.section": "H-300x150"}, "[specimen]", "H-"),
    ({"specimen.yield_stress": None}, "[specimen]: yield_stress", "stay_elastic = false"),
    ({"procedure.type": "uniform"}, "[procedure]: type", 'Did you mean "uniform-moment"'),
    ({"procedure.rate": "30 mm/s"}, "[procedure]: rate", "max_rate"),
    ({"procedure.elastic_fraction": 80}, "[procedure]: elastic_fraction", '"80 %"'),
    ({"procedure.end.twist": "5 mm"}, "[procedure]: end: twist", "must be in rad"),
    ({"procedure.bed_in": "10 s"}, "[procedure]: bed_in", "such as"),
    ({"procedure.jacks": ["left", "rigth"]}, "[procedure]: jacks", 'Did you mean "right"'),
]


@pytest.mark.parametrize(
    ("file", "changes", "place", "remedy"),
    [*(("rig", *case) for case in IN_THE_RIG), *(("test", *case) for case in IN_THE_TEST)],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_mistake_is_refused_before_any_device_is_opened(cli, tmp_path, monkeypatch, file, changes, place, remedy):
    opened = []
    monkeypatch.setattr(links, "connect", opened.append)
    outcome = cli("check", write_template(tmp_path, "uniform-moment", **{file: changes}))
    assert (outcome.status, outcome.out, opened) == (2, "", [])
    assert outcome.err.startswith(str(tmp_path / f"{file}.toml"))
    assert place in outcome.err and remedy in outcome.err


def places(data, path=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from places(value, (*path, key))


TEXTS = {
    name: {role: (FOLDER / name / f"{role}.toml").read_text(encoding="utf-8") for role in ("test", "rig")}
    for name in ("demo", *template_names())
}
ODD_VALUES = [
    *(0, -1, 1e308, 10**30, float("nan"), float("inf"), True, [], [[]], [1, 2], ["a", "b"], {}, {"a": {}}),
    *("", " ", "x", "0", "time", "twist", "moment", "\0", "荷重", "H-0x0x0x0", "H-10x10x20x20", "../.."),
    *(f"{number} {unit}" for number in ("0", "-1", "1e-20", "1e20") for unit in ("mm", "kN", "MPa", "s", "V", "%")),
]


def mutated(text, draw):
    if draw(st.booleans()):
        start = draw(st.integers(0, len(text) - 1))
        return (
            text[:start] + draw(st.text("\"'[]{}=,.#\n -0a\\µ", max_size=2)) + text[start + draw(st.integers(0, 9)) :]
        )
    table = data = tomllib.loads(text)
    *path, key = draw(st.sampled_from(list(places(data))))
    for step in path:
        table = table[step]
    if (value := draw(st.sampled_from([None, *ODD_VALUES]))) is None:
        del table[key]
    else:
        table[key] = copy.deepcopy(value)
    return tomlkit.dumps(data)


@settings(max_examples=80)
@given(st.sampled_from(list(TEXTS)), st.sampled_from(["test", "rig"]), st.data())
def test_a_damaged_template_makes_a_plan_or_an_error_that_names_a_file(template, role, data):
    texts = TEXTS[template] | {role: mutated(TEXTS[template][role], data.draw)}
    try:
        plan = make_plan(Sources(Document("test.toml", texts["test"]), Document("rig.toml", texts["rig"])))
    except InputError as error:
        assert str(error).startswith(("test.toml", "rig.toml"))
    else:
        assert 0 < plan.prediction.value < float("inf")
