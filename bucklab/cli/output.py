"""Where commands print. With `--json`, standard output holds only JSON, one object a line."""

import json
from typing import Annotated, Any, Literal

import typer

from daq.record.layout import without_nan

BAD_INPUT, ENDED_BY_FAULT = 2, 3  # exit statuses

JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON, one object a line.")]
UnitsOption = Annotated[
    Literal["si", "us"] | None,
    typer.Option(
        "--units",
        case_sensitive=False,
        help="Show values in SI or in US units (kip, in, ksi). JSON, and bare numbers that you give, keep their units.",
    ),
]


def print_json(result: dict[str, Any]) -> None:
    """One object on one line."""
    # ASCII escapes survive any console code page.
    print(json.dumps(without_nan(result), allow_nan=False), flush=True)
