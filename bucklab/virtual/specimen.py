"""The simulated specimen: a response against stroke, from the kind's own model or from the user's table."""

import re
from pathlib import Path

import numpy as np

from daq import units
from daq.errors import InputError
from daq.loggers import ReadOptions, read_file
from drivers.unit_names import standard_unit
from procedures.kind import Response
from procedures.kinds import kind_of
from procedures.planning.plan import Plan

_OVERRUN = 10  # steps like a table's last, for which it is carried on


def response_of(plan: Plan) -> Response:
    """The kind's own model, or the table that `[virtual]` names."""
    if plan.virtual.table is None:
        return kind_of(plan.subject).simulate(plan)
    if plan.sources.folder is None:
        raise InputError(f"{plan.file}: [virtual]: a rehearsal on a table cannot be resumed. Start a new run.")
    return _from_table(plan, plan.sources.folder / plan.virtual.table)


class VirtualSpecimen:
    """Its quantities at any stroke. It remembers how far it has been loaded."""

    def __init__(self, response: Response) -> None:
        self._stroke, self._elastic_until = response.stroke, response.elastic_until
        self.units = {name: unit for name, (_, unit) in response.quantities.items()}
        self._names = list(response.quantities)
        self._values = np.column_stack([values for values, _ in response.quantities.values()])
        early = max(int(np.searchsorted(self._stroke, 0.02 * min(self._stroke[-1], self._elastic_until))), 1)
        self._first_slopes = (self._values[early] - self._values[0]) / (self._stroke[early] - self._stroke[0])
        self._load = self._names.index("load")
        self.stiffness = float(self._first_slopes[self._load])
        self._furthest = 0.0
        elastic = self._stroke <= self._elastic_until
        self._elastic = np.maximum.accumulate(self._values[elastic, self._load]), self._stroke[elastic]

    def at(self, stroke: float) -> dict[str, float]:
        """A jack cannot pull: below the stroke at which it touches, nothing changes."""
        self._furthest = max(self._furthest, stroke)
        if self._furthest <= self._elastic_until or stroke == self._furthest:
            values = self._on_path(stroke)
        else:
            values = self._sprung_back(self._furthest - stroke)
        return dict(zip(self._names, values.tolist(), strict=True))

    def _sprung_back(self, distance: float) -> np.ndarray:
        """After yielding: along the first slopes down to the load of first yield, then as the elastic path went up."""
        values = self._on_path(self._furthest)
        straight = min(distance, max(values[self._load] - self._elastic[0][-1], 0.0) / self.stiffness)
        values = values - self._first_slopes * straight
        start = float(np.interp(values[self._load], *self._elastic))
        return values - self._on_path(start) + self._on_path(start - (distance - straight))

    def _on_path(self, stroke: float) -> np.ndarray:
        after = min(max(int(self._stroke.searchsorted(stroke)), 1), len(self._stroke) - 1)
        start, end = self._stroke[after - 1], self._stroke[after]
        share = min(max((stroke - start) / (end - start), 0.0), 1.0) if end > start else 1.0
        return self._values[after - 1] + share * (self._values[after] - self._values[after - 1])


def _from_table(plan: Plan, path: Path) -> Response:
    """Columns are matched by name, less any unit at its end: to a channel, or to a part under [analysis]."""
    table = read_file(path, ReadOptions())
    chunks = list(table.chunks())
    quantities = {
        _bare(column.name): (np.concatenate([rows[column.name] for rows in chunks]), standard_unit(column.unit))
        for column in table.columns
    }
    travel = plan.strokes[0] if plan.strokes else "stroke"
    for name, channel, unit in (("stroke", travel, units.LENGTH), ("load", plan.load_cells[0], units.FORCE)):
        key = name if name in quantities else channel
        if key not in quantities or not units.convertible(quantities[key][1], unit):
            raise InputError(
                f'{path}: a virtual specimen\'s table needs a column "{name}_{unit}" or "{channel} ({unit})".'
            )
        values, given = quantities.pop(key)
        quantities[name] = values * units.factor(given, unit), unit
    stroke = quantities.pop("stroke")[0]
    whole = np.isfinite(stroke + quantities["load"][0])
    rising = whole & (stroke > np.fmax.accumulate(np.r_[-np.inf, np.where(whole, stroke, -np.inf)[:-1]]))
    if rising.sum() < 3:
        raise InputError(f"{path}: a virtual specimen's table needs three or more rows of rising stroke.")
    stroke = stroke[rising] - stroke[rising][0]
    quantities = {name: (_filled(stroke, values[rising]), unit) for name, (values, unit) in quantities.items()}
    if not quantities["load"][0].max() > 0:
        raise InputError(f"{path}: the load must rise above zero with the stroke. Change its sign.")
    if np.diff(quantities["load"][0][-2:]) > 0:  # a jack may overrun the table, and must not meet a frozen specimen
        stroke, quantities = (
            _carried_on(stroke),
            {name: (_carried_on(v), unit) for name, (v, unit) in quantities.items()},
        )
    parts = plan.subject.roles.channels()
    shown = {name: key for key, name, _ in parts if key in quantities and key != "load"}
    shown |= zip((name for key, name, _ in parts if key == "strain"), ("strain_left", "strain_right"), strict=False)
    shown |= zip((name for key, name, _ in parts if key == "lateral"), ("lateral_top", "lateral_bottom"), strict=False)
    return Response(stroke, quantities, {name: key for name, key in shown.items() if key in quantities})


def _carried_on(values: np.ndarray) -> np.ndarray:
    return np.append(values, values[-1] + _OVERRUN * (values[-1] - values[-2]))


def _bare(name: str) -> str:
    return re.sub(r"_(mm|kN|N|kNm|rad|deg|ue|pct)$", "", name)


def _filled(stroke: np.ndarray, values: np.ndarray) -> np.ndarray:
    valid = np.isfinite(values)
    return np.interp(stroke, stroke[valid], values[valid] - values[valid][0]) if valid.any() else np.zeros(len(stroke))
