"""A steel beam on the design codes' curves."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.beams.codes import CODES, CodeStrength, code_strength, moment_gradient
from analysis.errors import AnalysisError
from procedures.kinds.beam.theory import RiggedBeam
from procedures.kinds.common.paths import Array


@dataclass(frozen=True)
class BeamRating:
    """What the codes expect of it. Moments are in kN·m, but those of `codes` in N·mm."""

    yield_moment: float
    plastic_moment: float
    critical: float  # classical, as the beam is supported, loaded and braced
    gradient: float  # AISC's Cb
    codes: tuple[CodeStrength, ...]

    @property
    def slenderness(self) -> float:
        return math.sqrt(self.plastic_moment / self.critical)

    @property
    def nominals(self) -> dict[str, float]:
        """By code, for those that have a curve for the section."""
        return {found.code: found.nominal / 1e6 for found in self.codes if found.nominal}

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for found in self.codes for warning in found.warnings))

    def to_json(self, ultimate: float | None = None) -> dict[str, Any]:
        """With a test's `ultimate` moment over each code's."""
        nominals = self.nominals
        codes = {
            found.code: {
                "slenderness": found.slenderness,
                "reduction": found.reduction,
                "nominal_kNm": nominals.get(found.code),
                "test_over_nominal": ultimate / nominals[found.code] if ultimate and found.nominal else None,
                "curve": found.curve,
                "section_class": found.section_class,
                "applies": found.applies,
                "warnings": list(found.warnings),
            }
            for found in self.codes
        }
        moments = {"my_kNm": self.yield_moment, "mp_kNm": self.plastic_moment, "classical_kNm": self.critical}
        return moments | {"slenderness": self.slenderness, "cb": self.gradient, "codes": codes}


def rating_of(beam: RiggedBeam) -> BeamRating | None:
    """None unless it is of steel, with a yield stress and a plastic modulus."""
    specimen, section = beam.specimen, beam.specimen.cross_section
    stress, modulus = specimen.yield_stress, section.plastic_modulus
    if not specimen.is_steel or stress is None or modulus is None:
        return None
    critical, gradient = beam.bare.classical, moment_gradient(beam.loading)
    codes = tuple(_by_code(beam, code, critical, gradient) for code in CODES)
    return BeamRating(stress * section.elastic_modulus / 1e6, stress * modulus / 1e6, critical / 1e6, gradient, codes)


def design_curve(beam: RiggedBeam, rating: BeamRating, code: str, slenderness: Array) -> Array:
    """A code's nominal strength over Mp, for this section and moment diagram at other slendernesses."""
    plastic = 1e6 * rating.plastic_moment
    return np.array([_by_code(beam, code, plastic / at**2, rating.gradient).nominal for at in slenderness]) / plastic


def _by_code(beam: RiggedBeam, code: str, critical: float, gradient: float) -> CodeStrength:
    specimen = beam.specimen
    try:
        return code_strength(
            code,
            specimen.cross_section,
            specimen.yield_stress or 0.0,
            critical,
            young=specimen.young,
            welded=specimen.fabrication == "welded" if specimen.fabrication else None,
            gradient=gradient,
            sagging=beam.loading.sense > 0,
        )
    except AnalysisError as error:  # which must not keep the readings from being analysed
        return CodeStrength(code, warnings=(f"No design curve applies: {error}",))
