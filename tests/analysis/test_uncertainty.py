import pytest

from analysis.uncertainty import Term, combine, sensitivities


def test_sensitivities_are_the_powers_of_a_power_law():
    def results(length):
        return {"euler": 7 / length**2, "moment": 3 * length, "area": 5.0}

    assert sensitivities(results(1), results) == pytest.approx({"euler": -2, "moment": 1, "area": 0})


def test_a_result_that_is_lost_on_one_side_is_taken_from_the_other():
    found = sensitivities({"fit": 2.0, "lost": 1.0}, lambda factor: {"fit": 2 * factor} if factor > 1 else {})
    assert found == {"fit": pytest.approx(1), "lost": None}


def test_parts_add_as_squares_and_each_side_of_the_fit_widens_by_itself():
    total = combine(100, (88, 100), [Term(0.03, 1.0), Term(0.08, -0.5)])
    assert (total.instruments, total.worst_case) == pytest.approx((0.05, 0.07))
    assert total.interval == pytest.approx((87, 105))  # 5, 12, 13
    assert total.complete


@pytest.mark.parametrize(
    ("term", "complete"), [(Term(None, 0.5), False), (Term(0.01, None), False), (Term(None, 0.0), True)]
)
def test_an_unknown_part_is_not_zero_unless_it_cannot_matter(term, complete):
    assert combine(100, None, [Term(0.01, 1.0), term]).complete == complete


def test_with_nothing_stated_there_is_no_interval():
    assert combine(100, (90, 110), [Term(None, 1.0), Term(None, 0.0)]).interval is None
