"""Flexural buckling of a column under one jack, with its strength placed on the column curves."""

from daq import units
from daq.config.rig import require_channel
from procedures.kind import Kind
from procedures.kinds.column import model, theory
from procedures.kinds.column.findings import ColumnAnalyser, ColumnRoles
from procedures.kinds.column.sketch import sketch
from procedures.kinds.column.view import column_view
from procedures.kinds.common import buckling
from procedures.planning.plan import Plan
from procedures.planning.settings import ProcedureSettings


def _check(plan: Plan) -> None:
    require_channel(plan.rig.units, plan.subject.roles.load, f"{plan.rig.file}: [analysis]: load", units.FORCE)
    buckling.check(plan)


COLUMN = Kind(
    name="column",
    title="Column buckling",
    jacks=1,
    specimen=theory.ColumnSpecimen,
    roles=ColumnRoles,
    settings=ProcedureSettings,
    run=buckling.run,
    predict=theory.predict,
    analyser=ColumnAnalyser,
    view=column_view,
    simulate=model.simulate,
    outlook=model.outlook,
    sketch=sketch,
    check=_check,
)
