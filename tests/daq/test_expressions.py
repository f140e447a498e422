import math

import numpy as np
import pytest

from daq.expressions import ExpressionError, compile_expression

UNITS = {"a": "mm", "b": "mm", "load": "kN", "strain": "µε", "angle": "deg", "Force south": "tf"}
VALUES = {"a": 30.0, "b": -40.0, "load": 12.0, "strain": 500.0, "angle": 30.0, "Force south": 2.0}


def computed(text, unit):
    return compile_expression(text, UNITS, unit)({name: np.array([value]) for name, value in VALUES.items()})[0]


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ('(a - b) / "250 mm"', "rad", 0.28),
        ('atan(a / "3 cm")', "deg", 45),
        ('load * "1.5 m"', "kN·m", 18),
        ('strain * "205 GPa"', "MPa", 102.5),
        ('col("Force south") + load', "kN", 31.6133),
        ("sqrt(a ** 2 + b ** 2)", "mm", 50),
        ("hypot(a, b)", "m", 0.05),
        ("max(a, abs(b)) - min(a, b) + mean(a, b)", "mm", 75),
        ("-a * sin(angle)", "mm", -15),
        ("pi * a ** 2 / 4", "cm^2", math.pi * 9 / 4),
        ("load * a ** -1", "kN/mm", 0.4),
        ("a / (b - b)", "", math.inf),
    ],
)
def test_arithmetic_keeps_its_units(text, unit, value):
    assert computed(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("a + load", "mm", "cannot be combined"),
        ("a + 2", "mm", "Give constants their units"),
        ("a / 250", "rad", "it gives length"),
        ("sin(a)", "", "needs an angle"),
        ("laod * 2", "kN", 'Did you mean "load"'),
        ("sqr(a)", "mm", 'Did you mean "sqrt"'),
        ("a / 250 mm", "rad", "Put quantities in quotes"),
        ('"a" * 2', "mm", "write col"),
        ('"2 mm"', "mm", "names no channel"),
        ("a ** b", "mm", "plain number"),
        ("a", "furlong", "not a unit"),
        ("a + " * 300 + "a", "mm", "longer than"),
    ],
)
def test_mistakes_are_named(text, unit, cause):
    with pytest.raises(ExpressionError, match=cause):
        computed(text, unit)


@pytest.mark.parametrize(
    "text",
    [
        "open({marker!r}, 'w')",
        "__import__('pathlib').Path({marker!r}).touch()",
        "a * len([open({marker!r}, 'w') for _ in 'x'])",
        "(lambda: open({marker!r}, 'w'))()",
        "f'{{open({marker!r}, chr(119))}}'",
        "a.real",
        "a[0]",
        "a if b else a",
        "(c := a)",
        "a; b",
        "a * 9 ** 9 ** 9",
        "max(*a)",
        "(" * 400 + "a" + ")" * 400,
    ],
)
def test_nothing_but_arithmetic_runs(text, tmp_path):
    marker = tmp_path / "ran"
    with pytest.raises(ExpressionError):
        computed(text.format(marker=marker.as_posix()), "mm")
    assert not marker.exists()
