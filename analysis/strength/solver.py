"""Follows a beam's stable states as the jacks advance."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.strength.beam import Beam, Shape
from analysis.strength.steel import Array

# The most that one step may change the moment (as a share of the strength expected) and the twist (rad),
# and the most that it may bend away from the line of the step before.
_MOMENT_STEP, _TWIST_STEP, _MOMENT_BEND, _TWIST_BEND = 0.02, 0.015, 0.001, 0.001
_MOST_ITERATIONS, _MOST_TRIALS = 60, 1500


@dataclass(frozen=True)
class State:
    """The beam in equilibrium at one travel of the jacks."""

    travel: float
    unknowns: Array
    shape: Shape
    moment: float


def states(beam: Beam, expected_strength: float) -> Iterator[State]:
    """From no load onwards, until the caller stops asking or no further state is found."""
    unknowns, rate, moment_rate = np.zeros(beam.size), np.zeros(beam.size), 1 / beam.travel_for(1.0)
    state = State(0.0, unknowns, beam.shape(unknowns), 0.0)
    yield state
    scale = 1 / np.sqrt(np.abs(np.diag(beam.derivatives(unknowns, 0.0)[1])))
    usual = beam.travel_for(_MOMENT_STEP * expected_strength)
    step = usual / 2
    for _ in range(_MOST_TRIALS):
        travel, guess, shortest = state.travel + step, state.unknowns + rate * step, step <= usual / 200
        found = _minimise(beam, guess, travel, scale)
        if found is None:
            if shortest:
                return
            step /= 4
            continue
        shape = beam.shape(found)
        moment = beam.moment(shape, travel)
        coarseness = max(
            abs(moment - state.moment) / expected_strength / _MOMENT_STEP,
            np.abs(shape.twist - state.shape.twist).max() / _TWIST_STEP,
            np.sqrt(abs(moment - state.moment - moment_rate * step) / expected_strength / _MOMENT_BEND),
            np.sqrt(np.abs(shape.twist - beam.shape(guess).twist).max() / _TWIST_BEND),
        )
        if coarseness > 1.5 and not shortest:
            step /= min(coarseness, 4)
            continue
        rate, moment_rate = (found - state.unknowns) / step, (moment - state.moment) / step
        if coarseness > 1.5:  # the beam snapped, which says nothing of where it goes next
            rate, moment_rate = np.zeros(beam.size), 0.0
        state = State(travel, found, shape, moment)
        yield state
        step = float(np.clip(step / max(coarseness, 0.5), usual / 200, max(usual, travel / 15)))


def _minimise(beam: Beam, unknowns: Array, travel: float, scale: Array) -> Array | None:
    """Newton's method, kept going downhill so that it can only end in a stable state."""
    energy = beam.energy(unknowns, travel)
    for _ in range(_MOST_ITERATIONS):
        gradient, hessian = beam.derivatives(unknowns, travel)
        direction, stable = _downhill(gradient * scale, hessian * np.outer(scale, scale), energy)
        direction *= scale
        promised = -gradient @ direction
        if stable and promised < 1e-11 * energy:
            return unknowns + direction if beam.energy(unknowns + direction, travel) <= energy else unknowns
        for _ in range(30):
            lower = beam.energy(unknowns + direction, travel)
            if lower < energy:
                break
            direction /= 3
        else:
            return unknowns if promised < 1e-9 * energy else None
        unknowns, energy = unknowns + direction, lower
    return None


def _downhill(gradient: Array, hessian: Array, energy: float) -> tuple[Array, bool]:
    try:
        np.linalg.cholesky(hessian)
        return np.asarray(-np.linalg.solve(hessian, gradient), dtype=np.float64), True
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(hessian)
    slopes = gradient @ vectors
    moves = -slopes / np.maximum(np.abs(values), 1e-9)
    # A perfect beam has no slope to follow off the unstable path, so it is pushed.
    moves[0] = np.copysign(max(abs(moves[0]), 0.02 * np.sqrt(energy)), moves[0])
    return vectors @ moves, False
