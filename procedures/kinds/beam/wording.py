"""Sentences about a beam's set-up, for the outlook and the report alike."""

from analysis.beams.codes import CODES
from procedures.kinds.beam.cases import counts_weight
from procedures.kinds.beam.rating import BeamRating
from procedures.kinds.beam.theory import RiggedBeam
from procedures.views import format_number


def loading(beam: RiggedBeam) -> str:
    """What is taken of a beam that is loaded within its span, defaults included."""
    found = beam.loading
    places = [f"{load.position:.0f}" for load in found.loads if load.position is not None]
    where = f"acts at {' and '.join(places)} mm" if places else "is spread over the span"
    height = found.loads[0].height
    level = f"{abs(height):.4g} mm {'above' if height > 0 else 'below'}" if height else "at"
    supports = "One end is built in" if found.cantilever else "The supports are forks"
    held = f"warping {'fixed' if found.warping_fixed else 'free'}"
    held += "" if found.cantilever else f" and sideways rotation {'fixed' if found.rotation_fixed else 'free'}"
    text = f"The load {where}, {level} the shear centre, and follows the beam sideways. {supports}, with {held}."
    if not found.stiffener:
        return text
    assumed = ' are assumed (stiffeners = "0 mm" for none)' if beam.geometry.stiffeners is None else " stand"
    return f"{text} Stiffeners {found.stiffener:g} mm thick{assumed} at the supports and loads."


def dead_load(beam: RiggedBeam) -> str:
    """What dead load the moments count, or that they count none."""
    weight, spreader, counted = beam.specimen.weight_per_length, beam.geometry.spreader_weight, []
    with_weight = counts_weight(beam.case, beam.geometry)
    if with_weight and weight:
        counted.append(f"the beam's own weight of {weight:.3g} kN/m")
    if spreader and not beam.case.has_arms:
        counted.append(f"the spreader's {spreader:.3g} kN")
    text = "No dead load is counted in the moments."
    if counted:
        text = (
            f"Dead load ({' and '.join(counted)}) gives {format_number(beam.dead_moment)} kN·m at "
            f"{beam.loading.peak_position:.0f} mm from the first support. Every moment that is reported includes it; "
            "the channels, which are zeroed under it, do not."
        )
    if with_weight and weight is None:
        return f"{text} The beam's own weight is not known: give material or weight under [specimen]."
    if not with_weight and (left_out := beam.with_own_weight.dead_moment / 1e6 - beam.dead_moment):
        return f"{text} The beam's own weight would add {left_out:.3g} kN·m: self_weight = true counts it."
    return text


def design(rating: BeamRating) -> str:
    """The section's moments and the codes' strengths."""
    codes = "; ".join(f"{format_number(moment)} kN·m by {CODES[code]}" for code, moment in rating.nominals.items())
    return (
        f"My is {format_number(rating.yield_moment)} kN·m and Mp {format_number(rating.plastic_moment)} kN·m, and "
        f"the slenderness {rating.slenderness:.2f}.{f' The nominal strength is {codes}.' if codes else ''}"
    )
