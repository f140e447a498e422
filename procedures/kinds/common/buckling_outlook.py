"""What to expect of a buckling test: whether the strain reverses in time, and where the loading ends."""

import math
from collections.abc import Iterator
from dataclasses import replace

from procedures.kind import Outlook, Response
from procedures.kinds.common.buckling import BucklingRoles
from procedures.kinds.common.forecast import Forecast
from procedures.planning.plan import Plan
from procedures.views import format_number

_ENDINGS = {
    "elastic_limit": "elastic_fraction",
    "load": "the load of [procedure.end]",
    "stroke": "the stroke of [procedure.end]",
    "twist": "the twist of [procedure.end]",
    "load_drop": "the fall of the load",
    "reversal": "the reversal",
}
_FLAG_DELAY = 1.05  # the load at which a reversal is flagged, over that at which it happened
_NEAR = 0.9  # a reversal later than this share of the last load may be missed


def buckling_outlook(plan: Plan[BucklingRoles], response: Response, about: Outlook, *, has_peak: bool) -> Outlook:
    """`about` holds what the kind itself has to say. First yield is the response's `elastic_until`."""
    course = _Course(plan, response, has_peak)
    sizes, point = course.forecast.until(course.end), course.forecast.point
    facts = {
        "unit": plan.subject.unit,
        **plan.subject.predictions(),
        **about.facts,
        "reversal": point(course.reversal),
        "first_yield": point(course.first_yield),
        "ultimate": point(course.ultimate),
        "end": (end := point(course.end)) and end | {"reason": course.reason},
        "reverses_while_elastic": course.reversal < course.first_yield if course.knows_yield else None,
        "reverses_before_end": course.reversal <= min(course.end, course.forecast.last),
    }
    return replace(
        sizes,
        facts=facts,
        remarks=(*about.remarks, *course.remarks()),
        warnings=(*course.warnings(), *sizes.warnings, *about.warnings),
    )


class _Course:
    """The events of the test, each by its stroke."""

    def __init__(self, plan: Plan[BucklingRoles], response: Response, has_peak: bool) -> None:
        self._plan, self.forecast = plan, Forecast(plan, response)
        tips = (self.forecast.quantities[name] for name in ("strain_left", "strain_right"))
        self.reversal = min(map(self.forecast.turn, tips))
        self.knows_yield = plan.specimen.elastic_strain is not None
        self.first_yield = response.elastic_until
        self.ultimate = self.forecast.peak() if has_peak else math.inf
        self.reason, self.end = min(self._ends().items(), key=lambda item: item[1])

    def _ends(self) -> dict[str, float]:
        forecast, end, twist = self.forecast, self._plan.settings.end, self.forecast.quantities.get("twist")
        flagged = min(forecast.first(forecast.load, _FLAG_DELAY * forecast.load_at(self.reversal)), self.ultimate)
        return {
            "elastic_limit": forecast.guard(),
            "load": forecast.level(end.load) if end.load else math.inf,
            "stroke": end.stroke if end.stroke and end.stroke <= forecast.last else math.inf,
            "twist": forecast.first(twist, end.twist) if end.twist and twist is not None else math.inf,
            "load_drop": forecast.fall(end.load_drop) if end.load_drop else math.inf,
            "reversal": flagged if end.reversal and math.isfinite(self.reversal) else math.inf,
        }

    def _load(self, stroke: float) -> float:
        return self.forecast.load_at(stroke) + self._plan.subject.dead_load

    def remarks(self) -> Iterator[str]:
        where = self.forecast.where
        if math.isfinite(self.reversal):
            state = ", while the specimen is still elastic" if self.reversal < self.first_yield else ", after yielding"
            timely = ", and before the loading ends" if self.reversal <= self.end < math.inf else ""
            yield f"The strain should reverse at {where(self.reversal)}{state if self.knows_yield else ''}{timely}."
        if math.isfinite(self.first_yield):
            yield f"First yield is expected at {where(self.first_yield)}."
        if math.isfinite(self.ultimate):
            yield f"The ultimate strength is expected at {where(self.ultimate)}."
        if math.isfinite(self.end):
            sooner = ", or sooner if the estimate settles" if self._plan.settings.end.settled else ""
            yield f"Loading should end on {_ENDINGS[self.reason]}, at {where(self.end)}{sooner}."
        if self._plan.settings.script:
            yield "That is the built-in procedure's course; the script may take another."

    def warnings(self) -> Iterator[str]:
        settings, unit = self._plan.settings, self._plan.subject.unit
        last_load = self._load(min(self.end, self.ultimate, self.forecast.last))
        if math.isinf(self.reversal):
            yield "The strain is not expected to reverse under rising load, so the reversal will be a lower bound."
        elif self.reversal > self.end:
            yield (
                f"Loading should end at {format_number(last_load)} {unit}, before the strain reverses at "
                f"{format_number(self._load(self.reversal))} {unit}: the reversal will be a lower bound. "
                f"{self._remedy()}"
            )
        elif self._load(self.reversal) > _NEAR * last_load and self.reason != "reversal":
            yield (
                "The strain should reverse within 10 % of the greatest load. The forecast is no closer than that, "
                "and the flag comes later still, so the reversal may be a lower bound."
            )
        if settings.stay_elastic and self.first_yield < self.end:
            yield (
                "The specimen is expected to yield before its gauges end the loading. "
                "Put a gauge where the strain is greatest, or lower elastic_fraction."
            )
        if math.isinf(self.end):
            yield (
                f"Nothing ends the loading as far as the analysis goes, to {self.forecast.where(self.forecast.last)}. "
                "The test may go further: add a stroke under [procedure.end]."
            )

    def _remedy(self) -> str:
        if self.reversal >= self.first_yield:
            return "Only a more slender specimen would reverse while it is elastic."
        return f"To see it, raise {_ENDINGS[self.reason]}."
