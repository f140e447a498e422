import pytest

from daq.errors import InputError
from daq.mapping import apply_mapping
from tests.daq.loggers.files import labels, opened, said, values

LOG = "t (s),Jack CH=1 [Newtons],top,bottom [mm],cell [V]\n0,2000,3,1,0.5\n1,4000,6,1,1\n"
MAPPING = """
[columns]
jack = "Jack"
top = { unit = "mm" }
low = { column = 4, unit = "m", scale = -1 }
cell = { unit = "kN", scale = 20 }
[geometry]
arm = "1.5 m"
[derived.moment]
type = "moment"
load = "jack"
[derived.twist]
type = "twist"
top = "top"
bottom = "bottom"
gap = "250 mm"
[analysis]
load = "moment"
twist = "twist"
lateral = "top"
[specimen]
span = "5 m"
"""
RIG = """
[devices.logger]
[channels]
jack = { type = "load_cell", device = "logger", input = 1, capacity = "100 kN", sensitivity = "2 mV/V" }
top = { type = "displacement", device = "logger", input = 2, sensitivity = "0.1 V/mm" }
spare = { type = "displacement", device = "logger", input = 3, sensitivity = "0.1 V/mm" }
[derived]
moment = { type = "moment", load = "jack", arm = "2 m" }
sway = { type = "mean", of = ["top", "spare"] }
[analysis]
load = "moment"
"""


def mapped(folder, text):
    (folder / "map.toml").write_text(text, encoding="utf-8")
    return apply_mapping(opened(folder, LOG), folder / "map.toml")


def test_raw_columns_become_moment_and_twist(tmp_path):
    table = mapped(tmp_path, MAPPING)
    found = values(table, ["moment", "twist", "low", "cell"])
    expected = {"moment": [3, 6], "twist": [0.008, 0.02], "low": [-0.001, -0.001], "cell": [10, 20]}
    assert found == {name: pytest.approx(column) for name, column in expected.items()}
    assert labels(table)[-2:] == [("moment", "kN·m"), ("twist", "rad")]
    assert table.roles == {"load": "moment", "twist": "twist", "lateral": ["top"]}
    assert (table.specimen, table.time_column) == ({"span": "5 m"}, "t")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Jack"', '"Jock"', 'column "jack": There is no channel "Jock"'),
        ('top = { unit = "mm" }', "", "which is in no unit"),
        (", scale = 20", "", 'the file has "cell" in V'),
        ('lateral = "top"', 'strain = "top"', "two channels"),
        ('load = "moment"', 'load = "momnt"', "analysis: load: There is no channel"),
        ("[columns]", "[colums]", 'Did you mean "columns"'),
    ],
)
def test_mistakes_name_the_file_and_the_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"map.toml: .*{message}"):
        mapped(tmp_path, MAPPING.replace(old, new))


def test_a_rig_file_takes_the_columns_as_scaled(tmp_path):
    table = mapped(tmp_path, RIG)
    assert values(table)["moment"] == pytest.approx([4, 8])
    assert "sway" not in values(table)
    assert '"top" has no unit' in said(table)
    assert "spare" in said(table)
    with pytest.raises(InputError, match=r"no column is named spare.*sway"):
        mapped(tmp_path, RIG + 'lateral = ["sway"]')
    with pytest.raises(InputError, match="the file has it in V"):
        mapped(tmp_path, RIG.replace("spare", "cell"))


def test_the_kind_of_test_refuses_a_misspelt_part(tmp_path, cli):
    (tmp_path / "log.csv").write_text(LOG, encoding="utf-8")
    (tmp_path / "map.toml").write_text(MAPPING.replace("lateral =", "laterl ="), encoding="utf-8")
    outcome = cli("analyze", tmp_path / "log.csv", "--mapping", tmp_path / "map.toml")
    assert outcome.status == 2 and 'map.toml: [analysis]: "laterl" is not a known key. Did you mean' in outcome.err
