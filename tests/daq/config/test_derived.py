import numpy as np
import pytest

from daq.config.derived import build_derived

MEASURED = {"load": ("kN", 40), "upper": ("mm", 12), "lower": ("mm", 7), "one": ("µε", -900), "other": ("µε", -300)}


def derived(tables):
    built = build_derived(tables, {name: unit for name, (unit, _) in MEASURED.items()}, "rig.toml", arm=1500.0)
    rows = {name: np.array([float(value)]) for name, (_, value) in MEASURED.items()}
    for name, item in built.items():
        rows[name] = item.compute(rows)
    return {name: (float(rows[name][0]), item.unit) for name, item in built.items()}


@pytest.mark.parametrize(
    ("table", "value", "unit"),
    [
        ({"type": "moment", "load": "load"}, 60, "kN·m"),
        ({"type": "moment", "load": "load", "arm": "80 cm"}, 32, "kN·m"),
        ({"type": "rotation", "outer": "upper", "inner": "lower", "gap": "0.25 m"}, 0.02, "rad"),
        ({"type": "twist", "top": "lower", "bottom": "upper", "gap": "200 mm"}, -0.025, "rad"),
        ({"type": "mean", "of": ["upper", "lower"]}, 9.5, "mm"),
        ({"type": "bending_strain", "left": "one", "right": "other"}, -300, "µε"),
        ({"type": "expression", "expression": 'mean(one, other) * "205 GPa"', "unit": "MPa"}, -123, "MPa"),
    ],
)
def test_each_recipe(table, value, unit):
    assert derived({"x": table}) == {"x": (pytest.approx(value), unit)}


def test_one_may_use_another_that_is_written_later():
    tables = {
        "half": {"type": "expression", "expression": "moment / 2", "unit": "kN·cm"},
        "moment": {"type": "moment", "load": "load"},
    }
    assert derived(tables)["half"] == (pytest.approx(3000), "kN·cm")


def test_one_may_be_named_after_the_function_that_it_uses():
    tables = {"mean": {"type": "expression", "expression": "mean(upper, lower)", "unit": "mm"}}
    assert derived(tables) == {"mean": (pytest.approx(9.5), "mm")}
