"""The remedies for ambiguous files, and the limits on size."""

from dataclasses import dataclass

from daq.errors import InputError

MAX_FILE_BYTES = 50 * 10**9
MAX_WORKBOOK_BYTES = 2 * 10**9  # unpacked; a sheet has to be held in memory
MAX_SHEET_CELLS = 50 * 10**6
MAX_LINE_LENGTH = 500_000
MAX_COLUMNS = 10_000
MAX_MATLAB_VALUES = 500 * 10**6  # the file is held in memory
MAX_ALIGNED_VALUES = 100 * 10**6  # so are channels that are paired by their own time columns
MAX_SMALL_TABLE_BYTES = 50 * 10**6  # and typed or transposed tables
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave open. None means: find it out from the file."""

    encoding: str | None = None  # any of Python's names, such as "cp932"
    decimal: str | None = None  # "point" or "comma"
    dates: str | None = None  # "dmy", "mdy" or "ymd"
    sheet: str | None = None  # the name or number of a sheet, group or table

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma", ".", ","):
            raise InputError(f'--decimal is "{self.decimal}", but it must be point or comma.')
        if self.dates not in (None, "dmy", "mdy", "ymd"):
            raise InputError(f'--dates is "{self.dates}", but it must be dmy, mdy or ymd.')
        try:
            b"a\0\0\0".decode(self.encoding or "ascii", "replace")
        except (LookupError, ValueError):
            raise InputError(
                f'--encoding is "{self.encoding}", which is not known. Try utf-8, cp932 (Shift-JIS) or cp1252.'
            ) from None

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ","}.get(self.decimal or "", self.decimal)


class FileError(Exception):
    """What is wrong with the file being read. `naming` turns it into an InputError with the file's name."""
