"""The uncertainty budget: each input is changed in turn, and a reduced copy of the readings is analysed again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import AnalysisError
from analysis.uncertainty import NEGLIGIBLE, STEP, Combined, Term, combine, sensitivities
from bucklab.report.chain import BudgetInput, Chain
from bucklab.report.document import Block, Paragraph, ReportTable, listed
from bucklab.study import Study
from daq.table import Rows
from procedures.planning.hindsight import with_hindsight
from procedures.views import ResultValue

_EVEN_ROWS, _LOAD_CELLS, _ROWS_IN_CELL = 2000, 400, 5
_MOST_IDLE = 4  # more inputs than these without any effect only get a sentence
_MOST_TRIED = 64  # unstated inputs beyond these are listed without their sensitivities
_METHOD = (
    f"Each input was changed by {100 * STEP:g} % in turn and the readings were analysed again, from a reduced copy if "
    "they are many."
)
_NOTHING_STATED = (
    "The uncertainty of the inputs is not stated, so that of the results is unknown: it is not zero. Each input's "
    "uncertainty times its sensitivity would give its part."
)


@dataclass(frozen=True)
class Budget:
    """Each input's part in the uncertainty of each result."""

    links: Sequence[BudgetInput]
    figures: Sequence[ResultValue]  # those that were measured
    terms: Mapping[str, Sequence[Term]]  # by figure, in the order of the links

    def total(self, figure: ResultValue) -> Combined | None:
        if figure.key not in self.terms or figure.value is None:
            return None
        return combine(figure.value, figure.interval, self.terms[figure.key])

    def missing(self) -> list[str]:
        """The inputs that may matter, but whose part is not known."""
        return [
            link.name for i, link in enumerate(self.links) if any(row[i].share is None for row in self.terms.values())
        ]


def budget_of(found: Study, figures: Sequence[ResultValue], chain: Chain, window: tuple[float, float] | None) -> Budget:
    """Works the budget out."""
    valued = [figure for figure in figures if figure.value]
    rows = _reduced(found, chain) if valued else None
    if rows is None:
        return Budget(chain.links, (), {})
    trial = _Trial(found, valued, chain, rows, window)
    slopes = [
        trial.sensitivities(link) if link.uncertainty or index < _MOST_TRIED else {}
        for index, link in enumerate(chain.links)
    ]
    measured = [
        figure for figure in valued if figure.channel or any(abs(s.get(figure.key) or 0) > NEGLIGIBLE for s in slopes)
    ]
    terms = {
        figure.key: [
            Term(link.uncertainty, slope.get(figure.key)) for link, slope in zip(chain.links, slopes, strict=True)
        ]
        for figure in measured
    }
    return Budget(chain.links, measured, terms)


def _reduced(found: Study, chain: Chain) -> Rows | None:
    """Rows evenly through the test, and the first few at each load, lest a long hold crowd out the ramp."""
    load, trace = found.source.subject.roles.load, found.trace
    top = _top(trace[load]) if trace is not None else 0.0
    if trace is None or not top:
        return None
    stride, taken, seen, parts = max(trace.seen // _EVEN_ROWS, 1), np.zeros(_LOAD_CELLS + 1, int), 0, []
    for rows in found.source.counted_chunks(list(dict.fromkeys([load, *chain.measured]))):
        cells = (np.nan_to_num(np.abs(rows[load]) / top).clip(0, 1) * _LOAD_CELLS).astype(int)
        keep = (seen + np.arange(len(cells))) % stride == 0
        for cell in np.unique(cells[taken[cells] < _ROWS_IN_CELL]):
            first = np.flatnonzero(cells == cell)[: _ROWS_IN_CELL - taken[cell]]
            keep[first] = True
            taken[cell] += len(first)
        seen += len(cells)
        parts.append({name: rows[name][keep] for name in chain.measured})
    return {name: np.concatenate([part[name] for part in parts]) for name in chain.measured}


def _top(values: np.ndarray) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0.0))


