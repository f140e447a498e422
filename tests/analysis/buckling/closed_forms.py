"""Simulated records of members whose buckling and reversal loads are known in closed form."""

import numpy as np

from tests.analysis.buckling.records import LATERAL, LOAD, STRAIN, TWIST

CRITICAL = 150.0
NOISE = {LOAD: 0.09, TWIST: 3e-5, **dict.fromkeys(LATERAL, 0.005), **dict.fromkeys(STRAIN, 2.0)}


def ramp(share, rows=2000, rest=50):
    return np.r_[np.zeros(rest), np.linspace(0, share * CRITICAL, rows)]


def ideal_beam(load, bow=5.0, twist=0.0):
    """The classical solution for uniform moment, with u = 150 mm × φ in the buckling mode."""
    x = load / CRITICAL
    turned = (bow / 150 * x + twist * x**2) / (1 - x**2)
    sideways = (bow * x**2 + 150 * twist * x) / (1 - x**2)
    values = load, turned, sideways + 125 * turned, sideways - 125 * turned, *_gauges(x, 30 * sideways)
    return dict(zip(NOISE, values, strict=True))


def column(load, bow=2.0):
    """Deflection bow·x/(1 − x). With 50 µε of bending a mm, one gauge turns where (1 − x)² = 50·bow/2500."""
    x = load / CRITICAL
    deflection = bow * x / (1 - x)
    return dict(zip((LOAD, LATERAL[0], *STRAIN), (load, deflection, *_gauges(x, 50 * deflection)), strict=True))


def noisy(rows, seed=0):
    random = np.random.default_rng(seed)
    return {name: values + random.normal(0, NOISE[name], len(values)) for name, values in rows.items()}


def joined(*parts):
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _gauges(x, bending):
    return -2500 * x - bending, -2500 * x + bending
