"""The material, in total-strain theory: stress is the secant modulus times strain."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.checks import require_moduli, require_within
from analysis.sections.section import SHEAR, YOUNG

Array = NDArray[np.float64]

_PLATEAU_SLOPE = 1e-5  # of Young's modulus; it keeps a fully yielded section solvable


@dataclass(frozen=True)
class Steel:
    """Elastic, then plastic, then perhaps hardening. Stresses are in MPa."""

    yield_stress: float
    young: float = YOUNG
    shear: float = SHEAR
    hardening: float = 0.0  # the hardening modulus over Young's
    hardening_strain: float = 0.0  # where the yield plateau ends; 0 for none
    residual: float = 0.0  # the residual compression at the flange tips, over the yield stress

    def __post_init__(self) -> None:
        require_moduli(self.young, self.shear)
        require_within("the yield stress", self.yield_stress, self.young / 20_000, self.young / 10, "MPa")
        require_within("the hardening modulus over Young's", self.hardening, 0, 0.5)
        require_within("the strain at which hardening starts", self.hardening_strain, 0, 0.2)
        require_within("the residual stress over the yield stress", self.residual, 0, 0.9)

    @property
    def yield_strain(self) -> float:
        return self.yield_stress / self.young

    def energy(self, strain: Array) -> Array:
        """Per volume, for strains of at least zero."""
        yielded, hardened = self._excess(strain)
        return self.young / 2 * (strain**2 - (1 - _PLATEAU_SLOPE) * yielded**2 + self.hardening * hardened**2)

    def moduli(self, strain: Array) -> tuple[Array, Array]:
        """The secant and the tangent modulus."""
        yielded, hardened = self._excess(strain)
        lost = ((1 - _PLATEAU_SLOPE) * yielded - self.hardening * hardened) / np.maximum(strain, self.yield_strain)
        tangent = 1 - (1 - _PLATEAU_SLOPE) * (yielded > 0) + self.hardening * (hardened > 0)
        return self.young * (1 - lost), self.young * tangent

    def _excess(self, strain: Array) -> tuple[Array, Array]:
        onset = max(self.hardening_strain, self.yield_strain)
        return np.maximum(strain - self.yield_strain, 0), np.maximum(strain - onset, 0)
