"""Tell a file's format from its first bytes, and hand it to that format's reader."""

import stat
from pathlib import Path

from daq.loggers.base import FileTable, naming
from daq.loggers.catman import is_catman, read_catman
from daq.loggers.options import MAX_FILE_BYTES, WORKBOOK_SIGNATURES, FileError, ReadOptions

_UNREAD = {
    b"\x1f\x8b": "a compressed file (gzip, or Zwick's own zs2). Unpack it, or export it as text from testXpert",
    b"%PDF": "a PDF document. Export the readings as CSV or text",
    b"MATLAB 7.3": "a MATLAB 7.3 file, which is HDF5. In MATLAB, load it and save it again with save(NAME, '-v7')",
    b"\x89HDF": "an HDF5 file. Export the readings as CSV or text",
    b"TDSh": "the index of a TDMS file. Give the .tdms file beside it",
    b'"TOB': "a binary Campbell file. Convert it to TOA5 with CardConvert",
    b"|CF,": "a binary imc file. Export it as text from FAMOS",
    b"$Common": "a binary Graphtec file. Convert it to CSV with the GL software",
}


def read_file(path: Path, options: ReadOptions = ReadOptions(), *, growing: bool = False) -> FileTable:  # noqa: B008
    """The file's main table. Only its start is read here; `chunks` streams the rest.

    With `growing`, a last line that has no end yet plays no part in finding the layout.
    """
    with naming(path):
        start = _first_bytes(path)
        if start.startswith(b"TDSm"):
            from daq.loggers.tdms import read_tdms

            return read_tdms(path, options)
        if start.startswith(WORKBOOK_SIGNATURES):
            from daq.loggers.workbook import read_workbook

            return read_workbook(path, options)
        if start.startswith(b"PAR1\x15"):
            from daq.loggers.parquet import ParquetTable

            return ParquetTable(path)
        if start.startswith(b"MATLAB 5.0"):
            from daq.loggers.matlab import read_matlab

            return read_matlab(path, options)
        if is_catman(start):
            return read_catman(path, options)
        from daq.loggers.delimited import read_text

        return read_text(path, options, growing)


def _first_bytes(path: Path) -> bytes:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise FileError("it is a folder, pipe or device, not a file.")
    if status.st_size == 0:
        raise FileError("the file is empty. Export it again from the logger.")
    if status.st_size > MAX_FILE_BYTES:
        raise FileError(f"it is larger than the limit of {MAX_FILE_BYTES // 10**9} GB. Export a part of it.")
    with path.open("rb") as file:
        start = file.read(16)
    for signature, what in _UNREAD.items():
        if start.startswith(signature):
            raise FileError(f"it is {what}.")
    return start
