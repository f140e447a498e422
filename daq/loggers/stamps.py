"""Dates and clock times as seconds, a whole column at a time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np
from numpy.typing import NDArray

DAY = 86_400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    rf"(?P<first>\d{{4}}|\d\d?|{_MONTH})(?P<between>[-/.年]| )(?P<second>\d\d?|{_MONTH})(?:[-/.月]|,? )"
    r"(?P<third>\d{4}|\d\d?)日?"
)
_CLOCK = (
    r"(?:(?P<days>\d{3})[: ])?(?P<hours>\d+):(?P<minutes>\d\d?)(?::(?P<seconds>\d\d?))?"
    r"(?:[.,](?P<fraction>\d+)|:(?P<milliseconds>\d{1,3}))? ?(?P<half>[ap]m)?"
    r" ?(?P<zone>z|utc|[-+]\d\d:?\d\d)?"
)
# Python's re and Arrow's RE2 both read this pattern.
_STAMP = rf"(?i)^'?(?:{_DATE})?[-t_, ]{{0,3}}?(?:{_CLOCK})?$"
_WHOLE = re.compile(_STAMP, re.ASCII)
_WITHIN = re.compile(rf"(?i)(?<![\d.]){_DATE}[-t_,;\s]+{_CLOCK}", re.ASCII)
_POSITIONS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}


def is_stamp(text: str) -> bool:
    """Whether the text is a date, a time of day, or both."""
    match = _WHOLE.match(text) if len(text) < 64 else None
    if match is None or (match["between"] == " " and (match["first"] + match["second"]).isdigit()):
        return False
    return bool(match["first"] or (match["hours"] and text[0] != "-"))


def has_date(text: str) -> bool:
    """Whether a stamp holds a date."""
    return bool((match := _WHOLE.match(text)) and match["first"])


def has_clock(text: str) -> bool:
    """Whether a stamp holds a time of day."""
    return bool((match := _WHOLE.match(text)) and match["hours"])


@dataclass(frozen=True)
class Instants:
    """Kept in two parts, as one float would round away the microseconds."""

    whole: NDArray[np.float64]  # seconds since 1970, or since midnight; NaN where the cell is no time
    fraction: NDArray[np.float64]


def read_instants(cells: Any, order: str) -> Instants:
    """`cells` is a list or an Arrow array of text."""
    import pyarrow as pa
    import pyarrow.compute as pc

    parts = pc.extract_regex(pc.utf8_trim_whitespace(pa.array(cells, pa.string())), _STAMP)

    def text(name: str) -> Any:
        return pc.struct_field(parts, name).fill_null("")

    def number(name: str, before: str = "") -> NDArray[np.float64]:
        found = text(name)
        written = pc.binary_join_element_wise(before, found, "") if before else found
        try:
            return pc.if_else(pc.equal(found, ""), None, written).cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return np.array([_month_or_number(word) for word in found.to_pylist()])

    hours, minutes, seconds, fraction = number("hours"), number("minutes"), number("seconds"), number("fraction", "0.")
    date = [number(name) for name in ("first", "second", "third")]
    stopwatch = np.isnan(seconds) & ~np.isnan(fraction)  # 12:34.5 is minutes and seconds
    half = pc.utf8_lower(text("half"))
    morning, afternoon = (pc.equal(half, word).to_numpy(zero_copy_only=False) for word in ("am", "pm"))
    hours = np.where(morning | afternoon, hours % 12 + 12 * afternoon, hours)
    clock = np.where(stopwatch, hours * 60 + minutes, hours * 3600 + minutes * 60 + np.nan_to_num(seconds))
    dated = ~np.isnan(date[2])
    # A sheet's date cells arrive with the year first, perhaps among dates that were typed in another order.
    days = _days(*(np.where(date[0] > 999, date[place], date[i]) for place, i in enumerate(_POSITIONS[order])))
    whole = np.where(dated, days * DAY + np.nan_to_num(clock), clock)
    zones = text("zone").dictionary_encode()
    whole -= np.array([_offset(zone) or 0 for zone in zones.dictionary.to_pylist()])[zones.indices.to_numpy()]
    whole += np.nan_to_num(number("days")) * DAY
    return Instants(whole, np.nan_to_num(fraction) + np.nan_to_num(number("milliseconds")) / 1000)


def _month_or_number(word: str) -> float:
    return float(word or "nan") if not word.isalpha() else _MONTHS.index(word[:3].lower()) + 1.0


def _offset(zone: str | None) -> int | None:
    if not zone:
        return None
    return 0 if zone.isalpha() else int(f"{zone[0]}1") * (int(zone[1:3]) % 24 * 3600 + int(zone[-2:]) % 60 * 60)


def _days(year: NDArray[np.float64], month: NDArray[np.float64], day: NDArray[np.float64]) -> NDArray[np.float64]:
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype("int64").astype("datetime64[M]")
    first, following = (start.astype("datetime64[D]").astype("int64") for start in (months, months + 1))
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first) & (year > 1800) & (year < 3000)
    return np.where(valid, first + day - 1, np.nan)


def possible_orders(cells: Sequence[str], chosen: str | None) -> list[str]:
    """The orders of day, month and year that give different dates and fit best; the shortest test comes first."""
    matches = (match for cell in cells if (match := _WHOLE.match(cell)) and match["first"])
    match = next((match for match in matches if len(match["first"]) != 4), None)
    if match is None or match["between"] == "年":
        return ["ymd"]
    if match["first"].isalpha() or match["second"].isalpha():
        return ["mdy" if match["first"].isalpha() else "dmy"]
    if chosen:
        return [chosen]
    times = {order: read_instants(cells, order).whole for order in _POSITIONS}
    fewest = min(np.isnan(whole).sum() for whole in times.values())
    fitting = {whole.tobytes(): order for order, whole in reversed(times.items()) if np.isnan(whole).sum() == fewest}
    orders = [order for order in _POSITIONS if order in fitting.values()]
    if match["between"] == "." and len(match["third"]) == 4:  # 06.03.2023 has the day first wherever it is used
        return orders[:1]
    return sorted(orders, key=lambda order: np.nansum(np.abs(np.diff(times[order]))))


def as_datetime(cell: str, order: str) -> datetime | None:
    """The moment that a stamp names, with day, month and year in this order. None if it names none."""
    instants = read_instants([cell], order)
    match = _WHOLE.match(cell)
    if match is None or not match["first"] or np.isnan(instants.whole[0]):
        return None
    moment = datetime(1970, 1, 1) + timedelta(seconds=instants.whole[0]) + timedelta(seconds=instants.fraction[0])
    if (offset := _offset(match["zone"])) is None:
        return moment
    return (moment + timedelta(seconds=offset)).replace(tzinfo=timezone(timedelta(seconds=offset)))


def date_within(text: str, chosen: str | None) -> datetime | None:
    """The first date with a time of day in a line of text, if it can be read in one way only."""
    match = _WITHIN.search(text)
    if match is None:
        return None
    cell = f"{text[match.start() : match.end('third')]} {text[match.start('hours') : match.end()]}".strip()
    orders = possible_orders([cell], chosen)
    return as_datetime(cell, orders[0]) if len(orders) == 1 else None
