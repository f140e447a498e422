"""Wheatstone bridges solved by Kirchhoff's laws, with none of the product's formulas."""

import numpy as np

# The relative change of each arm for a change x of the main gauge: upper left, lower left, upper right, lower right.
BRIDGES = {
    "quarter": lambda x, nu: (0, x, 0, 0),
    "half": lambda x, nu: (-x, x, 0, 0),
    "half_poisson": lambda x, nu: (-nu * x, x, 0, 0),
    "full": lambda x, nu: (-x, x, x, -x),
    "full_poisson": lambda x, nu: (-x, x, nu * x, -nu * x),
    "full_axial": lambda x, nu: (-nu * x, x, x, -nu * x),
}
SUPPLY, GROUND, TOP, BOTTOM, LEFT, RIGHT = range(6)


def bridge_output(bridge, change, *, lead=0.0, poisson=0.3, resistance=120.0, shunt=None):
    """In mV/V. Quarter and half bridges have three wires, full ones four. `shunt` is (arm, ohms)."""
    arms = [resistance * (1 + x) for x in BRIDGES[bridge](change, poisson)]
    if shunt:
        arms[shunt[0]] = 1 / (1 / arms[shunt[0]] + 1 / shunt[1])
    if bridge.startswith("full") and lead:
        top, bottom, resistors = TOP, BOTTOM, [(SUPPLY, TOP, lead), (BOTTOM, GROUND, lead)]
    else:
        top, bottom = SUPPLY, GROUND
        resistors = [(SUPPLY, TOP, 1.0), (BOTTOM, GROUND, 1.0)]  # dead ends
        arms[0], arms[1] = arms[0] + lead, arms[1] + lead
    resistors += [(top, LEFT, arms[0]), (LEFT, bottom, arms[1]), (top, RIGHT, arms[2]), (RIGHT, bottom, arms[3])]
    conductance = np.zeros((6, 6))
    for one, other, ohms in resistors:
        conductance[np.ix_([one, other], [one, other])] += np.array([[1, -1], [-1, 1]]) / ohms
    volts = np.r_[1.0, 0.0, np.linalg.solve(conductance[2:, 2:], -conductance[2:, SUPPLY])]
    return float(1e3 * (volts[LEFT] - volts[RIGHT]))