class _Trial:
    """The estimators average their readings in cells of load, so rescaling the load makes their answers jitter.

    A change is therefore taken in two parts: the load's common scale, and the rest, tried with that scale put back.
    """

    def __init__(
        self, found: Study, figures: Sequence[ResultValue], chain: Chain, rows: Rows, window: tuple[float, float] | None
    ) -> None:
        self._subject, self._chain, self._measured, self._window = found.source.subject, chain, rows, window
        self._figures, self._load = {figure.key: figure for figure in figures}, self._subject.roles.load
        self._rows = chain.rows(rows, {})
        self._base = self._results(self._rows)
        loads = [f.key for f in figures if f.channel == self._load and f.unit == self._subject.unit]
        others = {key: value for key, value in self._base.items() if key not in loads}
        self._to_load = sensitivities(others, self._with_load_scaled) | dict.fromkeys(loads, 1.0)

    def sensitivities(self, link: BudgetInput) -> dict[str, float | None]:
        growth = (self._changed(link, 1 + STEP)[1] - 1) / STEP
        rest = sensitivities(self._base, lambda factor: self._results_unless_same(self._changed(link, factor)[0]))
        found: dict[str, float | None] = {}
        for key in self._figures:
            direct = self._to_load.get(key) if growth else 0.0
            # Where the copy is too thin for a fit, the result still follows the load's scale.
            other = rest.get(key, 0.0 if growth else None)
            found[key] = None if direct is None or other is None else direct * growth + other
        return found

    def _changed(self, link: BudgetInput, factor: float) -> tuple[Rows, float]:
        """The rows with the load's scale put back, and by how much it had grown."""
        rows = self._chain.rows(self._measured, {name: factor**power for name, power in link.powers.items()})
        growth = _top(rows[self._load]) / (_top(self._rows[self._load]) or 1.0) or 1.0
        return rows | {self._load: rows[self._load] / growth}, growth

    def _with_load_scaled(self, factor: float) -> dict[str, float]:
        return self._results(self._rows | {self._load: factor * self._rows[self._load]}, factor)

    def _results_unless_same(self, rows: Rows) -> dict[str, float]:
        names = self._subject.roles.analysed()
        same = all(np.allclose(rows[name], self._rows[name], 1e-9, 0, equal_nan=True) for name in names)
        return self._base if same else self._results(rows)

    def _results(self, rows: Rows, window_scale: float = 1.0) -> dict[str, float]:
        subject, window = self._subject, self._window
        if stated := getattr(subject.roles, "zero", None):  # a stated zero was read on the same scale as its channel
            zeros = {name: zero * _top(rows[name]) / (_top(self._rows[name]) or 1.0) for name, zero in stated.items()}
            subject = replace(subject, roles=subject.roles.model_copy(update={"zero": zeros}))
        try:
            analyser = subject.kind.analyser(subject)
            analyser.add(rows)
            findings = with_hindsight(analyser.result(window and (window_scale * window[0], window_scale * window[1])))
        except AnalysisError:
            return {}
        return {
            figure.key: figure.value
            for figure in subject.kind.view(subject, findings, None).figures
            if figure.value and figure.key in self._figures and figure.status == self._figures[figure.key].status
        }


def budget_blocks(budget: Budget) -> list[Block]:
    """The budget as a paragraph and a table."""
    if not budget.figures:
        return [Paragraph("There is no result to carry the instruments' uncertainty into.")]
    header = ["Input", "Stated, ±", *(figure.symbol for figure in budget.figures)]
    columns = [budget.terms[figure.key] for figure in budget.figures]
    inputs = [(link, [terms[index] for terms in columns]) for index, link in enumerate(budget.links)]
    idle = [link.name for link, terms in inputs if all(_slope(term.sensitivity) == "0.00" for term in terms)]
    idle = idle if len(idle) > _MOST_IDLE else []
    inputs = [(link, terms) for link, terms in inputs if link.name not in idle]
    shares = [[link.name, link.stated or "not stated", *map(_share, terms)] for link, terms in inputs]
    slopes = [[link.name, *(_slope(term.sensitivity) for term in terms)] for link, terms in inputs]
    totals, stated = _totals(budget), any(link.uncertainty for link in budget.links)
    combined = ReportTable("Uncertainty at 95 %, in per cent of each result.", header, [*shares, *totals], len(totals))
    return [
        Paragraph(f"{_METHOD} {_explanation(budget) if stated else _NOTHING_STATED}"),
        *([combined] if stated else []),
        ReportTable(
            "Sensitivity: per cent of the result for one per cent of the input.", [header[0], *header[2:]], slopes
        ),
        *(
            [Paragraph(f"Not listed, since their scale moves no result: {listed(idle, 40)}.", small=True)]
            if idle
            else []
        ),
    ]


def _explanation(budget: Budget) -> str:
    text = (
        "The stated uncertainties are taken as independent errors of scale, and are combined with "
        "each other and with the fit's own interval as the root of the sum of squares. Sensors that were calibrated "
        "against one standard may err together; the plain sum is the limit for that. The predictions carry no "
        "uncertainty here."
    )
    if unfitted := [figure.symbol for figure in budget.figures if figure.interval is None]:
        text += f" The method gives no interval of its own for {listed(unfitted)}: only the instruments are counted."
    if missing := budget.missing():
        text += f" The part of {listed(missing)} is not known, so totals marked ≥ are too small by that much."
    return text


def _share(term: Term) -> str:
    if term.share is None:
        return "not stated" if term.uncertainty is None else "unknown"
    return f"{100 * term.share:.2f}"


def _slope(sensitivity: float | None) -> str:
    return "unknown" if sensitivity is None else f"{sensitivity:z.2f}".replace("-", "−")


def _totals(budget: Budget) -> list[list[str]]:
    titles = ["Instruments together", "Their plain sum", "The fit's own interval", "Combined", "Combined, in its unit"]
    columns = [_total_cells(figure, total) for figure in budget.figures if (total := budget.total(figure))]
    return [[title, "", *cells] for title, *cells in zip(titles, *columns, strict=True)]


def _total_cells(figure: ResultValue, total: Combined) -> list[str]:
    size, sign = abs(figure.value or 1.0), "" if total.complete else "≥ "
    fit = f"{50 * (figure.interval[1] - figure.interval[0]) / size:.2f}" if figure.interval else "none"
    if total.interval is None or total.instruments is None or total.worst_case is None:
        return ["not stated", "not stated", fit, "unknown", "unknown"]
    half = (total.interval[1] - total.interval[0]) / 2
    rounded = f"{half:#.2g}" if half < 9.9 else f"{half:.0f}"
    shares = (f"{sign}{100 * share:.2f}" for share in (total.instruments, total.worst_case))
    return [*shares, fit, f"{sign}{100 * half / size:.2f}", f"{sign}{rounded} {figure.unit}".strip()]
