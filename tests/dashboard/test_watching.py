"""The page and the terminal of a watched test, and what must be in sight on a small screen."""

from dataclasses import asdict

import pytest
from playwright.sync_api import expect

from bucklab.live.terminal import Terminal
from daq.control.advice import Advice
from tests.dashboard.tools import Stage, until

HOLD = asdict(Advice("limit", "Hold the machine", "load is <b>41</b> kN."))
NEWS = asdict(Advice("reversal", "The strain has reversed", "It has begun to buckle.", urgent=False))
COUNT_TONES = "() => { window.tones = 0; OscillatorNode.prototype.start = () => tones++; OscillatorNode.prototype.stop = () => {}; }"  # noqa: E501


@pytest.mark.long
def test_advice_is_seen_and_heard_and_neither_an_end_nor_a_reset_is_sent_unasked(visit):
    with Stage(watched=True) as stage:
        stage.say(state="running", contact="closed", commands=("hold", "resume", "mark", "stop"))
        page = visit(stage.link)
        expect(page.locator("#state")).to_have_text("watching")
        expect(page.locator('[data-command="unload"]')).to_be_hidden()
        page.evaluate(COUNT_TONES)
        page.click('[data-command="mark"]')
        expect(page.locator("#sound")).to_have_text("Sound on")
        stage.say(state="holding", contact="open", advice=[HOLD, NEWS])
        expect(page.locator("#advice.urgent strong")).to_have_text("Hold the machine")
        expect(page.locator("#advice p")).to_have_text("load is <b>41</b> kN. The hold contact is open.")
        until(lambda: page.evaluate("tones") > 8)  # the tune, and its repeat
        for control, words in (('[data-command="resume"]', "machine may move"), ("#stop", "not be unloaded")):
            before = list(stage.commands)
            page.click(control)
            expect(page.locator("#confirm p")).to_contain_text(words)
            assert stage.commands == before
            page.click("#confirm-yes")
            until(lambda before=before: stage.commands != before)
        assert [name for name, _ in stage.commands] == ["mark", "resume", "stop"]


@pytest.mark.long
def test_a_laptop_shows_every_axis_and_the_jacks_and_a_phone_shows_what_is_tested(visit):
    with Stage(virtual=True, drive=["load_left", "stroke_left"]) as stage:
        stage.load_to(100)
        page = visit(stage.link)
        page.set_viewport_size({"width": 1366, "height": 657})  # 768, less the browser's own bars
        expect(page.locator("#drive dt")).to_have_text(["load_left", "stroke_left"])

        def bottom(selector):
            box = page.locator(selector).bounding_box()
            return box["y"] + box["height"]

        until(lambda: bottom('[data-plot="southwell"]') <= page.locator("footer").bounding_box()["y"])
        page.set_viewport_size({"width": 390, "height": 800})
        expect(page.locator("#specimen")).to_be_in_viewport()
        expect(page.get_by_text("Simulated")).to_be_in_viewport()


def test_the_terminal_names_the_test_shows_the_advice_and_asks_before_ending(capsys):
    stage = Stage(watched=True, virtual=True)
    stage.dashboard.close()
    stage.say(state="running", advice=[HOLD, NEWS], commands=("resume", "stop"))
    terminal = Terminal(stage.live_state, interactive=True)
    terminal._press("s")
    terminal._console.print(terminal._panel())
    shown = capsys.readouterr().err
    assert all(words in shown for words in ("SIMULATED", "HS4", "H O L D", "End? Nothing more will be recorded"))
    assert terminal._orders.empty()
