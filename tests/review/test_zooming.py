"""A zoom against a plain search of every row."""

from types import SimpleNamespace

import numpy as np
import pytest

from bucklab.review.zooming import EVERYTHING, MOST_POINTS, ChannelPair
from daq.table import Column

ROWS, SPIKE = 800_000, 345_678


@pytest.fixture(scope="module")
def record():
    noise = np.random.default_rng(1).normal(size=(2, ROWS))
    x, y = np.linspace(0, 100, ROWS) + 0.01 * noise[0], 50 * np.sin(np.linspace(0, 9, ROWS)) + noise[1]
    y[SPIKE], y[SPIKE + 9], y[::1000], x[500_000:510_000] = 500.0, 90.0, np.nan, np.inf

    def chunks(names):
        return ({"x": x[at : at + 70_001], "y": y[at : at + 70_001]} for at in range(0, ROWS, 70_001))

    return x, y, ChannelPair(SimpleNamespace(columns=[Column("x", ""), Column("y", "")], chunks=chunks), "x", "y")


@pytest.mark.parametrize(
    "box", [EVERYTHING, (3, 97, -99, 99), (0, 100, 10, 11), (43.2, 43.3, -60, 600), (0, 100, 80, 100), (7, 8, 200, 300)]
)
def test_a_zoom_gives_real_rows_with_every_extreme_and_all_of_them_when_few(record, box):
    x, y, pair = record
    inside = np.flatnonzero(np.isfinite(x) & (x >= box[0]) & (x <= box[1]) & (y >= box[2]) & (y <= box[3]))
    found = pair.within(box)
    at = found.rows - 1
    assert found.count == len(inside) and len(at) <= MOST_POINTS and (np.diff(at) > 0).all()
    assert np.isin(at, inside).all() and (found.x == x[at]).all() and (found.y == y[at]).all()
    if len(inside) <= MOST_POINTS:
        assert list(at) == list(inside)
    else:
        assert all(edge(v[at]) == edge(v[inside]) for v in (x, y) for edge in (np.min, np.max))
    outside = np.isfinite(x + y)
    outside[inside] = False
    assert list(found.joined[1:]) == list(np.diff(np.cumsum(outside)[at]) == 0)
    exported = [rows["row"] for rows in pair.table_within(box).chunks()]
    assert np.array_equal(np.concatenate([[], *exported]), inside + 1)
