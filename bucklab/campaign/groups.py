"""The statistics of test over prediction, group by group."""

from collections.abc import Sequence
from typing import Any

from analysis.errors import AnalysisError
from analysis.statistics import StrengthFit, fit_strength, group_statistics
from bucklab.campaign.campaign import Campaign
from bucklab.campaign.entries import MEASURED, STANDINGS, Entry, Group, Ratios
from bucklab.campaign.names import is_ratio
from bucklab.report.properties import value_text


def groups_of(campaign: Campaign) -> list[Group]:
    """Simulated and faulted runs always form groups of their own."""
    names = list(dict.fromkeys([*campaign.by, "record"]))
    members: dict[tuple[Any, ...], list[Entry]] = {}
    for entry in campaign.entries:
        members.setdefault(tuple(entry.values.get(name) for name in names), []).append(entry)
    keys = [dict(zip(names, values, strict=True)) for values in members]
    return [_group(campaign, key, members[tuple(key.values())]) for key in sorted(keys, key=_order)]


def _order(key: dict[str, Any]) -> list[Any]:
    places = [(2, "") if v is None else (0, v) if isinstance(v, float) else (1, str(v)) for v in key.values()]
    return [STANDINGS.index(key["record"]), *places]


def _group(campaign: Campaign, key: dict[str, Any], entries: list[Entry]) -> Group:
    ratios = {}
    for name in filter(is_ratio, campaign.columns(entries)):
        holders = [entry for entry in entries if name in entry.values]
        results = group_statistics(entry.values[name] for entry in holders if name not in entry.bounds)
        ratios[name] = Ratios(results, tuple(entry.values[name] for entry in holders if name in entry.bounds))
    return Group(_label(campaign, key, entries), key, entries, ratios, *_fit(entries))


def _label(campaign: Campaign, key: dict[str, Any], entries: Sequence[Entry]) -> str:
    def part(name: str, value: Any) -> str:
        if value is None and name == "group" and not placed(entries):
            return "others"
        if value is None or isinstance(value, str):
            return value or f"no {name}"
        return f"{name} {value_text(value)} {campaign.units[name] or ''}".strip()

    parts = [part(name, value) for name, value in key.items() if name != "record"]
    if key["record"] == MEASURED:
        return ", ".join(parts) or (
            "all" if all(e.values["record"] == MEASURED for e in campaign.entries) else MEASURED
        )
    return f"{', '.join(parts)} ({key['record']})" if parts else key["record"]


def placed(entries: Sequence[Entry]) -> list[Entry]:
    """The columns that have a place on the curves."""
    return [entry for entry in entries if entry.values.keys() >= {"slenderness", "strength"}]


def _fit(entries: Sequence[Entry]) -> tuple[StrengthFit | None, str | None]:
    if not (columns := placed(entries)):
        return None, None
    whole = [entry.values for entry in columns if "strength" not in entry.bounds]
    try:
        return fit_strength([test["slenderness"] for test in whole], [test["strength"] for test in whole]), None
    except AnalysisError as error:
        return None, str(error)
