"""`bucklab drivers`: what can go under [devices] in a rig file, and what is plugged into this computer."""

import json
import shutil
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

import typer

from bucklab.cli.output import JsonOption, print_json
from bucklab.console import note
from daq.errors import InputError, suggestion

if TYPE_CHECKING:
    from pydantic import BaseModel


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    app.command("drivers")(list_drivers)


def list_drivers(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show only this driver.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the drivers with their settings, and this computer's serial ports and VISA resources."""
    from drivers import registry

    known = registry.names()
    if name is not None and name not in known:
        raise InputError(f'There is no driver "{name}". {suggestion(name, known)}')
    drivers = [describe(each) for each in ([name] if name else known)]
    if name and "error" in drivers[0]:
        raise InputError(drivers[0]["error"])
    listing = {"drivers": drivers, **_connections()}
    if as_json:
        print_json(listing)
    else:
        print("\n".join(_lines(listing)))


def describe(name: str) -> dict[str, Any]:
    """A driver that does not load has only its name and an `error`, so that it hides no other."""
    from drivers import registry

    try:
        driver = registry.find(name)
    except registry.BrokenDriver as error:
        return {"name": name, "error": str(error)}
    return {
        "name": name,
        "summary": driver.summary.rstrip(".") + ".",
        "inputs": driver.inputs,
        "drives_jacks": driver.axis is not None,
        "virtual": driver.emulate is not None,
        "settings": list(_settings(driver.settings)),
        "unconfirmed": list(driver.unconfirmed),
    }


def _settings(model: "type[BaseModel]", prefix: str = "") -> Iterator[dict[str, Any]]:
    from pydantic import BaseModel
    from pydantic_core import to_jsonable_python

    from daq.config.schema import field_parts, field_unit

    for key, field in sorted(model.model_fields.items(), key=lambda item: not item[1].is_required()):
        parts = field_parts(field)
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        yield {
            "name": prefix + key,
            "needed": field.is_required(),
            "default": to_jsonable_python(default, fallback=str),
            "unit": field_unit(field),
            "choices": [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)],
            "description": field.description or "",
        }
        for part in parts:
            if isinstance(part, type) and issubclass(part, BaseModel):
                yield from _settings(part, f"{prefix}{key}.{'NAME.' if get_origin(field.annotation) is dict else ''}")


def _connections() -> dict[str, Any]:
    from drivers import links

    found: dict[str, Any] = {"serial_ports": None, "visa_resources": None}
    try:
        found["serial_ports"] = [{"port": port, "description": text} for port, text in links.serial_ports().items()]
        found["visa_resources"] = links.visa_resources()
    except Exception as error:  # a vendor's broken VISA library must not hide the drivers
        note(f"This computer's connections could not all be listed: {error}")
    return found


def _lines(listing: dict[str, Any]) -> Iterator[str]:
    for driver in listing["drivers"]:
        yield from _driver_lines(driver)
        yield ""
    ports = listing["serial_ports"] and [f"{each['port']}  {each['description']}" for each in listing["serial_ports"]]
    for title, found in (("Serial ports", ports), ("VISA resources (not on the network)", listing["visa_resources"])):
        yield f"{title}:"
        yield from (f"  {line}" for line in found or ["unknown" if found is None else "none found"])


def _driver_lines(driver: dict[str, Any]) -> Iterator[str]:
    yield _wrap(f"{driver['name']}: ", driver.get("error") or driver["summary"])
    if "error" in driver:
        return
    if driver["inputs"]:
        yield _wrap("  Inputs: ", driver["inputs"])
    yield "  Settings:"
    for setting in driver["settings"]:
        choices = ", ".join(map(_toml, setting["choices"]))
        text = setting["description"] + (f" One of {choices}." if choices else "")
        yield _wrap(f"    {_assignment(setting):<34}  ", text)
    if driver["unconfirmed"]:
        yield "  Not confirmed on real hardware:"
        yield from (_wrap("    - ", text) for text in driver["unconfirmed"])


def _assignment(setting: dict[str, Any]) -> str:
    """The default, as a rig file would have it."""
    name, default, unit = setting["name"], setting["default"], setting["unit"]
    if default is None:
        return f"{name} ({'needed' if setting['needed'] else 'optional'}{f', {unit}' if unit else ''})"
    return f"{name} = {_toml(f'{default:g} {unit}' if unit and isinstance(default, int | float) else default)}"


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _wrap(head: str, text: str) -> str:
    width = max(min(shutil.get_terminal_size().columns, 120), len(head) + 30)
    wrapped = textwrap.fill(text, width, initial_indent=head, subsequent_indent=" " * len(head), break_on_hyphens=False)
    return wrapped or head.rstrip()
