"""Where commands print. With `--json`, standard output holds only JSON, one object a line."""

import json
from typing import Annotated, Any

import typer

from daq.record.layout import without_nan

BAD_INPUT, ENDED_BY_FAULT = 2, 3  # exit statuses

JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON, one object a line.")]


def print_json(result: dict[str, Any]) -> None:
    """One object on one line."""
    # ASCII escapes survive any console code page.
    print(json.dumps(without_nan(result), allow_nan=False), flush=True)
