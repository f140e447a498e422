"""Closing a run: journals become Parquet, and every file of the record gets a checksum."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as parquet

from daq.record import layout
from daq.record.journal import Journal, column_values

_GROUP_BYTES = 4_000_000
_LOOSE_BLOCKS = 64  # a small block takes far more memory than its values


def seal(folder: Path) -> None:
    """May be repeated, and may be cut short: a journal goes only once its copy has been read back."""
    for path in sorted((folder / layout.RAW).glob(f"*{layout.JOURNAL}")):
        _seal_journal(path)
    files = [folder / layout.MANIFEST, folder / layout.EVENTS, *sorted((folder / layout.RAW).iterdir())]
    lines = [f"{_sha256(path)}  {path.relative_to(folder).as_posix()}\n" for path in files if path.is_file()]
    layout.write_whole(folder / layout.CHECKSUMS, "".join(lines).encode())


def altered_files(folder: Path) -> list[str]:
    """The files that no longer match their checksums. Empty for a run that is not sealed."""
    if not (folder / layout.CHECKSUMS).is_file():
        return []
    lines = (folder / layout.CHECKSUMS).read_text(encoding="utf-8", errors="replace").splitlines()
    listed = [line.partition("  ") for line in lines if line]
    return [name for digest, _, name in listed if not (folder / name).is_file() or _sha256(folder / name) != digest]


def fingerprint(folder: Path) -> str | None:
    """One SHA-256 that stands for the whole sealed record."""
    return _sha256(folder / layout.CHECKSUMS) if (folder / layout.CHECKSUMS).is_file() else None


def sealed_blocks(path: Path, columns: list[str] | None = None) -> Iterator[pa.RecordBatch]:
    """The rows of a sealed journal, a block at a time."""
    with parquet.ParquetFile(path, page_checksum_verification=True) as file:
        for group in range(file.num_row_groups):
            yield from file.read_row_group(group, columns, use_threads=False).to_batches()
            pa.default_memory_pool().release_unused()


def grouped(blocks: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """Small blocks joined into tables of bounded size."""
    joined: list[pa.RecordBatch] = []
    loose: list[pa.RecordBatch] = []
    size = 0
    for block in blocks:
        loose.append(block)
        size += 8 * block.num_rows * block.num_columns
        if size >= _GROUP_BYTES:
            table, joined, loose, size = _joined(joined + loose), [], [], 0
            yield table
        elif len(loose) >= _LOOSE_BLOCKS:
            joined, loose = joined + _joined(loose).to_batches(), []
    if joined or loose:
        yield _joined(joined + loose)


def _joined(blocks: list[pa.RecordBatch]) -> pa.Table:
    return pa.Table.from_batches(blocks).combine_chunks()


def _seal_journal(path: Path) -> None:
    journal, draft = Journal(path), path.with_suffix(".draft")
    writer, written = None, _ColumnChecksums()
    try:
        for table in grouped(journal.blocks()):
            writer = writer or parquet.ParquetWriter(
                draft, table.schema, use_dictionary=False, write_statistics=False, write_page_checksum=True
            )
            writer.write_table(table)
            written.add(table.to_batches())
            pa.default_memory_pool().release_unused()  # or it holds on to three times what it uses
        if writer is None:
            return
        writer.close()
        if _ColumnChecksums().add(sealed_blocks(draft)).sums != written.sums:
            raise OSError(0, "the sealed copy differs from the journal", str(draft))
        layout.publish(draft, path.with_suffix(layout.SEALED))
    finally:
        if writer is not None:
            writer.close()
        draft.unlink(missing_ok=True)
    if not journal.unread:  # a torn journal is kept, in case someone can make more of its tail
        path.unlink()


class _ColumnChecksums:
    def __init__(self) -> None:
        self.sums: dict[int, int] = {}

    def add(self, blocks: Iterable[pa.RecordBatch]) -> "_ColumnChecksums":
        for block in blocks:
            for index, column in enumerate(block.columns):
                self.sums[index] = zlib.crc32(column_values(column).data, self.sums.get(index, 0))
        return self


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
