"""The schema of each sort of file, put together as its reader takes it apart."""

from collections.abc import Mapping

from bucklab.schemas.models import Schema, either, merged, named, table_of
from daq.config.channels import SENSORS
from daq.config.derived import RECIPES
from daq.config.geometry import Geometry
from daq.config.rig import JackSetup, WrittenLimit, WrittenRig
from daq.mapping import WrittenColumn, WrittenMapping
from daq.mqtt import MqttSettings
from drivers import registry
from procedures.kind import Kind
from procedures.kinds import KINDS
from procedures.plan_reader import WrittenTest
from procedures.planning.settings import VirtualSettings

_DRAFT = "http://json-schema.org/draft-07/schema#"  # a name, which editors know without fetching it
_TEXT: Schema = {"type": "string"}


def schemas() -> dict[str, Schema]:
    """By the sort of file. Each stands alone, and has the keys of the drivers and kinds that are installed now."""
    found = {}
    for name, build in {"rig": _rig, "test": _test, "mapping": _mapping}.items():
        definitions: dict[str, Schema] = {}
        body = build(definitions)
        found[name] = {"$schema": _DRAFT, "title": f"Bucklab {name} file", **body, "definitions": definitions}
    return found


def _rig(definitions: dict[str, Schema]) -> Schema:
    sensors = {name: table_of(model, type={"const": name}) for name, model in SENSORS.items()}
    return table_of(
        WrittenRig,
        devices=named(
            _chosen_by(["driver"], {name: _device(name) for name in registry.names()}, definitions, "driver")
        ),
        channels=named(_chosen_by(["type"], sensors, definitions, "channel")),
        derived=_derived(definitions),
        jacks=named(table_of(JackSetup)),
        limits={"type": "array", "items": table_of(WrittenLimit)},
        analysis=merged(table_of(kind.roles) for kind in KINDS.values()),  # the test file names the kind
        mqtt=table_of(MqttSettings),
    )


def _test(definitions: dict[str, Schema]) -> Schema:
    by_kind = {
        name: {"type": "object", "properties": {"specimen": _specimen(kind), "procedure": _procedure(kind)}}
        for name, kind in KINDS.items()
    }
    whole = table_of(WrittenTest, geometry=table_of(Geometry), virtual=table_of(VirtualSettings))
    return whole | {"allOf": [_chosen_by(["procedure", "type"], by_kind, definitions, "kind")]}


def _mapping(definitions: dict[str, Schema]) -> Schema:
    roles = merged(table_of(kind.roles) for kind in KINDS.values())
    roles["properties"] |= {
        "kind": {"enum": list(KINDS), "description": "The kind of test."},
        "lateral": either([roles["properties"]["lateral"], _TEXT]),
        "window": {
            "type": "array",
            "items": {"type": "number"},
            "minItems": 2,
            "maxItems": 2,
            "description": "The two loads between which the estimates are fitted, in the load's unit.",
        },
        "leave_out": {
            "type": ["array", "integer", "string"],
            "description": 'Rows to leave out, counted from 1, e.g. [7, "120-140"].',
        },
    }
    return table_of(
        WrittenMapping,
        columns=named(either([{"type": ["string", "integer"]}, table_of(WrittenColumn)])),
        derived=_derived(definitions),
        analysis=roles,
        specimen=merged(map(_specimen, KINDS.values())),
    )


def _device(name: str) -> Schema:
    try:
        driver = registry.find(name)
    except registry.BrokenDriver:
        return {"type": "object"}  # `bucklab drivers` says what is wrong with it
    return table_of(driver.settings, driver={"const": name, "description": f"{driver.summary} Inputs: {driver.inputs}"})


def _derived(definitions: dict[str, Schema]) -> Schema:
    recipes = {
        name: table_of(model, type={"const": name, "description": model.__doc__ or ""})
        for name, model in RECIPES.items()
    }
    return named(_chosen_by(["type"], recipes, definitions, "derived"))


def _specimen(kind: Kind) -> Schema:
    table = table_of(kind.specimen)
    table["properties"]["batten"] |= {"type": ["array", "string"]}  # "60x9" is short for the two sizes
    return table


def _procedure(kind: Kind) -> Schema:
    table = table_of(kind.settings, type={"const": kind.name, "description": kind.title})
    return table | {"required": [key for key in table["required"] if key != "rate"]}  # a watched test needs none


def _chosen_by(path: list[str], tables: Mapping[str, Schema], definitions: dict[str, Schema], group: str) -> Schema:
    """A table whose other keys depend on the value at `path`."""

    def holding(value: Schema) -> Schema:
        for key in reversed(path):
            value = {"type": "object", "properties": {key: value}, "required": [key]}
        return value

    references = {}
    for name, table in tables.items():
        definitions[f"{group}-{name}"] = table
        references[name] = {"$ref": f"#/definitions/{group}-{name}"}
    # A failed `then` names the wrong key, which `anyOf` cannot. But editors complete keys only from `anyOf`,
    # so that is there too, with a last option that lets anything pass.
    return holding({"enum": list(tables)}) | {
        "allOf": [{"if": holding({"const": name}), "then": reference} for name, reference in references.items()],
        "anyOf": [*references.values(), {"type": "object"}],
    }
