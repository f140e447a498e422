"""The curve of `imperfect`, fitted to a handful of readings, which cannot show their own noise.

Every combination of critical load, noise, zero and further terms is tried, and weighted by how probable it makes the
readings (Bayes). What the readings leave open thus widens the answer, and a term that they do not need drops out.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.buckling.imperfect import HIGHER_MODE, amplitude, steepness
from analysis.buckling.path import ResponseCurve
from analysis.buckling.roles import Roles

# Each is a set of values, and how probable each is beforehand.
LOAD_ERRORS = np.array([[0.001, 0.003, 0.008, 0.02], [0.25, 0.35, 0.3, 0.1]])  # of the top load
READING_ERRORS = np.array([[3e-4, 0.0015, 0.006, 0.025], [0.25, 0.35, 0.3, 0.1]])  # of the channel's range
OPPOSITE_MODES = np.array([[0.4, 1.0, 1.9], [0.15, 0.7, 0.15]])
ZERO_SIZES = np.array([[1e-4, 1.0], [0.8, 0.2]])  # of the range: most instruments were zeroed
STIFFENINGS = np.array([1e-7, 1e-4, 6e-4, 3e-3])
OPPOSITE_SIZES, MODE_SIZE = np.array([0.003, 0.3]), 3.0  # of the range
_COARSE = np.r_[np.linspace(0.1, 0.6, 11), np.linspace(0.63, 1.08, 19), 1.12, 1.17, 1.25, 1.35]
_FINE = 32


@dataclass(frozen=True)
class _Expectation:
    """How probable each stiffening and each size of the opposite mode is, and the size of the higher modes."""

    stiffenings: tuple[float, ...]
    opposite_sizes: tuple[float, ...]
    higher_size: float


# Whatever twists is a beam. Most tables of one deflection are of columns, which neither stiffen nor have that mode.
_BEAM = _Expectation((0.4, 0.3, 0.25, 0.05), (0.03, 0.97), 0.1)
_EITHER = _Expectation((0.93, 0.05, 0.015, 0.005), (0.6, 0.4), 0.03)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Reach is the top load over the critical load. The arrays run over the traces, in their own units."""

    reach: float
    reach_range: tuple[float, float]  # 95 %
    not_zeroed: np.ndarray  # a probability
    zero: np.ndarray  # the reading at no load, if it was not zeroed
    zero_error: np.ndarray
    fitted: list[np.ndarray]
    error: float  # of the loads or of the best channel's readings, whichever is more, as a share
    stiffening: float


def posterior(traces: list[ResponseCurve], zeroed: Mapping[str, bool], roles: Roles) -> Posterior:
    """`zeroed` says of a trace that it surely reads nothing at no load, or that nothing is known of that."""
    modes = OPPOSITE_MODES if roles.opposite_mode is None else np.array([[roles.opposite_mode], [1.0]])
    expected = _BEAM if roles.twist or len(roles.lateral) > 1 else _EITHER
    top = max(trace.top for trace in traces)
    # On the coarse grid the load is taken as less sure, or a sharp answer could fall between its points.
    coarse = _Grid(traces, zeroed, top, _COARSE, expected, modes, LOAD_ERRORS[:, 2:])
    likely = np.flatnonzero(coarse.by_reach() > 1e-3 * coarse.by_reach().max())
    ends = _COARSE[[max(likely[0] - 1, 0), min(likely[-1] + 1, len(_COARSE) - 1)]]
    return _Grid(traces, zeroed, top, np.linspace(ends[0], ends[1], _FINE), expected, modes, LOAD_ERRORS).summary()


