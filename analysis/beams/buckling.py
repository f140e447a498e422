"""The elastic critical moment of a beam under any `Loading`."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from analysis.beams.elements import Member, Stiffness
from analysis.beams.loading import Array, Loading, end_moments
from analysis.checks import require_moduli
from analysis.errors import AnalysisError
from analysis.ltb import classical_moment, deflected_iy, elastic_moment, require_axial
from analysis.sections.section import SHEAR, YOUNG, Section
from analysis.threads import one_thread

__all__ = ["Buckling", "buckle", "fork_moments"]


@dataclass(frozen=True, eq=False)
class Buckling:
    """Moments are magnitudes in N·mm at the loading's `peak_position`, with the dead load's own."""

    member: Member
    loading: Loading
    classical: float  # of the beam taken as straight: the design codes' Mcr
    opposite_mode: float  # the applied load at buckling over that which buckles the beam when it is reversed
    stiffness: Stiffness = field(repr=False)
    whiten: Array = field(repr=False)  # makes the stiffness under no applied load the identity

    @property
    def moment(self) -> float:
        """Where the beam, as it has deflected in its own plane, loses its stability."""
        return self._deflected[0] + self.loading.dead_moment

    @property
    def mode(self) -> Array:
        """The nodes' freedoms at `moment`, scaled to a largest twist of 1 rad."""
        mode = self._deflected[1]
        return mode / mode[2::4][np.argmax(np.abs(mode[2::4]))]

    @cached_property
    def _deflected(self) -> tuple[float, Array]:
        deflected_iy(self.member.section)
        terms, linear = self.stiffness, self.classical - self.loading.dead_moment
        with one_thread():
            first, second = (self.whiten @ t @ self.whiten.T for t in (terms.loads + terms.sagged, terms.sagged_twice))

            def stiffness(moment: float) -> Array:
                return np.eye(len(first)) + moment * first + moment**2 * second

            low, high = 0.0, linear
            while _is_stable(stiffness(high)):
                low, high = high, 1.1 * high
                if high > 20 * linear:
                    raise AnalysisError("this beam deflects so far in its own plane that it does not buckle sideways.")
            while high - low > 1e-5 * high:
                middle = (low + high) / 2
                low, high = (middle, high) if _is_stable(stiffness(middle)) else (low, middle)
            return high, self.whiten.T @ np.linalg.eigh(stiffness(high))[1][:, 0]


@lru_cache(maxsize=8)
def buckle(
    section: Section, loading: Loading, young: float = YOUNG, shear: float = SHEAR, axial: float = 0.0
) -> Buckling:
    """Solves the beam. The `axial` compression acts between the supports."""
    require_moduli(young, shear)
    loading.require_possible(section)
    require_axial(section, axial, young)
    member = Member(section, young, shear)
    with one_thread():
        terms = Stiffness(member, loading, axial)
        try:
            whiten = whitening(terms.elastic + terms.dead)
        except np.linalg.LinAlgError:
            if axial:
                cause = "the axial force buckles this member with no moment at all. Give a smaller one."
            else:
                cause = "this beam buckles under its dead load alone. Check its span, section and weights."
            raise AnalysisError(cause) from None
        values = np.linalg.eigvalsh(whiten @ terms.loads @ whiten.T)
    return Buckling(
        member, loading, loading.dead_moment - 1 / float(values[0]), float(-values[-1] / values[0]), terms, whiten
    )


def fork_moments(
    section: Section,
    span: float,
    *,
    ratio: float = -1.0,
    young: float = YOUNG,
    shear: float = SHEAR,
    reading: str = "tabulated",
    axial: float = 0.0,
) -> tuple[float, float]:
    """Me and the classical moment under end moments between forks: by the formula, wherever that holds."""
    if section.asymmetry and (ratio != -1 or axial):
        found = buckle(section, end_moments(section, span, ratio), young, shear, axial)
        return found.moment, found.classical
    return (
        elastic_moment(section, span, ratio=ratio, young=young, shear=shear, reading=reading, axial=axial),
        classical_moment(section, span, ratio=ratio, young=young, shear=shear, axial=axial),
    )


def whitening(stiffness: Array) -> Array:
    """W, with W·stiffness·Wᵀ the identity. Raises LinAlgError if the stiffness is not stable."""
    scale = 1 / np.sqrt(np.abs(np.diag(stiffness)))
    return np.linalg.inv(np.linalg.cholesky(stiffness * np.outer(scale, scale))) * scale


def _is_stable(stiffness: Array) -> bool:
    try:
        np.linalg.cholesky(stiffness)
    except np.linalg.LinAlgError:
        return False
    return True
