"""One device's raw readings as an Arrow stream, each block with a checksum so that a torn one is noticed."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from zlib_ng import zlib_ng

from daq.config.rig import TIME
from daq.record import layout
from daq.table import Readings, joined

_CHECKSUM = b"crc32"


def schema_for(raw_units: Mapping[str, str]) -> pa.Schema:
    """The time, then each channel with its raw unit."""
    columns = {TIME: "s", **raw_units}
    return pa.schema([pa.field(name, pa.float64(), False, {"unit": unit}) for name, unit in columns.items()])


def encode_header(schema: pa.Schema) -> pa.Buffer:
    """The bytes that start a journal."""
    return schema.serialize()


def encode_block(schema: pa.Schema, pieces: Sequence[Readings]) -> pa.Buffer:
    """The bytes of one block, with its checksum."""
    times, values = joined(pieces)
    # from_buffers, unlike pa.array, neither copies nor imports pandas.
    time, every = (pa.Array.from_buffers(pa.float64(), a.size, [None, pa.py_buffer(a)]) for a in (times, values.T))
    columns = [every.slice(n * len(times), len(times)) for n in range(values.shape[1])]
    batch = pa.RecordBatch.from_arrays([time, *columns], schema=schema)
    # Arrow's pool hands the same memory out again, which is far quicker than fresh memory from the system.
    buffer = pa.allocate_buffer(times.nbytes + values.nbytes + 4096 + 512 * len(schema))
    writer = pa.ipc.new_stream(sink := pa.FixedSizeBufferWriter(buffer), schema)
    writer.write_batch(batch, custom_metadata={_CHECKSUM: str(zlib_ng.crc32(values.T, zlib_ng.crc32(times)))})
    return buffer[encode_header(schema).size : sink.tell()]


def column_values(column: pa.Array) -> NDArray[np.float64]:
    """A float column as an array, without a copy."""
    return np.frombuffer(column.buffers()[1], np.float64, len(column), 8 * column.offset)


class Journal:
    """Reads to the last whole block. Afterwards `unread` is the number of bytes that lay beyond it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unread = 0

    def blocks(self) -> Iterator[pa.RecordBatch]:
        with layout.patiently(pa.OSFile, str(self.path)) as file:
            size, whole = file.size(), 0
            try:
                stream = pa.ipc.open_stream(file)
                whole = file.tell() if stream.schema.names[:1] == [TIME] else 0
                while whole:
                    batch, metadata = stream.read_next_batch_with_custom_metadata()
                    batch.validate(full=True)
                    if metadata is None or metadata.get(_CHECKSUM) != str(_checksum(batch)).encode():
                        break
                    whole = file.tell()
                    yield batch
            except (StopIteration, pa.ArrowException, OSError, ValueError, MemoryError):
                pass  # the end, whole or torn
            self.unread = size - whole


def _checksum(batch: pa.RecordBatch) -> int:
    """Of the values, one column after another. A loop over the columns would make sealing a long test take minutes."""
    return zlib_ng.crc32(batch.to_tensor(row_major=False).to_numpy().T.data)