class _Grid:
    """Shared axes: reach, stiffening, opposite mode, load error. A trace's own: reading error, opposite size, zero."""

    def __init__(
        self,
        traces: list[ResponseCurve],
        zeroed: Mapping[str, bool],
        top: float,
        reaches: np.ndarray,
        expected: _Expectation,
        modes: np.ndarray,
        load_errors: np.ndarray,
    ) -> None:
        self._traces, self._top, self._reaches, self._modes = traces, top, reaches, modes[0]
        self._load_errors, self._expected = load_errors[0], expected
        self._own = [self._evidence(trace, zeroed.get(trace.name)) for trace in traces]
        # One error in a load upsets every channel alike, so several channels are not as many witnesses.
        total = sum(_log_sum(evidence) for evidence, _, _ in self._own) / np.sqrt(len(traces))
        total = total + np.log(np.array(expected.stiffenings)[:, None, None] * modes[1][:, None] * load_errors[1])
        self._shared = np.exp(total - total.max())
        self._shared /= self._shared.sum()

    def by_reach(self) -> np.ndarray:
        return np.asarray(self._shared.sum(axis=(1, 2, 3)))

    def summary(self) -> Posterior:
        half = (self._reaches[1] - self._reaches[0]) / 2
        edges = np.r_[self._reaches - half, self._reaches[-1] + half]
        low, middle, high = np.interp([0.025, 0.5, 0.975], np.r_[0, np.cumsum(self.by_reach())], edges)
        best = np.unravel_index(self._shared.argmax(), self._shared.shape)
        zeros, fitted, reading_errors = [], [], []
        for trace, (evidence, zero, variance) in zip(self._traces, self._own, strict=True):
            chances = np.exp(evidence - _log_sum(evidence)) * self._shared
            reading_errors.append(np.exp(np.einsum("abcdefg->c", chances) @ np.log(READING_ERRORS[0])))
            free = chances[1] + 1e-300
            mean, span = (free * zero).sum() / free.sum(), np.ptp(trace.value)
            error = np.sqrt((free * ((zero - mean) ** 2 + variance)).sum() / free.sum())
            zeros.append((free.sum(), span * mean, span * error))
            fitted.append(self._curve(trace, best))
        load_error = np.exp(self._shared.sum(axis=(0, 1, 2)) @ np.log(self._load_errors))
        stiffening = np.exp(self._shared.sum(axis=(0, 2, 3)) @ np.log(STIFFENINGS))
        chance, value, error = np.array(zeros).T
        reach_range, worst = (float(low), float(high)), float(max(load_error, min(reading_errors)))
        return Posterior(float(middle), reach_range, chance, value, error, fitted, worst, float(stiffening))

    def _basis(self, trace: ResponseCurve) -> np.ndarray:
        """As (term, reach, stiffening, opposite mode, point): mode, higher modes, opposite mode, zero, and readings."""
        reach, stiffening = self._reaches[:, None, None, None], STIFFENINGS[:, None, None]
        load, k = trace.load / self._top, self._modes[:, None]
        x = reach * load
        mode = amplitude(x, stiffening) / amplitude(reach, stiffening)
        terms = mode, x / (1 - x / HIGHER_MODE), load * (1 + k * reach) / (1 + k * x), np.ones(1)
        return np.array(np.broadcast_arrays(*terms, trace.value / np.ptp(trace.value)))

    def _variances(self, trace: ResponseCurve) -> np.ndarray:
        """As (reading error, load error, point)."""
        load, value = trace.load / self._top, trace.value / np.ptp(trace.value)
        # Between close loads a measured slope is mostly noise; the curve's own is at most about this.
        slope = np.minimum(np.abs(steepness(load, value)), 1.5 / (1.03 - load))
        slope = np.maximum(slope, np.abs(value - value[0]) / np.maximum(load - load[0], 0.2))
        return np.asarray(READING_ERRORS[0][:, None, None] ** 2 + (self._load_errors[:, None] * slope) ** 2)

    def _evidence(self, trace: ResponseCurve, zeroed: bool | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Log evidence as (zero size, opposite size, reading error, *shared); the free zero, and its variance."""
        basis, variances = self._basis(trace), self._variances(trace)
        gram = np.moveaxis(np.tensordot(basis[:, None] * basis, 1 / variances, (-1, -1)), -2, 2)
        cost = (np.log(variances).sum(axis=2) - 2 * np.log(READING_ERRORS[1])[:, None])[:, None, None, None]
        for size in (MODE_SIZE, self._expected.higher_size):
            gram, cost = _without_first(gram, cost, size)
        sizes, chances = np.array([OPPOSITE_SIZES, self._expected.opposite_sizes]).reshape(2, -1, 1, 1, 1, 1, 1)
        gram, cost = _without_first(gram[:, :, None], cost - 2 * np.log(chances), sizes)
        sizes, chances = ZERO_SIZES.copy().reshape(2, -1, 1, 1, 1, 1, 1, 1)
        sizes[1] = max(sizes[1].item(), abs(basis[-1].flat[0]))
        if zeroed is not None:
            chances[:] = 1.0
            chances[int(zeroed)] = 1e-200
        firmness = gram[0, 0] + sizes[1] ** -2
        rest, cost = _without_first(gram[:, :, None], cost - 2 * np.log(chances), sizes)
        return -(cost + np.maximum(rest[0, 0], 0)) / 2, gram[0, 1] / firmness, 1 / firmness

    def _curve(self, trace: ResponseCurve, best: tuple[np.intp, ...]) -> np.ndarray:
        *terms, value = self._basis(trace)[:, best[0], best[1], best[2]]
        basis, weight = np.array(terms), 1 / self._variances(trace)[1, best[3]]
        sizes = np.array([MODE_SIZE, self._expected.higher_size, OPPOSITE_SIZES[1], np.inf])
        normal = (basis * weight) @ basis.T + np.diag(sizes**-2)
        return np.asarray(np.ptp(trace.value) * np.linalg.lstsq(normal, (basis * weight) @ value)[0] @ basis)


def _without_first(gram: np.ndarray, cost: np.ndarray, size: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Integrates out the first term, whose expected size is `size`. Cost is −2 log evidence."""
    firmness = np.maximum(gram[0, 0], 0) + size**-2.0
    return gram[1:, 1:] - gram[1:, :1] * (gram[:1, 1:] / firmness), cost + np.log(firmness * size**2)


def _log_sum(evidence: np.ndarray) -> np.ndarray:
    """Over a trace's own three axes."""
    most = evidence.max(axis=(0, 1, 2))
    return np.asarray(most + np.log(np.exp(np.maximum(evidence - most, -60)).sum(axis=(0, 1, 2))))
