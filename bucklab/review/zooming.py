"""Two channels of any length, kept on disk with an index, so that any part of their plot is drawn at once."""

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from daq.table import Column, Rows, Table

MOST_POINTS = 3000
_BLOCK, _BLOCKS_A_PIECE = 512, 128  # a block has an entry in the index; a piece is read at once
_PIECE = _BLOCK * _BLOCKS_A_PIECE
_FEW_PIECES = 8  # so few are all read, since the index alone would draw them coarsely

Box = tuple[float, float, float, float]
"""The least and greatest x, then y."""
EVERYTHING: Box = (-np.inf, np.inf, -np.inf, np.inf)
Values = NDArray[np.float64]


@dataclass(frozen=True)
class ZoomedRows:
    """Real rows that lie in a box: all of them if they are few, or else each stretch's extremes."""

    count: int  # of all the rows in the box
    rows: NDArray[np.int64]  # from 1
    x: Values
    y: Values
    joined: NDArray[np.bool_]  # whether the curve comes from the point before without leaving the box


class ChannelPair:
    """`x` and `y` are names of columns, or "" for the row's number. Not for use from two threads at once."""

    def __init__(self, table: Table, x: str, y: str) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as this object)
        weakref.finalize(self, self._file.close)
        self._names = x, y
        self._columns = [c for name in dict.fromkeys((x, y)) for c in table.columns if c.name == name]
        places, values, counts = [], [], []
        for piece in self._pieces(table):
            self._file.write(piece.data)
            blocks = piece.reshape(2, _BLOCKS_A_PIECE, _BLOCK)
            valid = ~np.isnan(blocks[0])
            at = _extremes(*np.where(valid, blocks, np.inf), *np.where(valid, blocks, -np.inf))
            at += _BLOCK * np.arange(_BLOCKS_A_PIECE)[:, None]
            places.append(at)
            values.append(piece[:, at])
            counts.append(valid.sum(axis=1))
        # By piece and block: the rows of least x and y and of greatest x and y, and both values at each of the four.
        self._places, self._counts = np.array(places), np.array(counts)
        self._x, self._y = np.array(values).swapaxes(0, 1)

    def within(self, box: Box) -> ZoomedRows:
        """What to draw of the rows in the box."""
        touched, whole = self._blocks(box)
        wanted = np.asarray(touched.any(axis=1))
        indexed = (touched == whole).all(axis=1) & (wanted.sum() > _FEW_PIECES)
        indexed &= (self._counts * whole).sum(axis=1) > MOST_POINTS
        parts, count, outside = [np.empty((4, 0))], 0, 0  # row, x, y, and how many rows outside came before
        for number, counts in enumerate(self._counts):
            inside = 0
            if indexed[number]:
                own, passed = whole[number], np.cumsum(counts * ~whole[number])
                at, first = np.unique(self._places[number, own], return_index=True)
                x, y = self._x[number, own].ravel()[first], self._y[number, own].ravel()[first]
                parts.append(np.array([number * _PIECE + at, x, y, outside + passed[at // _BLOCK]]))
                inside = int(counts[own].sum())
            elif wanted[number]:
                piece, at = self._read(number, box)
                inside, ranks = len(at), _telling(piece[0].take(at), piece[1].take(at))
                at = at[ranks]
                gaps = np.searchsorted(np.flatnonzero(np.isnan(piece[0])), at) if counts.sum() < _PIECE else 0
                parts.append(np.array([number * _PIECE + at, *piece[:, at], outside + at - ranks - gaps]))
            count, outside = count + inside, outside + int(counts.sum()) - inside
        found = np.concatenate(parts, axis=1)
        rows, x, y, before = found[:, _telling(found[1], found[2])]
        return ZoomedRows(count, rows.astype(np.int64) + 1, x, y, np.diff(before, prepend=-1) == 0)

    def table_within(self, box: Box) -> Table:
        """Every row in the box with its number, to export."""
        label = "row" + "_" * sum(name.startswith("row") for name in self._names)

        def chunks(names: Sequence[str] | None = None) -> Iterator[Rows]:
            for number in np.flatnonzero(self._blocks(box)[0].any(axis=1)):
                piece, at = self._read(int(number), box)
                if len(at):
                    yield {label: number * _PIECE + at + 1.0} | dict(zip(self._names, piece[:, at], strict=True))

        about = {"format": "plot", "time_column": None, "started_at": None, "warnings": ()}
        return cast(Table, SimpleNamespace(columns=[Column(label, ""), *self._columns], chunks=chunks, **about))

    def _blocks(self, box: Box) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which blocks may have a row in the box, and which have all of theirs there. An empty one is NaN."""
        left, right, bottom, top = self._x[..., 0], self._x[..., 2], self._y[..., 1], self._y[..., 3]
        touched = (right >= box[0]) & (left <= box[1]) & (top >= box[2]) & (bottom <= box[3])
        return touched, (left >= box[0]) & (right <= box[1]) & (bottom >= box[2]) & (top <= box[3])

    def _read(self, number: int, box: Box) -> tuple[Values, NDArray[np.intp]]:
        """Read, not mapped: mapped pages would count as this program's memory."""
        x, y = piece = np.empty((2, _PIECE))
        self._file.seek(number * piece.nbytes)
        self._file.readinto(piece.data)
        return piece, np.flatnonzero((x >= box[0]) & (x <= box[1]) & (y >= box[2]) & (y <= box[3]))

    def _pieces(self, table: Table) -> Iterator[Values]:
        """Both values are NaN where either is invalid, and after the last row."""
        waiting, seen = np.empty((2, 0)), 0
        for rows in table.chunks([name for name in dict.fromkeys(self._names) if name] or [table.columns[0].name]):
            numbers = seen + 1.0 + np.arange(len(next(iter(rows.values()))))
            seen += len(numbers)
            new = np.array([rows[name] if name else numbers for name in self._names])
            new[:, ~np.isfinite(new).all(axis=0)] = np.nan
            waiting = np.concatenate([waiting, new], axis=1)
            while waiting.shape[1] >= _PIECE:
                yield np.ascontiguousarray(waiting[:, :_PIECE])
                waiting = waiting[:, _PIECE:]
        yield np.ascontiguousarray(np.pad(waiting, ((0, 0), (0, _PIECE - waiting.shape[1])), constant_values=np.nan))


def _extremes(low_x: Values, low_y: Values, high_x: Values, high_y: Values) -> NDArray[np.intp]:
    return np.column_stack([low_x.argmin(axis=1), low_y.argmin(axis=1), high_x.argmax(axis=1), high_y.argmax(axis=1)])


def _telling(x: Values, y: Values) -> NDArray[np.intp]:
    """The places of the ends, and of each stretch's extremes; or every place, if there are few."""
    if len(x) <= MOST_POINTS:
        return np.arange(len(x))
    size = -(-len(x) // (MOST_POINTS // 4 - 2))
    full = len(x) // size * size
    across, up = x[:full].reshape(-1, size), y[:full].reshape(-1, size)
    kept = np.zeros(len(x), dtype=bool)
    kept[_extremes(across, up, across, up) + np.arange(0, full, size)[:, None]] = kept[0] = kept[-1] = True
    if full < len(x):
        kept[full + _extremes(*(rest[None, full:] for rest in (x, y, x, y)))] = True
    return np.flatnonzero(kept)
