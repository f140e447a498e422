"""Statistics over a body of tests, as Fukumoto and Itoh keep them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.columns.curves import KNEE, STOCKY
from analysis.errors import AnalysisError

Array = NDArray[np.float64]

_FEWEST_TESTS, _ENOUGH_TESTS, _NARROWEST_RANGE = 8, 30, 0.2


@dataclass(frozen=True)
class GroupStatistics:
    """The count, mean and scatter of a group of ratios."""

    count: int
    mean: float | None
    sd: float | None  # of the sample (n − 1); one test has none
    lower: float | None  # mean − 2 sd


def group_statistics(ratios: Iterable[float | None]) -> GroupStatistics:
    """Of test over prediction. Unknown values are left out of the count too."""
    known = np.array([ratio for ratio in ratios if ratio is not None and math.isfinite(ratio)])
    if len(known) < 2:
        return GroupStatistics(len(known), float(known[0]) if len(known) else None, None, None)
    mean, sd = float(known.mean()), float(known.std(ddof=1))
    return GroupStatistics(len(known), mean, sd, mean - 2 * sd)


@dataclass(frozen=True)
class StrengthFit:
    """P/Py against slenderness λ. Each formula is a tuple of coefficients, and the pieces join at λ = 1.25."""

    count: int
    slenderness_range: tuple[float, float]
    mean_stocky: tuple[float, float, float]  # of 1, λ and λ²
    mean_slender: tuple[float, float]  # of 1/λ and 1/λ²
    sd_stocky: tuple[float, float]  # of 1 and 1/λ²
    sd_slender: float  # of 1/λ²
    warnings: tuple[str, ...]

    def mean(self, slenderness: ArrayLike) -> Array:
        x = np.maximum(slenderness, STOCKY)
        slender = self.mean_slender[0] / x + self.mean_slender[1] / x**2
        return np.where(x <= KNEE, np.polyval(self.mean_stocky[::-1], x), slender)

    def sd(self, slenderness: ArrayLike) -> Array:
        x = np.maximum(slenderness, STOCKY)
        return np.where(x <= KNEE, self.sd_stocky[0] + self.sd_stocky[1] / x**2, self.sd_slender / x**2).clip(0)

    def lower(self, slenderness: ArrayLike) -> Array:
        return self.mean(slenderness) - 2 * self.sd(slenderness)


def fit_strength(slenderness: Sequence[float] | Array, strength_ratio: Sequence[float] | Array) -> StrengthFit:
    """The mean and the scatter together, by maximum likelihood, in the paper's forms.

    The mean is 1 at λ = 0.2; tests at or below that are left out. The paper's scatter vanishes there too; here
    the tests say how far it narrows, since one stocky outlier would otherwise rule the fit.
    """
    x, y = _usable(np.asarray(slenderness, dtype=float), np.asarray(strength_ratio, dtype=float))
    beyond = np.where(x > KNEE, KNEE**2 / x**2, 1.0)
    near = np.minimum(x, KNEE)
    terms = [beyond * (near - STOCKY), beyond * (near**2 - STOCKY**2), np.where(x > KNEE, 1 / x - KNEE / x**2, 0.0)]
    # The third term lets the slender branch leave the pure hyperbola, where enough tests ask for that.
    sizes = (2, 3) if np.sum(x > 1.1 * KNEE) >= 4 else (2,)
    trials = [
        (*_weighted_fit(np.column_stack(terms[:size]), y - beyond, beyond * (1 - narrowing / near**2)), narrowing)
        for size in sizes
        for narrowing in STOCKY**2 * (1 - np.append(np.geomspace(1, 0.002, 40), 0))
    ]
    _, sd, coefficients, narrowing = min(trials, key=lambda trial: trial[0])
    linear, square, tail = (*coefficients, 0.0)[:3]
    constant = 1 - linear * STOCKY - square * STOCKY**2
    at_knee = constant + linear * KNEE + square * KNEE**2
    few = f"Only {len(x)} tests: the scatter, and so the lower curve, is poorly known."
    return StrengthFit(
        count=len(x),
        slenderness_range=(float(x.min()), float(x.max())),
        mean_stocky=(constant, linear, square),
        mean_slender=(tail, at_knee * KNEE**2 - tail * KNEE),
        sd_stocky=(sd, float(-sd * narrowing)),
        sd_slender=float(sd * (KNEE**2 - narrowing)),
        warnings=(few,) if len(x) < _ENOUGH_TESTS else (),
    )


def _usable(x: Array, y: Array) -> tuple[Array, Array]:
    if x.shape != y.shape or x.ndim != 1:
        raise AnalysisError("the fit needs one strength ratio for each slenderness.")
    kept = np.isfinite(x) & np.isfinite(y) & (x > STOCKY)
    x, y = x[kept], y[kept]
    if len(x) < _FEWEST_TESTS:
        raise AnalysisError(
            f"a curve needs at least {_FEWEST_TESTS} tests with slenderness over {STOCKY}; there are {len(x)}."
        )
    if np.ptp(np.minimum(x, KNEE)) < _NARROWEST_RANGE:
        raise AnalysisError(
            f"a curve needs tests whose slenderness below {KNEE} spreads over at least {_NARROWEST_RANGE}."
        )
    return x, y


def _weighted_fit(terms: Array, values: Array, spread: Array) -> tuple[float, float, list[float]]:
    """Schwarz's criterion (lower is better), the scale of the scatter, and the coefficients."""
    count, size = terms.shape
    coefficients = np.linalg.lstsq(terms / spread[:, None], values / spread)[0]
    squares = max(float(np.sum(((values - terms @ coefficients) / spread) ** 2)), 1e-30)
    criterion = count * math.log(squares) + 2 * float(np.log(spread).sum()) + size * math.log(count)
    return criterion, math.sqrt(squares / (count - size)), coefficients.tolist()
