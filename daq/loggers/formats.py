"""What the table finder cannot see for itself: which logger wrote a file, when it started, and its sample interval."""

import math
import re
from collections.abc import Sequence
from datetime import datetime

from daq.loggers.cells import TEXT, NumberReader, Row
from daq.loggers.header import texts
from daq.loggers.labels import is_unit
from daq.loggers.stamps import as_datetime, date_within

_SIGNATURES = {
    "catman-ascii": r"HBM_CATMAN|(?:default|slow|fast) sample rate|Standardmessrate|\nT0 ?=.*\ndt ?=",
    "labview-lvm": r"\ALabVIEW Measurement",
    "campbell-toa5": r"\ATOA5\t",
    "mts-793": r"\AMTS793|\n(?:Data Acquisition|Datenerfassung)\t",
    "mts-testsuite": r"File Path:.*\nTest:",
    "keyence": r"#BeginHeader",
    "graphtec": r"GRAPHTEC",
    "keysight-benchlink": r"\nScan\tTime\t|Scan Sweep Time|Scan\s+Control:",
    "kyowa": r"ID番号[\s\S]*(?:集録データ数|測定CH数)|ID No[\s\S]*Samples/CH",
    "hioki": r"\AFile name\t.*\nTitle comment|\Aファイル名\t.*\nタイトルコメント",
    "dewesoft": r"\AData info\n",
    "shimadzu-trapezium": r"試験力|TRAPEZIUM|\nTime\tForce\tStroke.*\nsec\t",
    "zwick": r"Standardkraft|Standard force|Standardweg|Standard travel|Prüfzeit|testXpert",
    "instron-bluehill": r"Bluehill|Results Table \d|\n\t?\(s(?:ec)?\)\t\(",
}
_ROW_COUNT = re.compile(r"^(?:MAXLINES:|Total data points|データ数|集録データ数/CH)[ \t]+(\d{1,12})\b", re.MULTILINE)
_START_WORDS = re.compile(r"start|trigger time|acquisition date|開始|試験日時|トリガ時刻|beginn", re.IGNORECASE)
_DATE_WORDS = re.compile(r"date|datum|time|zeit|日時|日付", re.IGNORECASE)
_INTERVAL = re.compile(r"(?:delta_x|dt|sampl\w+ ?(?:interval|period)|サンプリング(?:周期|間隔))\W*", re.IGNORECASE)


def _lines(rows: Sequence[Row]) -> list[str]:
    return ["\t".join(texts(row))[:400] for row in rows[:300] if row.kinds]


def recognise(head: Sequence[Row]) -> str | None:
    """The name of the logger's format that a file's first rows show, if any."""
    if not any(row.kinds[:1] == TEXT for row in head[1:300]):
        return None  # one row of names: a plain table, whatever its channels are called
    text = "\n".join(_lines(head))
    return next((name for name, signature in _SIGNATURES.items() if re.search(signature, text)), None)


def start_time(preamble: Sequence[Row], dates: str | None) -> datetime | None:
    """The start that the lines above the table give, unless day and month could be mistaken."""
    lines = _lines(preamble)
    if start := _catman_start("\n".join(lines), dates):
        return start
    keyed = {row.text(0): row.text(1) for row in preamble}
    if keyed.get("Date") and keyed.get("Time"):
        lines.insert(0, f"Date {keyed['Date']} {keyed['Time']}")
    likely = [line for words in (_START_WORDS, _DATE_WORDS) for line in lines if words.search(line)]
    return next((start for line in likely[:6] if (start := date_within(line, dates))), None)


def _catman_start(text: str, dates: str | None) -> datetime | None:
    """T0 has a two-digit year in any order; the day on which the file was saved tells which."""
    first = re.search(r"^T0 ?= ?([^\t\n]+)", text, re.MULTILINE)
    saved = re.search(r"^\d\d\.\d\d\.\d{4}", text, re.MULTILINE)
    day = as_datetime(saved[0], "dmy") if saved else None
    if first is None or day is None:
        return date_within(first[1], dates) if first else None
    starts = {as_datetime(first[1].strip(), order) for order in ("ymd", "dmy", "mdy")}
    near = [start for start in starts if start and abs((start.date() - day.date()).days) <= 7]
    return near[0] if len(near) == 1 else None


def channel_settings(preamble: Sequence[Row]) -> dict[str, tuple[str, str]]:
    """The signal's name and unit for each channel in a table of settings, as Graphtec writes one."""
    found, keys = {}, list[str]()
    for row in preamble:
        cells = texts(row)
        if [cell.lower() for cell in cells[:2]] in (["ch", "signal name"], ["ch", "信号名"]):
            keys = [cell.lower() for cell in cells]
        elif keys and len(cells) > 1 and re.fullmatch(r"[A-Za-z]+[-\d]+", cells[0]):
            at = next((keys.index(key) for key in ("unit", "単位") if key in keys), len(cells) - 1)
            found[cells[0]] = (cells[1], row.text(at) if at < len(keys) or is_unit(row.text(at)) else "")
    return found


def declared_rows(preamble: Sequence[Row]) -> int | None:
    """The number of rows that a header announces, if it does."""
    match = _ROW_COUNT.search("\n".join(_lines(preamble)))
    return int(match[1]) if match else None


def even_times(preamble: Sequence[Row]) -> tuple[float, float] | None:
    """The first time and the interval in seconds, where the header gives them in place of a column."""
    first, interval = 0.0, math.nan
    for row in preamble:
        key, value = row.text(0), row.text(1).replace(",", ".")
        if key == "X0":
            first = NumberReader(".", "")(value)
        elif _INTERVAL.fullmatch(key):
            unit = re.sub(r"[-+\d. ]|[eE](?=[-+\d])", "", value) or ("s" if key == "Delta_X" else row.text(2))
            interval = NumberReader(".", unit)(value) * {"s": 1, "sec": 1, "ms": 1e-3, "min": 60}.get(unit, math.nan)
    return (first, interval) if interval > 0 and math.isfinite(first) else None
