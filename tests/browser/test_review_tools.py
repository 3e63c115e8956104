"""Each tool for fixing many beats at once, on a simulated patient whose beats are known."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from ecgcore.holter.corrections import Correction, answers_of
from ecgcore.io.simulator import simulate
from ecgcore.io.writers import write_record
from ecgcore.store import analyses, library
from ecgcore.store.corrections import delete_all
from ecgcore.store.reviewed import review_of
from tests.browser.dashboard import (
    card_of,
    click_beat,
    drag,
    open_tab,
    paper,
    settle,
    start_s,
    visible_beats,
    wait_until_idle,
    x_of,
)

TABLET = {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def server(start_server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("patient")
    return start_server(
        write_record(folder / "patient", *simulate(seed=4, duration_s=700, pattern="N" * 11 + "V"))
    )


class Patient:
    def __init__(self, server):
        entry = next(entry for entry in library.entries(server.data) if entry.name == "patient")
        self.analysis, self.url = analyses.analysis(entry), f"{server.url}/{{}}?record={entry.id}&t={{}}"
        delete_all(self.analysis.recording.identity)
        self.times_s = self.analysis.beats["time_s"].to_numpy()
        truth = library.reference(entry).beats()
        rows = [self.analysis.nearest_beat(time_s) for time_s in truth.time_s[truth.symbols == "V"]]
        self.pvcs_s = self.times_s[rows]

    @property
    def review(self):
        return review_of(self.analysis)

    def labelled_s(self, label):
        beats = self.review.beats
        return beats["time_s"][beats["reviewed"] & (answers_of(beats) == label)].tolist()

    def open(self, page, time_s, name="review"):
        page.goto(self.url.format(name, time_s))
        card_of(page, time_s)
        if name == "review":
            settle(page)
        wait_until_idle(page)


@pytest.fixture
def patient(server, monkeypatch):
    monkeypatch.setenv("ECGCORE_HOME", str(server.home))
    yield Patient(server)
    assert "Traceback" not in server.log()


def press(page, key):
    page.keyboard.press(key)
    settle(page)


def click(page, title):
    page.get_by_title(title).first.click()
    settle(page)


def tiles_s(page):
    expect(page.locator(".tile").first).to_be_visible()
    settle(page)
    return [json.loads(tile.get_attribute("data-command"))["time_s"] for tile in page.locator(".tile").all()]


def test_a_false_run_of_52_beats_goes_with_one_key_and_comes_back_with_another(page, patient):
    run_s = patient.times_s[100:152]
    patient.review.log.append(Correction.relabel(patient.times_s, "N"), who="another")
    patient.review.log.append(Correction.relabel(run_s, "V"), who="another")
    patient.open(page, patient.times_s[5])
    open_tab(page, "Events")
    page.get_by_role("button", name=re.compile("^52 beats")).click()
    expect(page.locator(".strip .status")).to_contain_text("selected")
    settle(page)
    press(page, "n")
    assert patient.labelled_s("V") == []
    open_tab(page, "History")
    expect(page.locator(".board tr").nth(1)).to_contain_text("Labelled 52 beats as N")
    press(page, "Control+z")
    assert patient.labelled_s("V") == run_s.tolist()


def test_a_range_is_selected_by_shift_click_by_dragging_or_by_its_events_bar(page, patient):
    patient.open(page, patient.times_s[30])
    shown_s = [time_s for time_s, _ in visible_beats(page)]
    click_beat(page, shown_s[1])
    paper(page).click(position={"x": x_of(page, shown_s[3]), "y": 120}, modifiers=["Shift"])
    expect(page.locator(".strip .status")).to_contain_text("3 beats selected")
    press(page, "p")
    assert patient.labelled_s("P") == pytest.approx(shown_s[1:4], abs=0.001)
    assert [label for _, label in visible_beats(page)][1:4] == ["P"] * 3
    expect(card_of(page, shown_s[1])).to_contain_text("Paced")

    page.keyboard.press("r")
    width = paper(page).bounding_box()["width"]
    drag(
        page,
        paper(page),
        *((x_of(page, time_s) / width, 0.5) for time_s in (shown_s[4] - 0.1, shown_s[7] + 0.1)),
    )
    press(page, "s")
    assert patient.labelled_s("S") == pytest.approx(shown_s[4:8], abs=0.001)

    paper(page).click(position={"x": x_of(page, shown_s[5]), "y": paper(page).bounding_box()["height"] - 28})
    press(page, "f")
    assert patient.labelled_s("F") == pytest.approx(shown_s[4:8], abs=0.001)


def test_beats_are_picked_from_a_groups_grid_and_the_rest_confirmed(page, patient):
    patient.open(page, patient.times_s[5])
    cards = page.locator(".board .card").all()
    sizes = [int(re.sub(r"\D", "", card.locator(".count").inner_text())) for card in cards]
    card = cards[np.argmax(sizes)]
    expect(card).to_contain_text(f"11 of {max(sizes)} seen")
    card.get_by_role("button", name="Check…").click()
    first_s = tiles_s(page)
    page.locator(".tile").nth(1).click()
    page.locator(".tile").nth(3).click(modifiers=["Shift"])
    click(page, "Next beats")
    second_s = tiles_s(page)
    page.locator(".tile").nth(0).click()
    card_of(page, second_s[0])
    press(page, "q")
    assert patient.labelled_s("Q") == sorted([*first_s[1:4], second_s[0]])
    click(page, "Confirm the group")
    expect(card).to_contain_text("✓ reviewed")
    assert (patient.review.beats["reviewed"].sum(), len(patient.labelled_s("Q"))) == (max(sizes), 4)


def test_beats_like_one_are_relabelled_together_and_the_others_then_offered(page, patient):
    patient.open(page, patient.pvcs_s[2], "ecg")
    page.get_by_role("button", name="Beats like this one").click()
    alike_s = tiles_s(page)
    assert alike_s[0] == patient.pvcs_s[2]
    click(page, "Select this page")
    click(page, "Relabel the selection as F")
    assert patient.labelled_s("F") == sorted(alike_s)

    click(page, "Show the unreviewed beats that resemble")
    assert not set(tiles_s(page)) & set(alike_s)
    click(page, "Select all")
    press(page, "f")
    assert patient.labelled_s("F") == patient.pvcs_s.tolist()


def test_a_lasso_and_a_brush_both_catch_the_early_beats(page, patient):
    patient.open(page, patient.times_s[5])
    open_tab(page, "Plots")
    drag(page, page.get_by_label("Histogram of prematurity"), (0.64, 0.5), (0.99, 0.5))
    assert set(tiles_s(page)) < set(patient.pvcs_s)
    click(page, "Close the grid")
    # A short interval and then a long one: above the diagonal, on the left.
    drag(page, page.get_by_label("Lorenz plot"), (0.1, 0.02), (0.52, 0.02), (0.52, 0.45), (0.1, 0.45))
    tiles_s(page)
    click(page, "Select all")
    press(page, "p")
    assert patient.labelled_s("P") == patient.pvcs_s[patient.pvcs_s < patient.times_s[-1]].tolist()


def test_a_click_on_the_full_disclosure_opens_the_strip_and_a_reload_keeps_the_view(page, patient):
    patient.open(page, patient.times_s[5])
    open_tab(page, "Full disclosure")
    canvas = page.get_by_role("img", name="Full disclosure")
    expect(canvas).to_be_in_viewport(ratio=0.99)
    expect(page.locator(".disclosure .title")).to_have_text("0:00:00 to 0:10:00")
    click(page, "Later")
    layout, wanted_s = json.loads(canvas.get_attribute("data-layout")), patient.pvcs_s[-3]
    row, along_s = divmod(wanted_s - layout["startS"], layout["rowS"])
    canvas.click(
        position={"x": layout["left"] + along_s * layout["pxPerS"], "y": (row + 0.5) * layout["rowPx"]}
    )
    card_of(page, wanted_s)
    expect(paper(page)).to_be_in_viewport(ratio=0.99)

    page.locator("canvas.overview").click(position={"x": 400, "y": 10})
    page.get_by_label("Gain").select_option("20")
    position_s = start_s(page)
    assert position_s < 400
    page.reload()
    expect(page.get_by_role("tab", name="Full disclosure")).to_have_attribute("aria-selected", "true")
    expect(page.get_by_label("Gain")).to_have_value("20")
    card_of(page, wanted_s)
    assert start_s(page) == position_s


def swipe(page, element, *corners):
    """Like `drag`, with a finger."""
    box, touch = element.bounding_box(), page.context.new_cdp_session(page)
    for number, (across, down) in enumerate(corners):
        point = {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}
        touch.send(
            "Input.dispatchTouchEvent",
            {"type": "touchMove" if number else "touchStart", "touchPoints": [point]},
        )
    page.wait_for_timeout(200)  # a finger that is lifted at rest flings nothing
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_tablet_shows_every_page_whole_and_works_by_touch(new_page, patient):
    page = new_page(**TABLET)
    for name in ("explain", "ecg", "review"):
        patient.open(page, patient.pvcs_s[2], name)
        for part in page.locator(".ecg-table, .ecg-card, canvas:visible, .board .card").all():
            box = part.bounding_box()
            assert box["x"] + box["width"] <= 820
    assert paper(page).bounding_box()["width"] / float(paper(page).get_attribute("data-px-per-s")) > 7.5

    before_s = start_s(page)
    swipe(page, paper(page), (0.8, 0.5), (0.6, 0.5), (0.3, 0.5))
    assert start_s(page) > before_s + 3
    shown_s = [time_s for time_s, _ in visible_beats(page)]
    paper(page).tap(position={"x": x_of(page, shown_s[2]), "y": 120})
    page.get_by_role("button", name="Select range").tap()
    paper(page).tap(position={"x": x_of(page, shown_s[4]), "y": 120})
    page.get_by_label("Relabel as paced").tap()
    settle(page)
    assert patient.labelled_s("P") == pytest.approx(shown_s[2:5], abs=0.001)

    page.get_by_role("tab", name="Plots").tap()
    expect(page.get_by_label("Lorenz plot")).to_be_in_viewport(ratio=0.99)
    wait_until_idle(page)
    swipe(page, page.get_by_label("Lorenz plot"), (0.52, 0.45), (0.1, 0.45), (0.1, 0.02), (0.52, 0.02))
    picked_s = tiles_s(page)[1]
    page.locator(".tile").nth(1).tap()
    page.get_by_title("Relabel the selection as F").tap()
    settle(page)
    assert patient.labelled_s("F") == [picked_s]
