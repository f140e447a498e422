"""What each seed of the fault campaign stands for."""

import random
from dataclasses import dataclass, field

from tests.faults.catalogue import CATALOGUE, LOADING, STOPPED
from tests.faults.rigs import RIGS, imperfections

PAIRED = 0.25  # of the scenarios whose fault can have a second
SLOW, SLOW_RATES = 0.05, (0.2, 0.3, 0.5)  # a share of the scenarios, since each takes several times as long; mm/s


@dataclass(frozen=True)
class Scenario:
    seed: int
    faults: tuple  # none, one, or two that come within half a second
    rig: str
    rate: float
    lead: float
    share: float = 0.3  # of the strain at which loading ends, when the fault comes
    phase: str = LOADING
    recovery: str = "unload"  # or "resume", "new process", or "unfixed": the load comes off with the fault still there
    virtual: dict = field(default_factory=dict)
    steps: bool = False  # step and hold, on the rig whose template has it
    whole_procedure: bool = False  # with the direction check and bedding-in


def _rig(draw, names):
    rig = draw.choice(names)
    rate, lead = draw.choice(RIGS[rig].rates), draw.choice(RIGS[rig].leads)
    virtual = imperfections(draw, RIGS[rig], rate)
    return rig, draw.choice(SLOW_RATES) if draw.random() < SLOW else rate, lead, virtual


def _kinds_of_rig(names):
    """The three kinds of jack are drawn equally often."""
    return [name for name in names for _ in range(1 if RIGS[name].has_feedback else 2)]


def scenario_for(seed):
    """The faults take turns, and all else is drawn from the seed."""
    draw, name = random.Random(seed), list(CATALOGUE)[seed % len(CATALOGUE)]
    fault = CATALOGUE[name]
    rig, rate, lead, virtual = _rig(draw, _kinds_of_rig([n for n, choice in RIGS.items() if fault.suits(choice)]))
    phase = draw.choice([phase for phase in fault.phases for _ in range(3 if phase == LOADING else 1)])
    names = [name]
    if not fault.alone and phase != STOPPED and draw.random() < PAIRED:
        others = [n for n, f in CATALOGUE.items() if n != name and not f.alone and f.suits(RIGS[rig])]
        names.append(draw.choice(others))
    unfixed = ["unfixed"] * all(CATALOGUE[name].steerable for name in names)
    recovery = draw.choice(["unload", "resume", "new process", *unfixed, *unfixed])
    share = draw.uniform(0.05, 0.9) if phase == LOADING else draw.uniform(0.5, 0.9)
    return Scenario(seed, tuple(names), rig, rate, lead, share, phase, recovery, virtual, draw.random() < 0.15)


def healthy_scenario(seed):
    """An imperfect rig with no fault, through the whole built-in procedure."""
    draw = random.Random(f"healthy {seed}")
    rig, rate, lead, virtual = _rig(draw, _kinds_of_rig(list(RIGS)))
    return Scenario(seed, (), rig, rate, lead, virtual=virtual, steps=draw.random() < 0.3, whole_procedure=True)
