"""A small move before loading, which catches a reversed or swapped load cell and a wrong calibration."""

import math

from daq.control.handle import ProcedureFault
from daq.control.jacks import Jack
from daq.control.specimen_state import SpecimenScale
from procedures.moves.conditions import Approach, Condition
from procedures.moves.mover import Mover

_TOUCHING, _PROBE, _FIRM = 0.01, 0.03, 0.3  # shares of the test's load
_DEAD = 0.05  # a share of the stiffness, under which a cell does not respond
_AVERAGING = 0.3  # s


def check_directions(mover: Mover, scale: SpecimenScale, rate: float, tolerance: float, guard: Condition) -> str:
    """Leaves the small load on. Returns what it found."""
    jacks, safety, predicted = mover.jacks, mover.bench.rig.safety, scale.stiffness
    cells, start = [jack.setup.load for jack in jacks.in_use], jacks.position
    touched = Approach(cells, _TOUCHING * scale.test_load, "touched")
    if mover.move(1, rate, touched | guard, goal=start + safety.slack) != "touched":
        raise _fault(
            f"No load came in {jacks.position - start:.1f} mm of stroke. Check the load cells and the jacks' "
            "direction, or jog the jacks up to the specimen."
        )
    firm = Approach(cells, _FIRM * scale.test_load, "firm") | guard
    furthest = start + safety.slack + _FIRM * scale.test_load / (predicted or math.inf)
    while True:  # the supports are soft until they have bedded in, and noise may then give either sign
        distance = max(_PROBE * scale.test_load / (predicted or math.inf), 4 * jacks.tolerance)
        stiffness = _probe(mover, jacks.in_use, distance, rate, firm)
        least, most = (extreme(map(abs, stiffness.values())) for extreme in (min, max))
        enough = (predicted or 0.0) / math.sqrt(tolerance)
        loads = [abs(jack.load) for jack in jacks.in_use]
        is_soft = most < enough or (least < enough and min(loads) > _DEAD * max(loads))  # or else one cell is dead
        if not is_soft or jacks.position + distance > furthest or firm.met(mover.now(1)):
            break
    for jack in jacks.in_use:
        _require_rise(jack, stiffness[jack.name], predicted)
    if len(jacks.in_use) > 1:
        alone = max(min(distance / 2, safety.disagreement / 2), 2 * jacks.tolerance)
        _require_own_cell(jacks.in_use[0], _probe(mover, jacks.in_use[:1], alone, rate, guard))
    for jack in jacks.in_use:
        _require_stiffness(jack, stiffness[jack.name], predicted, tolerance)
    found = ", ".join(f"{name} {value:.3g} kN/mm" for name, value in stiffness.items())
    return f"Load and stroke rise together: {found}{f' ({predicted:.3g} kN/mm predicted)' if predicted else ''}."


def _probe(mover: Mover, group: list[Jack], distance: float, rate: float, until: Condition) -> dict[str, float]:
    """Each jack's change of load for a mm of the group's stroke."""
    before = mover.measure(_AVERAGING)
    start = max(mover.bench.calibrated(before, jack.setup.stroke) for jack in group)
    play = 0.0
    while play < mover.jacks.tolerance:  # a move that shows the jacks to have more play was too short
        play = mover.jacks.tolerance
        mover.move(1, rate, until, goal=start + max(distance, 2 * play), group=group)
    after = mover.measure(_AVERAGING)

    def change(name: str) -> float:
        return mover.bench.calibrated(after, name) - mover.bench.calibrated(before, name)

    travel = sum(change(jack.setup.stroke) for jack in group) / len(group)
    if not travel > mover.jacks.tolerance / 2:
        raise _fault("The jacks could not make the trial move. Check the stroke transducers and the gauges.")
    return {jack.name: change(jack.setup.load) / travel for jack in mover.jacks.in_use}


def _require_rise(jack: Jack, stiffness: float, predicted: float | None) -> None:
    if not abs(stiffness) > _DEAD * (predicted or 0.0):
        raise _fault(f"{jack.setup.load} does not respond as jack {jack.name} advances. Check the cell and its cable.")
    if stiffness < 0:
        raise _fault(
            f"{jack.setup.load} falls as jack {jack.name} advances. If the cell is wired in reverse, set "
            "reversed = true on its channel; otherwise the jack is going the wrong way."
        )


def _require_own_cell(jack: Jack, stiffness: dict[str, float]) -> None:
    if (responder := max(stiffness, key=lambda name: stiffness[name])) != jack.name:
        raise _fault(
            f"Moving jack {jack.name} alone raised the load of jack {responder}. The jacks or their load cells are "
            "swapped: check the cables, and axis and load under [jacks]."
        )


def _require_stiffness(jack: Jack, stiffness: float, predicted: float | None, tolerance: float) -> None:
    if predicted and not 1 / tolerance <= stiffness / predicted <= tolerance:
        raise _fault(
            f"Jack {jack.name} meets {stiffness:.3g} kN/mm, but {predicted:.3g} kN/mm is predicted. "
            "Check the calibrations, "
            "the section, the span and the arm. For a soft frame, give frame_stiffness under [geometry]."
        )


def _fault(text: str) -> ProcedureFault:
    return ProcedureFault("direction_check", text)
