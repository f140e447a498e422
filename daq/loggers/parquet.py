"""Parquet files, with units in each field's metadata as `bucklab export` writes them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from daq.loggers.base import CHUNK_VALUES, FileTable, listed, quoted
from daq.loggers.labels import split_label
from daq.loggers.options import FileError
from daq.table import Column, Rows


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    with path.open("rb") as stream:
        try:
            yield pq.ParquetFile(stream)
        except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
            raise FileError(f"this Parquet file is damaged or cut off ({error}). Export it again.") from None


class ParquetTable(FileTable):
    """The columns of a Parquet file."""

    def __init__(self, path: Path) -> None:
        with _opened(path) as file:
            schema = file.schema_arrow
            fields = [field for field in schema if pa.types.is_floating(field.type) or pa.types.is_integer(field.type)]
            if not fields or not file.metadata.num_rows or len(set(schema.names)) < len(schema.names):
                raise FileError("it needs rows of numbers, in columns with different names.")
            super().__init__(path, "parquet", [Column(field.name, _unit(field)) for field in fields])
            self._fields = {column.name: field.name for column, field in zip(self.columns, fields, strict=True)}
        with suppress(ValueError):
            self.started_at = datetime.fromisoformat((schema.metadata or {}).get(b"started_at", b"").decode())
        if others := [quoted(name) for name in schema.names if name not in self._fields.values()]:
            self.warn("text", f"Left out columns that hold no plain numbers: {listed(others)}.")

    def _read(self, names: Sequence[str]) -> Iterator[Rows]:
        fields = [self._fields[name] for name in names]
        with _opened(self.path) as file:
            for batch in file.iter_batches(CHUNK_VALUES // max(len(names), 4), columns=fields):
                yield {
                    name: batch[field].cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
                    for name, field in zip(names, fields, strict=True)
                }


def _unit(field: pa.Field) -> str:
    stated = (field.metadata or {}).get(b"unit")
    return split_label(field.name)[1] if stated is None else stated.decode("utf-8", "replace")
