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
    assert allowance.room(Move(0.0, 1.0, 1.0), 5.0) == 1.0


@pytest.mark.parametrize("move", [Move(float("nan"), 1, 1), Move(0, float("inf"), 1), Move(0, 1, 0), Move(0, 1, -1)])
def test_a_senseless_move_is_refused(move):
    with pytest.raises(JackFault):
        check_move(move)
