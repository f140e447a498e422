import numpy as np
import pytest

from analysis.buckling import remarks
from analysis.buckling.results import ZeroShift
from daq.unit_systems import counterpart
from procedures.display import Display
from procedures.views import Details, Mark, Plot, ResultValue, Series, View

KIP, KIP_FT, KSI = 4.448222, 1.355818, 6.894757  # in kN, kN·m and MPa (NIST SP 811)
US = Display("us", {"load": "kN", "dial": "mm", "Dial 50 mm": "mm"}, "load")


@pytest.mark.parametrize(
    ("unit", "shown", "size"),
    [
        ("kNm", "kip·ft", KIP_FT),
        ("kN*m", "kip·ft", KIP_FT),
        ("N/mm²", "ksi", KSI),
        ("mm⁴", "in⁴", 25.4**4),
        ("kN/mm", "kip/in", KIP / 25.4),
        ("rad/(kN·m)", "rad/(kip·ft)", 1 / KIP_FT),
        ("mm/min", "in/min", 25.4),
        *((same, same, 1) for same in ("µε", "mm/m", "µm/m", "rad", "mV/V", "lbf", "%", "", "furlong", "ms")),
    ],
)
def test_counterparts(unit, shown, size):
    assert counterpart(unit, "us") == (shown, pytest.approx(1 / size, rel=1e-6))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("344.738 MPa", "50 ksi"),
        ("fitted from 60.00 to 120.0 kN·m.", "fitted from 44.25 to 88.5 kip·ft."),
        ("acts at 1524 and 3048 mm, 25.4 mm above", "acts at 60.0 and 120.0 in, 1 in above"),
        ("bracing at 254, 508 mm", "bracing at 10, 20 in"),
        ("(154) kN·m", "(114) kip·ft"),
        ("moved −2.54 mm, then +2.54 mm at 0.254 mm/s", "moved −0.1 in, then +0.1 in at 0.01 in/s"),
        ("3.330×10⁸ mm⁴", "800.0 in⁴"),
        ("Cycle 1 of 3 at 44.48 kN", "Cycle 1 of 3 at 10.00 kip"),
        ("serial 123, 254 mm", "serial 123, 10 in"),
        ("Dial 50 mm stuck at 254 mm", "Dial 50 mm stuck at 10 in"),
    ],
)
def test_sentences(text, shown):
    assert US.text(text) == shown == US.text(shown)


@pytest.mark.parametrize(
    "text", ["H-200x100x5.5x8 mm", "ROUND-20 mm", "the 400 N class", "5 min, 3 ms, 2 mV/V", "12 members", "1,200 mm"]
)
def test_what_is_no_quantity_stays(text):
    assert US.text(text) == text


def test_names_stay_and_si_goes_the_other_way():
    assert US.keeping("B 300 mm").text("B 300 mm moved 254 mm") == "B 300 mm moved 10 in"
    assert Display("si").text("100 lbf at 1 in, or 0.9 in this rig") == "445 N at 25.4 mm, or 0.9 in this rig"
    assert Display().text("100 lbf, 5 mm") == "100 lbf, 5 mm"


def test_the_estimators_bare_numbers_get_their_units():
    offset, zero, seating = (
        *remarks.of_load_offset("load", 4.448),
        *remarks.of_zeros({"dial": ZeroShift(2.54, "fitted")}, 44.48),
    )
    assert "reading 1 kip (recorded as 4.45)" in US.text(offset)
    assert "0.1 in (recorded as 2.54)" in US.text(zero) and "10.00 kip" in US.text(seating)
    assert US.text("It sticks above a load of 44.48. See row 3 (load 44.48).").count("10.00 kip") == 2


def test_a_view_is_converted_whole_and_rounded_once():
    figure = ResultValue("sw", "Msw", "", 116.149, "kN·m", interval=(100.0, 130.0), ratio=0.9, note="from 50 kN·m")
    line = Series("Msw = 116.1 kN·m", np.array([25.4]), np.array([1.0]))
    plot = Plot("p", "t", "Deflection (mm)", "Deflection / load (mm/kN)", (line,), (Mark("m", x=50.8),))
    table = Details("t", ("Row", "Value (kN·m)"), (("7", "116.1"), ("8", "–")))
    view = US.view(View((figure,), (plot,), ("It is 116.1 kN·m.",), (table,)))
    (shown,), (plot,) = view.figures, view.plots
    assert (shown.text(), shown.ratio, shown.note) == ("85.67 kip·ft", 0.9, "from 36.9 kip·ft")
    assert shown.interval == pytest.approx((100 / KIP_FT, 130 / KIP_FT))
    assert view.methods == ("It is 85.67 kip·ft.",) and view.details[0].rows == (("7", "85.67"), ("8", "–"))
    assert (plot.y_label, plot.marks[0].x, plot.marks[0].y) == ("Deflection / load (in/kip)", pytest.approx(2), None)
    assert (plot.series[0].x[0], plot.series[0].y[0]) == pytest.approx((1, KIP / 25.4))


def test_a_columns_decimals_are_not_added_to_and_an_earlier_releases_sentence_is_whole():
    assert US.table(["Along (MPa)"], [["0.1"], ["35.9"], ["–"]]) == (("Along (ksi)",), (("0.01",), ("5.21",), ("–",)))
    assert US.text("main 17.51 kN/mm (175.1 predicted).") == "main 100.0 kip/in (1000 kip/in predicted)."
