"""A mistyped number is refused before anything is opened, unless the file says that it is meant."""

import pytest

from daq.errors import InputError
from procedures.plan_reader import make_plan, read_sources
from procedures.planning.plausibility import doubts, nominal_yield
from tests.simulation import write_template


def planned(folder, template="uniform-moment", rig=None, **specimen):
    test = {f"specimen.{key}": value for key, value in specimen.items()}
    return make_plan(read_sources(write_template(folder, template, test=test, rig=rig)))


@pytest.mark.parametrize(
    ("key", "slip"),
    [
        ("yield_stress", {"yield_stress": "2350 MPa"}),
        ("yield_stress", {"yield_stress": "385 GPa"}),
        ("yield_stress", {"yield_stress": "385 ksi"}),
        ("yield_stress", {"yield_stress": "532 MPa", "steel": "S235JR"}),
        ("yield_stress", {"template": "column", "coupon_yield": "2900 MPa"}),
        ("elastic_limit", {"elastic_limit": "1.8 %"}),
        ("young", {"young": "385 GPa", "shear": "79 GPa"}),
        ("young", {"young": "20.5 GPa", "shear": "7.9 GPa", "steel": "SN490B"}),
        ("section", {"section": "H-12x6x0.25x0.38"}),
        ("section", {"section": "H-18x7.5x0.355x0.57", "span": "2 m"}),
    ],
)
def test_an_implausible_specimen_is_refused_unless_it_is_meant(tmp_path, key, slip):
    with pytest.raises(InputError, match=rf'test\.toml: \[specimen\].*unusual = \["{key}"\]'):
        planned(tmp_path, **slip)
    assert planned(tmp_path, **slip, unusual=[key]).specimen.unusual == (key,)


@pytest.mark.parametrize("factor", [21, 0.21 * 3, 4.2])
def test_an_implausible_gauge_factor_is_refused_unless_it_is_meant(tmp_path, factor):
    slip = {"channels.strain_left.gauge_factor": factor}
    with pytest.raises(InputError, match=r'rig\.toml: channel "strain_left".*unusual = true'):
        planned(tmp_path, rig=slip)
    assert planned(tmp_path, rig=slip | {"channels.strain_left.unusual": True}).gauges


@pytest.mark.parametrize(
    ("grade", "stress"),
    [("S355J2", 355), ("SS400", 235), ("sn 490 b", 325), ("SM490YA", 355), ("H-SA700", 700), ("ASTM A992", 345),
     ("A572 Gr. 50", 345), ("Q345B", 345), ("BCR295", 295), ("6061-T6", None), ("S45C", None), ("", None)],
)  # fmt: skip
def test_a_grade_names_its_yield_stress(grade, stress):
    assert nominal_yield(grade) == stress


def test_a_strong_coupon_passes_and_a_weak_one_only_warns(tmp_path):
    assert not list(doubts(planned(tmp_path, steel="SS400", yield_stress="345 MPa").specimen))
    assert "at least 355" in next(doubts(planned(tmp_path, steel="S355", yield_stress="35.5 MPa").specimen))
