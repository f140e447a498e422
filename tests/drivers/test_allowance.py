import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import JackFault, Move
from drivers.common.allowance import TravelAllowance, check_move


@given(
    targets=st.lists(st.floats(-3, 3), min_size=1, max_size=4),
    age=st.integers(0, 19),
    every=st.integers(1, 40),
    efficiency=st.floats(0.1, 1),
)
def test_no_step_passes_the_target_however_old_the_reading(targets, age, every, efficiency):
    allowance, path, reading = TravelAllowance(delay=2.0), [0.0] * 20, (0.0, 0.0)
    for tick, target in enumerate(target for target in targets for _ in range(25)):
        now = tick / 10
        if tick % every == 0:
            reading = path[-1 - age], now
        step = min(max(allowance.room(Move(reading[0], target, 1.0, reading[1]), now), -0.3), 0.3)
        assert step == 0 or 0 < step / (target - path[-1] or 1e-9) <= 1 + 1e-6 or abs(step) < 1e-9
        allowance.add(step, now, now)
        path.append(path[-1] + efficiency * step)


def test_a_new_zero_of_the_stroke_channel_is_taken_up():
    allowance = TravelAllowance(delay=2.0)
    allowance.add(allowance.room(Move(50.0, 51.0, 1.0), 0.0), 0.0, 1.0)
    assert allowance.room(Move(0.0, 1.0, 1.0, origin=51.0), 5.0) == 1.0


@pytest.mark.parametrize("move", [Move(float("nan"), 1, 1), Move(0, float("inf"), 1), Move(0, 1, 0), Move(0, 1, -1)])
def test_a_senseless_move_is_refused(move):
    with pytest.raises(JackFault):
        check_move(move)


@pytest.mark.parametrize(("digit", "noise"), [(0.05, 0.0), (0.1, 0.0), (0.2, 0.3)])
def test_a_stuck_reading_whose_last_digit_flickers_earns_no_more_travel(digit, noise):
    allowance, sent = TravelAllowance(delay=0.5), 0.0
    for now in range(40):
        position = 7.0 + digit * (now % 3 == 0)
        step = min(allowance.room(Move(position, position + 1.0, 1.0, now, noise=noise), now), 0.3)
        allowance.add(step, now, now + 0.3)
        sent += step
    assert 0.7 < sent <= 1.0 + 1e-9


@given(
    sticks_at=st.integers(5, 120),
    every=st.integers(1, 8),
    age=st.integers(0, 5),
    step=st.floats(0.05, 0.7),
    efficiency=st.floats(0.2, 1),
    noise=st.lists(st.floats(-0.03, 0.03), min_size=7, max_size=7),
)
def test_wherever_the_transducer_sticks_the_ram_stays_within_a_lead_of_it(
    sticks_at, every, age, step, efficiency, noise
):
    allowance, path, reading = TravelAllowance(delay=0.6), [0.0] * 6, (0.0, 0.0)
    for tick in range(200):
        now = tick / 10
        if tick % every == 0:
            reading = path[min(len(path) - 1 - age, sticks_at)] + noise[tick // every % 7], now
        move = Move(reading[0], reading[0] + 0.9, 1.0, reading[1], noise=0.07, reach=0.9)
        if (distance := min(allowance.room(move, now), step)) > 0.01:
            allowance.add(distance, now, now)
        path.append(path[-1] + efficiency * distance * (distance > 0.01))
    assert 0 < path[-1] <= path[sticks_at] + 1.0


def test_no_more_than_half_of_a_lead_is_under_way_before_any_of_it_can_show():
    allowance, sent = TravelAllowance(delay=2.0), 0.0
    for now in (0.0, 0.2, 0.4, 0.6, 0.8, 1.0):
        sent += (distance := min(allowance.room(Move(0.0, 0.9, 1.0, now, reach=0.9), now), 0.2))
        allowance.add(distance, now, now + 0.1)
    assert 0.4 < sent <= 0.5
