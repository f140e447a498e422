"""Ending short of a level, on a strain of 30 µε/mm that is read every 0.3 mm, with jacks that have 0.15 mm of play."""

import pytest

from procedures.moves.conditions import Approach, Snapshot

LEVEL, PLAY = 230.0, 0.15


def end_of(readings):
    """The first (stroke, strain) at which loading ends."""
    approach = Approach(["strain"], LEVEL, "elastic_limit", short_of=0.015)
    for stroke, strain in readings:
        if approach.met(Snapshot({"strain": strain}, {}, 1, lambda channels, stroke=stroke: stroke, PLAY, 0.5)):
            return stroke, strain
    return None


def straight(until):
    return [(0.301 * n, 30 * 0.301 * n) for n in range(int(until / 0.301) + 1)]


def test_a_straight_path_ends_within_three_smallest_moves_of_the_level():
    assert LEVEL - 3 * PLAY * 30 <= end_of(straight(10))[1] < LEVEL


def test_one_noisy_reading_far_below_the_level_does_not_end_it():
    path = straight(4.3)
    stroke, strain = path[-1]
    assert end_of([*path, (stroke + 0.16, strain + 30)]) is None


@pytest.mark.parametrize("rise", [40, 60])
def test_a_sudden_steepening_ends_it_at_once_if_the_next_move_could_pass_the_level(rise):
    path = straight(4.3)
    stroke, strain = path[-1]
    assert end_of([*path, last := (stroke + 0.16, strain + rise)]) == last
