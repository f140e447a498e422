"""Simulated records as laboratories keep them, each with its truth: mishaps, short tables, span loads and yielding."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from analysis.buckling import Roles
from analysis.columns.path import column_path
from analysis.sections import parse_section
from analysis.strength import Steel, load_path
from tests.analysis.buckling.records import LATERAL, LOAD, ROLES, STRAIN, TWIST, SolidBeam, analysed

DIAL = Roles(LOAD, lateral=LATERAL[:1])
GAUGES = Roles(LOAD, strain=STRAIN)
MISHAPS = (
    *("load_offset", "peeling", "peeling_slowly", "reset", "end_of_travel", "dead_gauge", "stuck_gauge"),
    *("reversed_gauge", "wild_load", "ends_near_turn", "starts_loaded"),
)
TABLES = ("plain", "raw_dial", "zeroed_under_load", "stepped", "two_loadings", "gauges", "slip_of_the_pen")


@dataclass(frozen=True)
class Untidy:
    rows: dict
    roles: Roles
    critical: float
    reversal: float | None = None
    culprit: str | None = None  # the channel that a warning must name
    zeroed: bool = True

    def result(self):
        return analysed(self.rows, self.roles).finished()


def with_mishap(beam, mishap, seed=0, kind="noise"):
    """A solid-model beam, loaded to between 80 and 92 % of its critical moment."""
    random = np.random.default_rng([seed, MISHAPS.index(mishap), *beam.name.encode()])
    until = min(random.uniform(0.8, 0.92) * beam.critical, beam.curve[LOAD].max())
    if mishap == "ends_near_turn":
        until = min(random.uniform(0.95, 1.08) * beam.reversal, beam.curve[LOAD].max())
    rows = beam.record("static" if mishap == "wild_load" else kind, seed, until)
    load, culprit = rows[LOAD], None
    at = int(np.argmax(load > random.uniform(0.35, 0.85) * until))
    since, gauge, dial = (load[at:] - load[at]) / until, STRAIN[random.integers(2)], LATERAL[random.random() < 0.25]
    hiss = random.normal(0, 1, len(since))
    if mishap == "load_offset":
        culprit, rows[LOAD] = LOAD, load + random.choice([-1, 1]) * random.uniform(0.02, 0.15) * until
    elif mishap.startswith("peeling"):
        fading = random.uniform(0.3, 0.8) if mishap == "peeling_slowly" else random.uniform(0.01, 0.2)
        culprit, rows[gauge][at:] = gauge, rows[gauge][at:] * np.exp(-since / fading) + 2 * hiss * (since > fading)
    elif mishap in ("reset", "end_of_travel"):
        was = rows[dial][at:].copy()
        rows[dial][at:] = was - random.uniform(0.5, 1.5) * was[0] if mishap == "reset" else was[0] + 0.005 * hiss
        gap = np.ptp(beam.curve[LATERAL[0]] - beam.curve[LATERAL[1]]) / np.ptp(beam.curve[TWIST])
        rows[TWIST][at:] += (rows[dial][at:] - was) / gap * (1 if dial == LATERAL[0] else -1)
        culprit = dial
    elif mishap in ("dead_gauge", "stuck_gauge"):
        dead = random.choice([np.nan, 32767, 0])
        culprit, rows[gauge][at:] = gauge, dead if mishap == "dead_gauge" else rows[gauge][at] + 2 * hiss
    elif mishap == "reversed_gauge":
        culprit, rows[gauge] = gauge, -rows[gauge]
    elif mishap == "wild_load":
        load[random.choice([at, at, -1])] *= random.choice([10, 0.1, 100])
    elif mishap == "starts_loaded":
        rows = {name: values[at // 2 :] for name, values in rows.items()}
    return Untidy(rows, ROLES, beam.critical, beam.reversal, culprit)


def column_table(how, seed):
    """5 to 12 rows of a bowed, eccentric column, read to between 0.1 and 1 % of load and to a hundredth of a mm."""
    random = np.random.default_rng([seed, TABLES.index(how)])
    critical, count = 10 ** random.uniform(0, 3), random.integers(5 + (how != "plain" and how != "stepped"), 13)
    bow, offset = random.uniform(0.3, 2), random.uniform(0, 0.6) * random.integers(2)
    first, last = random.uniform(0.08, 0.45), random.uniform(0.75, 0.95)

    def deflection(x):
        return bow * (x / (1 - x) + offset * (1 / np.cos(np.pi / 2 * np.sqrt(x)) - 1))

    x = np.linspace(first, last, count)
    if how == "stepped":
        fine = np.linspace(0, last, 2000)
        x = np.interp(deflection(last) * np.arange(1, count + 1) / count, deflection(fine), fine)
    moved = deflection(x)
    if how == "two_loadings":
        moved[::2] *= random.uniform(0.96, 1.04)
    load = critical * (x + random.normal(0, 10 ** random.uniform(-3, -2), count) * last)
    if how == "gauges":
        share = random.uniform(0.05, 0.25) / (bow * (1 + offset))
        fine = np.linspace(0, 0.99, 2000)
        turn = critical * fine[np.argmax(fine - share * deflection(fine))]
        gauges = (np.round(-800 * (x + side * share * moved) + random.normal(0, 2, count)) for side in (1, -1))
        return Untidy(dict(zip(GAUGES.names, (load, *gauges), strict=True)), GAUGES, critical, turn)
    moved += {"raw_dial": random.uniform(3, 12), "zeroed_under_load": -moved[0]}.get(how, 0)
    moved = np.round(moved + random.normal(0, 0.005, count) * (moved != 0), 2)
    if how == "slip_of_the_pen":
        (load, moved)[random.integers(2)][random.integers(1, count - 1)] *= 10
    order = np.arange(count)
    if how == "two_loadings":
        order = random.permutation(count) if random.integers(2) else np.r_[order[::2], order[1::2]]
    return Untidy(
        {LOAD: load[order], LATERAL[0]: moved[order]},
        DIAL,
        critical,
        zeroed=how not in ("raw_dial", "zeroed_under_load"),
    )


def beam_table(beam, seed=0):
    """5 to 12 readings of a solid-model beam, with or without one at no load, and with all channels or twist alone."""
    random = np.random.default_rng([seed, *beam.name.encode()])
    top = min(random.uniform(0.78, 0.95) * beam.critical, beam.curve[LOAD].max())
    loads = np.linspace(random.choice([0, 0.15, 0.35]), 1, random.integers(5, 13)) * top
    rows = beam.at(beam.stroke_at(loads))
    for name, size in zip(ROLES.names, (0.002 * top, 5e-5, 0.01, 0.01, 2, 2), strict=True):
        rows[name] = rows[name] + random.normal(0, size, len(loads)) * (loads > 0)
    roles = ROLES if random.integers(2) else Roles(LOAD, twist=TWIST)
    return Untidy(rows, roles, beam.critical, beam.reversal if roles.strain else None)


def span_loaded(seed):
    """A fork-supported beam under a point load at some height, by thin-walled theory in sine series; and its k."""
    random = np.random.default_rng([seed, 7])
    section = parse_section(random.choice(["H-200x100x5.5x8", "H-300x150x6.5x9", "H-400x200x8x13", "H-194x150x6x9"]))
    span, place = section.width * random.uniform(35, 60), random.choice([0.5, 0.5, 0.35])
    height = section.depth * random.choice([-0.5, -0.5, 0, 0.5, 0.7])
    waves, z = np.pi / span * np.arange(1, 9), np.linspace(0, span, 401)
    sines, lever = np.sin(waves[:, None] * z), np.minimum(z * (1 - place), (span - z) * place)
    at_load, at_middle = np.sin(waves * place * span), np.sin(waves * span / 2)
    stiffness = np.r_[205e3 * section.iy * waves**4, 205e3 * section.iw * waves**4 + 79e3 * section.j * waves**2]
    stiffness = np.diag(stiffness * span / 2)
    coupling = (waves[:, None] ** 2 * sines * lever) @ sines.T * z[1]
    work = np.block([[0 * coupling, coupling], [coupling.T, height * np.outer(at_load, at_load)]])
    roots = np.linalg.eigvals(np.linalg.solve(stiffness, work)).real
    crooked = np.zeros(16)
    crooked[[0, 8]] = span / random.uniform(500, 2000), random.uniform(-0.002, 0.008) * random.integers(2)
    forces = np.linspace(0, 0.93, 94) / roots.max()
    terms = np.array([np.linalg.solve(stiffness - force * work, force * work @ crooked) for force in forces])
    sideways, twist, moment = terms[:, :8] @ at_middle, terms[:, 8:] @ at_middle, forces * lever.max()
    flange = (terms[:, :8] + terms[:, 8:] * section.depth / 2) @ (waves**2 * at_middle) * section.width / 2
    mean = -forces * lever[200] * section.depth / 2 / (205e3 * section.ix)
    laterals = sideways + 0.4 * section.depth * twist, sideways - 0.4 * section.depth * twist
    columns = moment / 1e6, twist, *laterals, 1e6 * (mean - flange), 1e6 * (mean + flange)
    return _as_beam(f"span{seed}", columns, lever.max() / roots.max() / 1e6), float(-roots.min() / roots.max())


@cache
def yielding_beam(seed):
    """A fibre-model beam with residual stress, loaded past its peak."""
    random = np.random.default_rng([seed, 8])
    section = parse_section(random.choice(["H-200x100x5.5x8", "H-300x150x6.5x9"]))
    span, steel = (
        section.width * random.uniform(28, 50),
        Steel(random.uniform(250, 380), residual=random.uniform(0, 0.4)),
    )
    path = load_path(section, span, steel, bow=span / random.uniform(600, 2000), twist=random.uniform(0, 0.004))
    laterals = (path.lateral + side * 0.4 * section.depth * path.twist for side in (1, -1))
    columns = path.moment / 1e6, path.twist, *laterals, 1e6 * path.compression_left, 1e6 * path.compression_right
    return _as_beam(f"yield{seed}", columns, path.critical / 1e6, path.rotation)


@cache
def yielding_column(seed):
    """A fibre-model column with residual stress, loaded past its peak. Its twist and second transducer read nothing."""
    random = np.random.default_rng([seed, 9])
    section, steel = parse_section("H-150x150x7x10"), Steel(300, residual=random.uniform(0, 0.4))
    critical = 300 * section.area / random.uniform(1.0, 1.7) ** 2
    length = np.pi * np.sqrt(205e3 * section.iy / critical)
    path = column_path(section, length, critical, length / random.uniform(600, 2000), 205e3, steel)
    nothing = 0 * path.load
    columns = path.load / 1e3, nothing, path.deflection, nothing, 1e6 * path.concave, 1e6 * path.convex
    return _as_beam(f"column{seed}", columns, critical / 1e3, path.shortening)


def _as_beam(name, columns, critical, stroke=None):
    curve = dict(zip(ROLES.names, columns, strict=True))
    stroke = np.maximum.accumulate(np.abs(curve[LOAD] if stroke is None else stroke))
    peak = int(curve[LOAD].argmax())
    keep = (np.diff(stroke, prepend=-1) > 0) & (stroke <= 1.3 * stroke[peak])
    curve = {key: values[keep] for key, values in (curve | {"stroke_mm": stroke}).items()}
    beam = SolidBeam(name, curve, float(critical), None)
    fine = beam.at(np.linspace(0, stroke[peak], 4000))
    turns = [fine[LOAD][index] for gauge in STRAIN if (index := fine[gauge].argmin()) < 3999]
    return replace(beam, reversal=min(turns, default=None))


def other_shape(shape, seed, rows):
    """A plate, whose load goes on rising past buckling, or a shell, whose load peaks short of it (Koiter's curves)."""
    random = np.random.default_rng([seed, 10])
    crooked = random.uniform(0.05, 0.5)
    if shape == "plate":
        w = np.linspace(0, random.uniform(1.2, 3), 4000)
        x = w / (w + crooked) + 0.34 * w * (w + 2 * crooked)
    else:
        w = np.linspace(0, 3, 4000)
        x = w / (w + crooked / 3) * (1 - random.uniform(0.1, 0.4) * w ** random.integers(1, 3))
        w, x = w[: x.argmax()], x[: x.argmax()]
    load = np.linspace(0, x[-1], rows)
    readings = 100 * load + random.normal(0, 0.06, rows), np.interp(load, x, w) + random.normal(0, 0.001, rows)
    return Untidy(dict(zip(DIAL.names, readings, strict=True)), DIAL, 100.0)
