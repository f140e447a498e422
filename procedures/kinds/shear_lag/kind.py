"""Shear lag in a box under a central load: a preload that must be linear, then cycles at each level."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from daq import units
from daq.config.rig import require_channel
from daq.errors import InputError
from procedures.kind import CampaignRow, Kind
from procedures.kinds.shear_lag.findings import BoxAnalyser
from procedures.kinds.shear_lag.model import outlook, simulate
from procedures.kinds.shear_lag.sketch import sketch
from procedures.kinds.shear_lag.theory import BoxPlan, BoxRoles, BoxSpecimen, CycleSettings, predict
from procedures.kinds.shear_lag.view import box_view

if TYPE_CHECKING:  # it loads the control code, which analysis does not need
    from procedures.api import Test

_PRELOAD_STEPS = 3
_SCANS_A_HOLD = 4  # only a scan between two others at the same load counts as steady


def run(test: "Test[CycleSettings]") -> None:
    """The built-in procedure: a preload, and then, if that was linear, the cycles."""
    test.zero()
    if test.settings.direction_check:
        test.check_directions()
    if _preload(test) and _is_linear(test):
        _cycle(test)
    test.unload()


def _preload(test: "Test[CycleSettings]") -> bool:
    top = test.settings.preload or min(test.settings.levels)
    test.wait(f"{test.settings.settle:g} s")
    steps = [top * number / _PRELOAD_STEPS for number in range(1, _PRELOAD_STEPS + 1)]
    return all(_read_at(test, load) for load in (*steps, 0.0))


def _cycle(test: "Test[CycleSettings]") -> None:
    settings = test.settings
    for level in settings.levels:
        for number in range(1, settings.cycles + 1):
            test.note(f"Cycle {number} of {settings.cycles} at {level:.4g} kN.")
            if not (_read_at(test, level) and _read_at(test, 0.0)):
                return
    test.conclude("cycles_done", "Every cycle was completed.")


def _read_at(test: "Test[CycleSettings]", load: float) -> bool:
    """False if the elastic limit came first."""
    settings = test.settings
    rate = f"{settings.unload_rate!r} mm/s" if settings.unload_rate and not load else None
    if test.ramp(rate, to=f"{load:.4g} kN") == "elastic_limit":
        return False
    test.wait(f"{settings.settle:g} s")
    return True


def _is_linear(test: "Test[CycleSettings]") -> bool:
    found, allowed = test.results["shear_lag"], test.settings.linearity
    if (worst := found["nonlinearity"]) is None:
        test.note("Linearity cannot be judged: no gauge has left its noise. Check the gauges, or raise preload.")
    elif found["unread"]:
        test.note(f"Linearity cannot be judged: there are no valid readings from {', '.join(found['unread'])}.")
    else:
        test.note(
            f"Non-linearity in the preload: {100 * worst['value']:.1f} % on {worst['channel']}, of which "
            f"{100 * worst['proven']:.1f} % stands clear of the noise; {100 * allowed:g} % is allowed."
        )
    passed = worst is not None and not found["unread"] and worst["proven"] <= allowed
    finding = f"The preload {'passed' if passed else 'failed'} the linearity check."
    if test.conclude("linear" if passed else "not_linear", finding) == "linear":
        return True
    question = "The preload failed the linearity check. Look at the supports and the gauges."
    return test.settings.if_nonlinear == "ask" and test.ask(question, ("unload", "continue")) == "continue"


def _check(plan: BoxPlan) -> None:
    settings, where = plan.settings, f"{plan.file}: [procedure]"
    require_channel(plan.rig.units, plan.subject.roles.load, f"{plan.rig.file}: [analysis]: load", units.FORCE)
    if settings.script is not None:
        return
    for key in sorted({"end", "step", "bed_in"} & settings.model_fields_set):
        raise InputError(f"{where}: {key} has no part in a shear-lag test, which follows preload and levels.")
    highest, limit = (
        max((*settings.levels, settings.preload or 0.0)),
        plan.rig.bounds(plan.rig.jacks[plan.jacks[0]].load)[1],
    )
    if highest >= limit:
        raise InputError(
            f"{where}: the load is to reach {highest:.4g} kN, but {plan.rig.file} limits it to {limit:.4g} kN. "
            "Lower the one or raise the other."
        )
    devices = {plan.rig.channels[name].sensor.device for name in plan.rig.sources(plan.subject.roles.analysed())}
    if settings.settle < (least := _SCANS_A_HOLD * max(plan.devices[name].period for name in devices)):
        raise InputError(
            f"{where}: settle is {settings.settle:g} s, but each level needs {_SCANS_A_HOLD} scans of the slowest "
            f"logger. Make it at least {least + 0.05:.1f} s."
        )


def _campaign_row(result: Mapping[str, Any]) -> CampaignRow:
    if not (found := result["shear_lag"])["estimate"]:
        return CampaignRow()
    estimate = found["estimate"]["peak_stress"] / found["beam_stress"]
    return CampaignRow({"stress_ratio": (found["peak_ratio"], ""), "stress_ratio_estimate": (estimate, "")})


SHEAR_LAG = Kind(
    name="shear-lag",
    title="Shear lag in a box beam",
    jacks=1,
    specimen=BoxSpecimen,
    roles=BoxRoles,
    settings=CycleSettings,
    run=run,
    predict=predict,
    analyser=BoxAnalyser,
    view=box_view,
    simulate=simulate,
    outlook=outlook,
    sketch=sketch,
    check=_check,
    campaign_row=_campaign_row,
)
