"""A model's JSON Schema, for the file as it is written. Pydantic's own describes the values after conversion."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from daq.config.channels import Address
from daq.config.schema import field_unit
from drivers.base import Unit

Schema = dict[str, Any]

MEANINGS = Path(__file__).with_name("meanings.json")
"""What the manual says of keys that their model does not describe; `python -m docs.tools.meanings` writes it."""

_TYPES: dict[object, Schema] = {
    bool: {"type": "boolean"},
    int: {"type": "integer"},
    float: {"type": "number"},
    str: {"type": "string"},
    date: {"type": "string", "format": "date"},
}
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


def table_of(model: type[BaseModel], within: tuple[type, ...] = (), /, **contents: Schema) -> Schema:
    """`contents` describes keys that the model passes on unchecked, or adds keys that are taken off before it."""
    if model in within:  # another package's driver may have a table that holds its own sort
        return {"type": "object"}
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    keys = {key: _key(model, key, field, contents.get(key), (*within, model)) for key, field in fields.items()}
    return {
        "type": "object",
        "properties": contents | keys,
        "required": [key for key, field in fields.items() if field.is_required()],
        "additionalProperties": False,
    }


def named(entry: Schema) -> Schema:
    """A table of entries that the user names."""
    return {"type": "object", "additionalProperties": entry}


def either(options: Iterable[Schema]) -> Schema:
    """Any of the options."""
    distinct = list({json.dumps(option): option for option in options}.values())
    return distinct[0] if len(distinct) == 1 else {"anyOf": distinct}


def merged(tables: Iterable[Schema]) -> Schema:
    """One table with the keys of them all, none of them needed."""
    options: dict[str, list[Schema]] = {}
    for table in tables:
        for key, schema in table["properties"].items():
            options.setdefault(key, []).append(schema)
    keys = {key: either(schemas) for key, schemas in options.items()}
    return {"type": "object", "properties": keys, "additionalProperties": False}


@cache
def _meanings() -> dict[str, dict[str, str]]:
    return json.loads(MEANINGS.read_text(encoding="utf-8"))


def _key(model: type[BaseModel], key: str, field: FieldInfo, given: Schema | None, within: tuple[type, ...]) -> Schema:
    schema = dict(given or _value(field.annotation, field.metadata, within))
    validators = model.__pydantic_decorators__.field_validators.values()
    if "enum" in schema and any(key in each.info.fields and each.info.mode == "before" for each in validators):
        schema = either([schema, _TYPES[str]])  # it takes other spellings too
    in_manual = (_meanings().get(each.__name__, {}).get(key) for each in model.__mro__)
    unit = field_unit(field)
    in_unit = f"In quotes, with its unit: {unit} or another of that kind." if unit else None
    if words := [text for text in (field.description or next(filter(None, in_manual), None), in_unit) if text]:
        schema["description"] = " ".join(words)
    default = None if field.is_required() or field.default_factory else field.default
    if default is not None and not isinstance(default, BaseModel):
        schema["default"] = _as_written(to_jsonable_python(default, fallback=str), unit)
    return schema


def _as_written(value: Any, unit: str | None) -> Any:
    if isinstance(value, list):
        return [_as_written(item, unit) for item in value]
    return f"{value:g} {unit}" if unit and isinstance(value, int | float) else value


def _value(annotation: Any, marks: list[Any], within: tuple[type, ...]) -> Schema:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if unit := next((mark for mark in marks if isinstance(mark, Unit)), None):
        return {"type": "string" if unit.name else ["string", "number"]}
    if get_args(Address)[1] in marks:
        return {"type": ["string", "integer"]}
    if origin is Annotated:
        inner = [each for mark in arguments[1:] for each in (mark.metadata if isinstance(mark, FieldInfo) else [mark])]
        return _value(arguments[0], [*inner, *marks], within)
    if origin in (Union, UnionType):
        return either(_value(option, marks, within) for option in arguments if option is not NoneType)
    if origin is Literal:
        return {"enum": to_jsonable_python(arguments, fallback=str)}
    if origin in (list, tuple) and arguments:
        items = either(_value(item, [], within) for item in arguments if item is not ...)
        fixed = origin is tuple and ... not in arguments
        return {"type": "array", "items": items} | dict.fromkeys(("minItems", "maxItems") * fixed, len(arguments))
    if origin in (dict, Mapping) and arguments:
        return named(_value(arguments[1], [], within))
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return table_of(annotation, within)
    bounds = {word: getattr(mark, name) for mark in marks for name, word in _BOUNDS.items() if hasattr(mark, name)}
    return _TYPES.get(annotation, {}) | (bounds if annotation in (int, float) else {})
