"""Strength over squash load against slenderness: Fukumoto and Itoh's curves, the SSRC's and the ECCS's."""

import math

from analysis.checks import require_choice
from analysis.errors import AnalysisError

STOCKY, KNEE = 0.2, 1.25  # where Fukumoto and Itoh's curves leave 1, and where they change form

# Each piece is its last slenderness and its coefficients by power.
_Pieces = tuple[tuple[float, dict[int, float]], ...]
_SSRC_2: _Pieces = (
    (0.15, {0: 1.0}),
    (1.0, {0: 1.035, 1: -0.202, 2: -0.222}),
    (2.0, {0: -0.111, -1: 0.636, -2: 0.087}),
    (3.6, {0: 0.009, -2: 0.877}),
    (math.inf, {-2: 1.0}),
)
_SSRC_3: _Pieces = (
    (0.15, {0: 1.0}),
    (0.8, {0: 1.093, 1: -0.622}),
    (2.2, {0: -0.128, -1: 0.707, -2: -0.102}),
    (5.0, {0: 0.008, -2: 0.792}),
    (math.inf, {-2: 1.0}),
)
_MEANS: dict[str, _Pieces] = {
    "fukumoto-1": ((STOCKY, {0: 1.0}), (KNEE, {0: 0.994, 1: 0.0928, 2: -0.325}), (math.inf, {-2: 0.942})),
    "fukumoto-2": ((STOCKY, {0: 1.0}), (KNEE, {0: 1.031, 1: -0.0969, 2: -0.292}), *_SSRC_2[2:]),
    "fukumoto-3": ((STOCKY, {0: 1.0}), (KNEE, {0: 1.084, 1: -0.389, 2: -0.144}), *_SSRC_3[2:]),
    "ssrc-1": (
        (0.15, {0: 1.0}),
        (1.2, {0: 0.990, 1: 0.122, 2: -0.367}),
        (1.8, {0: 0.051, -2: 0.801}),
        (2.8, {0: 0.008, -2: 0.942}),
        (math.inf, {-2: 1.0}),
    ),
    "ssrc-2": _SSRC_2,
    "ssrc-3": _SSRC_3,
}
_SCATTERS: dict[str, _Pieces] = {
    "fukumoto-1": ((STOCKY, {}), (KNEE, {0: 0.0789, -2: -0.00316}), (math.inf, {-2: 0.120})),
    "fukumoto-2": ((STOCKY, {}), (KNEE, {0: 0.0747, -2: -0.00299}), (math.inf, {-2: 0.114})),
}
_ECCS_IMPERFECTIONS = {"eccs-a0": 0.13, "eccs-a": 0.21, "eccs-b": 0.34, "eccs-c": 0.49, "eccs-d": 0.76}

CURVES = (*_MEANS, *_ECCS_IMPERFECTIONS)


def strength_ratio(curve: str, slenderness: float) -> float:
    """P/Py. Fukumoto and Itoh's curves are means of tests; the others are design curves."""
    _check(curve, slenderness)
    if curve in _MEANS:
        return min(_evaluate(_MEANS[curve], slenderness), 1.0)
    phi = (1 + _ECCS_IMPERFECTIONS[curve] * (slenderness - 0.2) + slenderness**2) / 2
    return 1.0 if slenderness <= 0.2 else 1 / (phi + math.sqrt(phi**2 - slenderness**2))


def scatter(curve: str, slenderness: float) -> float | None:
    """The standard deviation of P/Py, for the curves that have one."""
    _check(curve, slenderness)
    return max(_evaluate(_SCATTERS[curve], slenderness), 0.0) if curve in _SCATTERS else None


def lower_ratio(curve: str, slenderness: float) -> float | None:
    """The mean less two standard deviations."""
    deviation = scatter(curve, slenderness)
    return None if deviation is None else strength_ratio(curve, slenderness) - 2 * deviation


def curve_warnings(curve: str, slenderness: float) -> list[str]:
    """Why the curve may not hold at this slenderness."""
    warnings = []
    if curve in ("fukumoto-2", "fukumoto-3") and slenderness > KNEE:
        warnings.append(f"Above slenderness {KNEE} this group had too few tests; SSRC curve {curve[-1]} stands in.")
    if curve == "fukumoto-3":
        warnings.append("Group 3 rests on only 41 tests; its authors give it for reference and with no scatter.")
    if slenderness > 3:
        warnings.append("A slenderness over 3 is beyond practical columns; here the curve only follows Euler's.")
    return warnings


def _check(curve: str, slenderness: float) -> None:
    require_choice("the curve", curve, CURVES)
    if not 0 <= slenderness <= 20:
        raise AnalysisError(
            f"the slenderness is {slenderness:g}, but it must be between 0 and 20. "
            "It is (KL/r)·√(Fy/E)/π, not KL/r itself."
        )


def _evaluate(pieces: _Pieces, slenderness: float) -> float:
    terms = next(terms for last, terms in pieces if slenderness <= last)
    return float(sum(coefficient * slenderness**power for power, coefficient in terms.items()))
