"""An uncertainty budget, with each sensitivity found by changing one input and working the results out again.

Uncertainties are relative half-widths at 95 %, and the inputs are independent.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

Results = Mapping[str, float]

STEP = 0.01
"""About the size of the errors in question."""
NEGLIGIBLE = 0.005
"""A sensitivity that rounds to 0.00."""


def sensitivities(base: Results, scaled: Callable[[float], Results]) -> dict[str, float | None]:
    """The relative change of each result for a relative change of one input.

    `scaled` gives the results with that input multiplied by a factor. A result that it lacks on one side is sought
    on the other, and one that it lacks on both has no sensitivity.
    """
    found: dict[str, float | None] = dict.fromkeys(base)
    for factor in (1 - STEP, 1 + STEP):
        wanted = [key for key, slope in found.items() if slope is None and base[key]]
        results = scaled(factor) if wanted else {}
        ratios = {key: results[key] / base[key] for key in wanted if key in results}
        found |= {key: math.log(ratio, factor) for key, ratio in ratios.items() if ratio > 0}  # exact for a power law
    return found


@dataclass(frozen=True)
class Term:
    """One input's part in one result."""

    uncertainty: float | None  # None: not stated
    sensitivity: float | None  # None: not found

    @property
    def share(self) -> float | None:
        """Its relative half-width in the result. None where that is unknown, which is not the same as zero."""
        if self.sensitivity is None:
            return None
        if self.uncertainty is None:
            return 0.0 if abs(self.sensitivity) < NEGLIGIBLE else None
        return abs(self.sensitivity) * self.uncertainty


@dataclass(frozen=True)
class Combined:
    """A result's uncertainty from all its inputs together."""

    instruments: float | None  # relative; the root of the sum of squares, or None if nothing was stated
    worst_case: float | None  # relative; their plain sum, as if every input erred the same way
    interval: tuple[float, float] | None  # with the fit's own
    complete: bool  # otherwise the true interval is wider


def combine(value: float, fit: tuple[float, float] | None, terms: Sequence[Term]) -> Combined:
    """Each side of the fit's interval widens by itself, so a lopsided one stays lopsided."""
    complete = all(term.share is not None for term in terms)
    shares = [term.share for term in terms if term.share is not None and term.uncertainty is not None]
    if not shares:
        return Combined(None, None, None, complete)
    instruments = math.hypot(*shares)
    below, above = (math.hypot(edge - value, instruments * value) for edge in fit or (value, value))
    return Combined(instruments, sum(shares), (value - below, value + above), complete)
