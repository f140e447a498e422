"""Where commands print. With `--json`, standard output holds only JSON, one object a line."""

import json
import math
import sys
from typing import Annotated, Any

import typer

JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON, one object a line.")]


def without_nan(value: Any) -> Any:
    """The same data with every unknown number as None."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_nan(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_json(result: dict[str, Any]) -> None:
    # ASCII escapes survive any console code page.
    print(json.dumps(without_nan(result), allow_nan=False), flush=True)


def note(text: str) -> None:
    """Progress and warnings, which never mix with the result."""
    print(text, file=sys.stderr, flush=True)
