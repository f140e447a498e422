"""A modelled specimen taken through the rig's channels and the test file's procedure, before anything moves."""

import math
from collections.abc import Iterator

import numpy as np

from daq import units
from procedures.kind import Outlook, Response
from procedures.kinds.common.paths import Array
from procedures.kinds.common.readings import readings_of
from procedures.planning.plan import Plan
from procedures.views import format_number


class Forecast:
    """A point of the path is known by its stroke; infinity stands for one that the path never comes to."""

    def __init__(self, plan: Plan, response: Response) -> None:
        self._plan, self._stroke = plan, response.stroke
        self.quantities = {name: values for name, (values, _) in response.quantities.items()}
        readings = readings_of(plan, response)
        direct = {name: read(self.quantities) + np.zeros_like(self._stroke) for name, read in readings.items()}
        for name, jack in plan.rig.jacks.items():
            moves = name in plan.jacks
            direct |= {jack.stroke: moves * self._stroke, jack.load: moves * self.quantities["load"]}
        self.channels = plan.rig.derive(dict(direct))
        self.load = direct.get(plan.subject.roles.load, self.channels.get(plan.subject.roles.load, self._stroke * 0))
        self.last = float(self._stroke[-1])

    def first(self, values: Array, level: float) -> float:
        """Where the magnitude first reaches a level."""
        reached = np.flatnonzero(np.abs(values) >= level)
        if not reached.size:
            return math.inf
        pair = slice(max(reached[0] - 1, 0), reached[0] + 1)
        return float(np.interp(level, np.abs(values[pair]), self._stroke[pair]))

    def level(self, written: str) -> float:
        """Where a load or a stroke of the test file is reached."""
        channel, level = self._plan.target(written, "the level")
        return self.first(self._stroke if channel is None else self.channels.get(channel, self.load), level)

    def peak(self) -> float:
        return float(self._stroke[np.argmax(self.load)])

    def fall(self, share: float) -> float:
        """Where the load has fallen from its peak by a share of it."""
        return self.first(np.maximum.accumulate(self.load) - self.load, share * self.load.max())

    def turn(self, strain: Array) -> float:
        """Where a growing compression starts to shrink, under rising load."""
        peak = int(np.argmax(self.load))
        least = int(np.argmin(strain[: peak + 1]))
        return float(self._stroke[least]) if least > 0 and self.load[least] < 0.9995 * self.load[peak] else math.inf

    def guard(self) -> float:
        """Where `stay_elastic` ends the loading, by the gauges whose readings are known."""
        plan = self._plan
        if not plan.settings.stay_elastic or plan.specimen.elastic_strain is None:
            return math.inf
        level = plan.settings.elastic_fraction * plan.specimen.elastic_strain - plan.prediction.dead_strain
        known = [self.channels[name] for name in plan.gauges if name in self.channels]
        return min((self.first(strain, level) for strain in known), default=math.inf)

    def load_at(self, stroke: float) -> float:
        """As the load channel shows it."""
        return float(np.interp(stroke, self._stroke, self.load)) if math.isfinite(stroke) else math.inf

    def point(self, stroke: float) -> dict[str, float] | None:
        """The load in its channel's unit, the stroke in mm, and each jack's load in kN. Moments count dead load."""
        if math.isinf(stroke):
            return None
        jack, prediction = float(np.interp(stroke, self._stroke, self.quantities["load"])), self._plan.prediction
        point = {"load": self.load_at(stroke) + self._plan.subject.dead_load, "stroke": stroke, "jack_load": jack}
        if prediction.lever and units.convertible(self._plan.subject.unit, units.FORCE):
            point["moment"] = jack * prediction.lever + prediction.dead_moment
        return point

    def where(self, stroke: float) -> str:
        point, unit = self.point(stroke), self._plan.subject.unit
        assert point is not None
        is_jack_load = unit == "kN" and math.isclose(point["load"], point["jack_load"])
        jack = "each jack" if len(self._plan.jacks) > 1 else "the jack"
        on_jack = "" if is_jack_load else f", {format_number(point['jack_load'])} kN on {jack}"
        moment = f"{format_number(point['moment'])} kN·m, " if "moment" in point else ""
        return f"{format_number(point['load'])} {unit} ({moment}stroke {stroke:.3g} mm{on_jack})"

    def until(self, stroke: float) -> Outlook:
        """The largest magnitudes on the way to a point, and what is doubtful about them."""
        stroke = min(stroke, self.last)

        def largest(values: Array) -> float:
            passed = np.append(values[self._stroke <= stroke], np.interp(stroke, self._stroke, values))
            return float(np.fmax.reduce(np.abs(passed)))

        channels = {name: size for name, values in self.channels.items() if math.isfinite(size := largest(values))}
        return Outlook(largest(self.quantities["load"]), stroke, channels, warnings=tuple(self._doubts(channels)))

    def _doubts(self, largest: dict[str, float]) -> Iterator[str]:
        plan, name = self._plan, self._plan.subject.roles.load
        if plan.settings.stay_elastic and (unknown := [gauge for gauge in plan.gauges if gauge not in largest]):
            yield (
                f"Nothing is known of the strain at {', '.join(unknown)}. If it is larger than that of the other "
                "gauges, the loading ends sooner. Describe it under [virtual.channels]."
            )
        if name in self.channels and abs((share := self.channels[name].max() / self.load.max()) - 1) > 0.02:
            yield (
                f'The channel "{name}" will read {share:.2f} times the load that is applied. '
                f"Check how {plan.rig.file} derives it, and from which jacks."
            )
