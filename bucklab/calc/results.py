"""The form of a calculator's result."""

from typing import Any

import numpy as np

Result = dict[str, Any]


def scaled(value: float | None, factor: float) -> float | None:
    """In another unit. None stays None."""
    return None if value is None else value * factor


def lists(**arrays: Any) -> dict[str, list[float]]:
    """Arrays as JSON takes them."""
    return {name: np.asarray(values, dtype=float).tolist() for name, values in arrays.items()}
