"""docs/configuration.md against the models that read the files."""

import re
import tomllib
from pathlib import Path
from typing import get_args

import pytest

from daq.config import channels, derived, geometry, rig, schema
from daq.expressions import _FUNCTIONS
from procedures import plan_reader
from procedures.kinds import KINDS
from procedures.planning import settings, specimen

DOCS = Path(__file__).parents[3] / "docs"
TEXT = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("configuration.md", "specimens.md"))
PARTS = dict(re.findall(r"^#+ (.*)\n((?:(?!#).*\n)*)", TEXT, re.MULTILINE))
PARTS["The test file"] += PARTS["Geometry in a test file"]
BEAM = KINDS["uniform-moment"]
MODELS = {
    "The rig file": rig.WrittenRig,
    "Channels": channels.Sensor,
    "Load cell": channels.LoadCell,
    "Displacement transducer": channels.Displacement,
    "Strain gauge": channels.StrainGauge,
    "Scaled value": channels.Scaled,
    "Jacks": rig.JackSetup,
    "Geometry": geometry.Geometry,
    "Places of other gauges": geometry.GaugePlace,
    "Analysis": BEAM.roles,
    "Safety": rig.Safety,
    "Limits": rig.WrittenLimit,
    "The test file": plan_reader.WrittenTest,
    "Specimen": BEAM.specimen,
    "Section properties": specimen.GivenProperties,
    "Procedure": BEAM.settings,
    "End": settings.End,
    "Virtual": settings.VirtualSettings,
}


@pytest.mark.parametrize(("heading", "model"), MODELS.items(), ids=MODELS)
def test_every_key_is_listed_with_its_default(heading, model):
    listed = {key: text.strip() for key, text in re.findall(r"^\| `(\w+)` \|([^|]*)\|", PARTS[heading], re.MULTILINE)}
    listed.pop("type", None)
    shared = channels.Sensor.model_fields if channels.Sensor in model.__mro__[1:] else {}
    fields = {key: field for key, field in model.model_fields.items() if key not in shared}
    assert listed.keys() == fields.keys()
    for key, field in fields.items():
        assert (listed[key] == "needed") == field.is_required(), key
        if isinstance(field.default, bool | int | float) or (isinstance(field.default, str) and field.default):
            written = tomllib.loads(f"{key} = {listed[key].strip('`')}")
            assert schema._convert_table(model, written, heading)[key] == pytest.approx(field.default), key


def test_every_derived_type_is_listed_with_its_keys():
    rows = re.findall(r'^\| `"(\w+)"` \|([^|]*)\|', PARTS["Derived channels"], re.MULTILINE)
    listed = {name: set(re.findall(r"`(\w+)`", keys)) for name, keys in rows}
    assert listed == {name: set(recipe.model_fields) for name, recipe in derived.RECIPES.items()}


def test_every_choice_is_named():
    bridges = get_args(channels.StrainGauge.model_fields["bridge"].annotation)
    assert [
        name for name in (*channels.SENSORS, *bridges, *KINDS, *get_args(rig.Action)) if f'"{name}"' not in TEXT
    ] == []
    assert [name for name in _FUNCTIONS if not re.search(rf"\b{name}\b", PARTS["Derived channels"])] == []
