"""Flexural buckling of a column under one jack, with its strength placed on the column curves."""

from typing import TYPE_CHECKING

from daq import units
from daq.config.rig import require_channel
from procedures.kind import Kind
from procedures.kinds import buckling, column_model, column_theory, sketches
from procedures.kinds.column_findings import ColumnAnalyser, ColumnRoles
from procedures.kinds.column_view import column_view
from procedures.settings import ProcedureSettings

if TYPE_CHECKING:
    from procedures.plan import Plan


def _check(plan: "Plan") -> None:
    require_channel(plan.rig.units, plan.subject.roles.load, f"{plan.rig.file}: [analysis]: load", units.FORCE)
    buckling.check(plan)


COLUMN = Kind(
    name="column",
    title="Column buckling",
    jacks=1,
    specimen=column_theory.Column,
    roles=ColumnRoles,
    settings=ProcedureSettings,
    run=buckling.run,
    predict=column_theory.predict,
    analyser=ColumnAnalyser,
    view=column_view,
    simulate=column_model.simulate,
    outlook=column_model.outlook,
    sketch=sketches.column,
    check=_check,
)
