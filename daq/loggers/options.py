"""The cures for ambiguous files, and the limits on size."""

from dataclasses import dataclass

MAX_FILE_BYTES = 50 * 10**9
MAX_WORKBOOK_BYTES = 10**9  # unpacked; a workbook has to be held in memory
MAX_LINE_LENGTH = 10**6
MAX_COLUMNS = 10_000


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave open. None means: find it out from the file."""

    encoding: str | None = None  # any of Python's names, such as "cp932"
    decimal: str | None = None  # "point" or "comma"
    dates: str | None = None  # "dmy", "mdy" or "ymd"
    sheet: str | None = None  # the name or number of a sheet, group or table
