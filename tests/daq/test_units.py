import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq import units

GRAVITY, POUND = 9.80665, 0.45359237  # both exact by definition


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        *(
            (f"1500 {strain}", "µε", 1500)
            for strain in ("\u00b5ε", "\u03bcε", "ue", "µe", "microstrain", "µm/m", "μST")
        ),
        ("0.2 %", "µε", 2000),
        *(
            (f"150 {moment}", "kN·m", 150)
            for moment in ("kN·m", "kNm", "kN*m", "kN m", "kN-m", "kN.m", "kN・m", "kN⋅m")
        ),
        ("2 tf", "kN", 2 * GRAVITY),
        ("500 kgf", "kN", 0.5 * GRAVITY),
        ("10 kip", "kN", 10 * POUND * GRAVITY),
        ("3 tf·m", "kN·m", 3 * GRAVITY),
        ("1 kip-ft", "kN·m", POUND * GRAVITY * 0.3048),
        ("2400 kgf/cm²", "MPa", 24 * GRAVITY),
        ("325 N/mm2", "MPa", 325),
        ("50 ksi", "MPa", 50e3 * POUND * GRAVITY / 25.4**2),
        ("7200 cm^4", "mm^4", 7.2e7),
        ("6 mm/min", "mm/s", 0.1),
        ("90°", "rad", math.pi / 2),
        ("７．５\u3000ｍ", "mm", 7500),
        ("−5\u00a0mm", "mm", -5),
        ("59.88 kΩ", "ohm", 59880),
        ("80 %", "", 0.8),
    ],
)
def test_quantities_as_people_write_them(written, unit, value):
    assert units.convert(written, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("written", "unit", "cause"),
    [
        (7, "mm", "needs a unit"),
        ("7 kN", "mm", "must be in mm"),
        ("2 rad", "µε", "must be in µε"),
        ("10 %", "rad", "must be in rad"),
        ("20 t", "kN", 'write "tf"'),
        ("200 kn", "kN", "capitals matter"),
        ("7,5 m", "mm", "decimal point"),
        ("1 500 mm", "mm", "decimal point"),
        ("m", "mm", "start with a number"),
        ("1e308 MN", "kN", "too large"),
        ("1e-320 mV/V", "mV/V", "too small"),
        ("1 " + "GPa^9*" * 40 + "m", "mm", "too long"),
        (True, "mm", "must be a number"),
    ],
)
def test_what_is_not_that_quantity_is_refused_with_its_cause(written, unit, cause):
    with pytest.raises(units.UnitError, match=cause):
        units.convert(written, unit)


@given(st.lists(st.sampled_from([*"0123456789-+e.^*/ %°·", "GPa", "um", "kN", "mm", "degC", "^9", "^-9", "nan"])))
def test_any_text_is_a_finite_number_or_a_unit_error(parts):
    try:
        assert math.isfinite(units.convert("1" + "".join(parts), "mm"))
    except units.UnitError as error:
        assert str(error)
