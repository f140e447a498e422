"""The options of every command that reads a run or a logger's file."""

from pathlib import Path
from typing import Annotated

import typer

EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The file's code page, such as cp932 or cp1252.")
]
DecimalOption = Annotated[str | None, typer.Option("--decimal", metavar="point|comma", help="The file's decimal mark.")]
DatesOption = Annotated[
    str | None, typer.Option("--dates", metavar="dmy|mdy|ymd", help="The order of day, month and year in the file.")
]
SheetOption = Annotated[
    str | None,
    typer.Option("--sheet", metavar="NAME", help="The sheet, group or table to read, by name or number."),
]
MappingOption = Annotated[
    Path | None,
    typer.Option(
        "--mapping", metavar="FILE", help="A mapping or rig file that turns raw columns into moment and twist."
    ),
]
DeviceOption = Annotated[
    str | None, typer.Option("--device", metavar="NAME", help="Read one device of a run, at its own rate.")
]
IgnoreSavedOption = Annotated[
    bool, typer.Option("--ignore-saved", help="Do without the choices that are saved beside the data.")
]
