"""The options that `analyze`, `report` and `replay` share, declared once."""

import functools
import gc
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bucklab.cli.output import UnitsOption
from bucklab.cli.reading import (
    DatesOption,
    DecimalOption,
    EncodingOption,
    IgnoreSavedOption,
    MappingOption,
    SheetOption,
)
from daq.errors import InputError

if TYPE_CHECKING:
    from bucklab.study import Choices


def _choices(
    load: Annotated[str | None, typer.Option(metavar="COL", help="The moment or load, by name or number.")] = None,
    twist: Annotated[str | None, typer.Option(metavar="COL", help="The twist at mid-span.")] = None,
    lateral: Annotated[list[str] | None, typer.Option(metavar="COL", help="A sideways movement; repeatable.")] = None,
    strain: Annotated[tuple[str, str] | None, typer.Option(metavar="LEFT RIGHT", help="A pair of gauges.")] = None,
    bending: Annotated[str | None, typer.Option(metavar="COL", help="A half bridge's bending strain.")] = None,
    zero: Annotated[
        list[str] | None, typer.Option(metavar="COL=VALUE", help="A column's reading at no load; repeatable.")
    ] = None,
    rotation: Annotated[str | None, typer.Option(metavar="COL", help="The support rotation, for its plot.")] = None,
    window: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="The loads between which Southwell is fitted."),
    ] = None,
    leave_out: Annotated[
        list[str] | None, typer.Option(metavar="ROWS", help="Rows not to analyse, as in 7,120-140; repeatable.")
    ] = None,
    rig: Annotated[Path | None, typer.Option(metavar="FILE", help="A rig file with a corrected calibration.")] = None,
    mapping: MappingOption = None,
    kind: Annotated[
        str | None, typer.Option(metavar="NAME", help="The kind of test in a logger's file; a prediction needs it.")
    ] = None,
    sheet: SheetOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    dates: DatesOption = None,
    ignore_saved: IgnoreSavedOption = False,
    units: UnitsOption = None,
) -> "Choices":
    first = "bucklab.study" not in sys.modules
    if first:
        gc.disable()  # what is imported lives to the end, so looking through it for garbage is time lost
    from bucklab.study import Choices
    from daq.loggers import ReadOptions

    if first:
        gc.freeze()
        gc.enable()

    parts = {
        "load": load,
        "twist": twist,
        "lateral": lateral,
        "strain": strain,
        "bending": bending,
        "rotation": rotation,
    }
    reading = ReadOptions(encoding, decimal, dates, sheet)
    instead: dict[str, Any] | None = {} if ignore_saved else None
    return Choices(parts, window, mapping, rig, kind, reading, _zeros(zero or []), leave_out or (), instead, units)


def _zeros(written: list[str]) -> dict[str, float]:
    zeros: dict[str, float] = {}
    for text in written:
        name, _, number = (part.strip() for part in text.rpartition("="))
        try:
            value = float(number.replace("−", "-"))
        except ValueError:
            name = ""
        if not name:
            raise InputError(
                f'--zero is "{text}". Give a column, and its reading at no load as a plain number in the column\'s '
                "own unit, as in --zero dial=8.25."
            )
        if zeros.setdefault(name, value) is not value:
            raise InputError(f'--zero is given twice for "{name}". Give it once.')
    return zeros


def with_choices(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command these options on the command line, and passes them to it as its `choices` argument."""
    shared = inspect.signature(_choices).parameters
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "choices"]
    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        command(choices=_choices(**{name: given.pop(name) for name in shared}), **given)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
