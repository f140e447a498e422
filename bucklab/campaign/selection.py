"""`--where` and `--by`: naming a column, and choosing tests by it."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import Any

from bucklab.campaign.campaign import Campaign
from bucklab.campaign.names import loading_name, parse_label, quantity_in, squashed
from bucklab.report.document import counted, listed
from bucklab.report.properties import value_text
from daq import units
from daq.errors import InputError, suggestion
from daq.loggers.labels import plain

_CONDITION = re.compile(r"(.+?)\s*(<=|>=|!=|==|=|<|>)\s*([^=<>].*)")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SPELLINGS = {"true": "yes", "false": "no"}


def resolve(text: str, campaign: Campaign, option: str) -> tuple[str, str]:
    """The column that the user means, and the unit in its name, as in span_m."""
    label = re.sub(r"^(specimen\.)?tags\.|^specimen\.", "", text.strip())
    by_letters = {squashed(name): name for name in campaign.units}
    name, unit = parse_label(label)
    tagged = by_letters.get(f"tag{squashed(label)}")
    preferred = [tagged] if "tags." in text else []
    if found := next(filter(None, (*preferred, by_letters.get(squashed(label)))), None):
        return found, ""
    if name in campaign.units:
        return name, unit
    if tagged:
        return tagged, ""
    raise InputError(f'{option}: no test has "{label}". {suggestion(label, campaign.columns())}')


def select(campaign: Campaign, conditions: Sequence[str]) -> None:
    """Keeps the tests that meet every condition."""
    before = len(campaign.entries)
    for condition in conditions:
        if (match := _CONDITION.fullmatch(condition.strip())) is None:
            raise InputError(
                f'--where is "{condition}", but it must be a name, one of = != < <= > >=, and a value, '
                'such as "span >= 5 m" or "specimen = HS4". Put it in quotes.'
            )
        name, unit = resolve(match[1], campaign, "--where")
        meets = _test(name, unit, match[2], match[3], campaign, f'--where "{condition}"')
        held = [entry.values.get(name) for entry in campaign.entries]
        kept = [entry for entry, value in zip(campaign.entries, held, strict=True) if meets(value)]
        if not kept:
            values = listed((value_text(value) for value in held if value is not None), 12) or "unknown"
            raise InputError(
                f'--where "{condition}" leaves no test. Their {name} is: {values} {campaign.units[name] or ""}'.strip()
            )
        if match[2] != "!=" and None in held:
            campaign.warnings.append(f"Left out for having no {name}: {counted(held.count(None), 'test')}.")
        campaign.entries = kept
        campaign.filtered_on.append(name)
    campaign.where, campaign.filtered_out = list(conditions), before - len(campaign.entries)


def _test(name: str, unit: str, sign: str, written: str, campaign: Campaign, where: str) -> Callable[[Any], bool]:
    held = campaign.units[name]

    def number(text: str) -> float | None:
        quantity = quantity_in(text.strip(), name) if held is not None else None
        if held is None or (quantity is None and not held):
            return None
        try:
            return units.convert(f"{quantity[0]!r} {quantity[1] or unit}" if quantity else text, held)
        except units.UnitError as error:
            raise InputError(f'{where}: {name} is compared with "{text.strip()}", but {error}.') from None

    if sign in _ORDERS:
        if (limit := number(written)) is not None:
            return lambda value: type(value) is float and _ORDERS[sign](_snapped(value, limit), limit)
        if held is not None:
            raise InputError(f'{where}: {name} is compared with "{written}", but it must be a number.')
        return lambda value: isinstance(value, str) and _ORDERS[sign](value, written)  # dates, for one
    parts = [part.strip() for part in written.split(",")]
    last = quantity_in(parts[-1], name)  # "4, 5 m": the last unit serves for all
    parts = [f"{p} {last[1]}" if held and last and re.fullmatch(r"[\d.]+", p) else p for p in parts]
    numbers = [value for part in parts if (value := number(part)) is not None]
    texts = [plain(loading_name(text) if name == "loading" else text) for text in (written, *parts)]
    patterns = [_SPELLINGS.get(text, text).replace("[", "[[]") for text in texts]

    def equals(value: Any) -> bool:
        if type(value) is float:
            return any(_snapped(value, wanted) == wanted for wanted in numbers)
        text = None if value is None else plain(value_text(value))
        return text is not None and any(fnmatchcase(_SPELLINGS.get(text, text), pattern) for pattern in patterns)

    return (lambda value: not equals(value)) if sign == "!=" else equals


def _snapped(value: float, to: float) -> float:
    return to if math.isclose(value, to, rel_tol=1e-9) else value
