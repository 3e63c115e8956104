"""Answering for episodes on the strip, and putting a strip in the report."""

import json

import pytest
from playwright.sync_api import expect

from ecgcore import Recording
from ecgcore.io.writers import write_record
from ecgcore.store import analyses, library
from ecgcore.store.corrections import delete_all
from ecgcore.store.reviewed import review_of
from tests.browser.dashboard import (
    click_beat,
    drag,
    go_to,
    open_tab,
    paper,
    settle,
    start_s,
    visible_beats,
    x_of,
)


@pytest.fixture(scope="module")
def server(start_server, excerpt, tmp_path_factory):
    """Ninety seconds of AF, and a sinus rhythm in which one P wave and then four whole beats go missing."""
    folder, af, sinus = tmp_path_factory.mktemp("patients"), excerpt("201", 0, 90), excerpt("100", 20, 80)
    sinus.cut_out(sinus.beats_s[[5]])
    sinus.cut_out(sinus.beats_s[40:44], before_s=0.3)
    pieces = {"af": af, "sinus": sinus}
    return start_server(
        *(
            write_record(folder / name, Recording.from_array(piece.mv, piece.rate_hz))
            for name, piece in pieces.items()
        )
    )


@pytest.fixture
def open_patient(page, server, monkeypatch):
    """`open_patient("af")` opens it with no corrections, and gives a function for its review as stored."""
    monkeypatch.setenv("ECGCORE_HOME", str(server.home))

    def open_page(name, path="review"):
        entry = next(entry for entry in library.entries(server.data) if entry.name == name)
        analysis = analyses.analysis(entry)
        delete_all(analysis.recording.identity)
        page.goto(f"{server.url}/{path}?record={entry.id}")

        def stored():
            paper(page)
            return review_of(analysis)

        return stored

    yield open_page
    assert "Traceback" not in server.log()


def drag_along(page, from_s, to_s):
    width = paper(page).bounding_box()["width"]
    drag(page, paper(page), *((x_of(page, time_s) / width, 0.5) for time_s in (from_s, to_s)))


def test_the_review_opens_on_the_urgent_episode_which_is_confirmed_moved_and_retyped(page, open_patient):
    stored, tools = open_patient("af"), page.get_by_role("group", name="Selected episode")
    expect(page.get_by_role("tab", name="Urgent")).to_have_attribute("aria-selected", "true")
    expect(page.get_by_role("group", name="Suspected atrial fibrillation")).to_contain_text("a P wave before")
    tools.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("group", name="Atrial fibrillation", exact=True)).to_be_visible()
    expect(tools.locator("b")).to_have_text("Atrial fibrillation")

    drag_along(page, 0.05, 4)
    assert stored().findings.spans_s("af").tolist() == [pytest.approx([4, 90], abs=0.05)]
    tools.get_by_title("Move the end").click()
    go_to(page, "1:00")
    paper(page).click(position={"x": x_of(page, 61), "y": 120})
    assert stored().findings.spans_s("af").tolist() == [pytest.approx([4, 61], abs=0.05)]
    tools.get_by_label("Retype the episode").select_option("Atrial flutter")
    expect(tools.locator("b")).to_have_text("Atrial flutter")
    page.keyboard.press("Delete")
    expect(page.get_by_text("Nothing reaches the limits")).to_be_visible()

    open_tab(page, "History")
    verbs = [row.split()[0] for row in page.locator(".board td:nth-child(3)").all_inner_texts()]
    assert verbs == ["Marked", "Retyped", "Moved", "Moved", "Confirmed"]
    for _ in verbs:
        page.keyboard.press("Control+z")
    [event] = stored().findings.urgent.itertuples()
    assert (event.kind, event.start_s, event.end_s, event.confirmed) == ("af", 0, 90, False)


def test_a_pause_is_rejected_and_missed_episodes_are_marked(page, open_patient):
    stored, tools = open_patient("sinus"), page.get_by_role("group", name="Selected episode")
    expect(tools.locator("b")).to_have_text("Pause")
    tools.get_by_role("button", name="Lead off").click()
    assert json.loads(paper(page).get_attribute("data-events")) == ["Unreadable"]

    go_to(page, "50")
    page.get_by_label("Mark a stretch").select_option("Noisy")
    drag_along(page, 48, 51)
    assert stored().findings.spans_s("noisy").tolist() == [pytest.approx([48, 51], abs=0.05)]
    paper(page).click(position={"x": x_of(page, 49), "y": paper(page).bounding_box()["height"] - 32})
    tools.get_by_role("button", name="Clean").click()
    assert not stored().findings.total_s("noisy")

    first_s, *_, last_s = (time_s for time_s, _ in visible_beats(page)[1:-1])
    click_beat(page, first_s)
    paper(page).click(position={"x": x_of(page, last_s), "y": 120}, modifiers=["Shift"])
    page.get_by_label("Mark a stretch").select_option("AV block")
    assert stored().findings.spans_s("av_block")[-1] == pytest.approx([first_s, last_s], abs=0.15)
    settle(page)


def test_waves_are_marked_and_the_page_in_view_goes_in_the_report(page, open_patient):
    stored = open_patient("sinus", "ecg")
    assert not paper(page).get_attribute("data-waves")
    page.get_by_label("Waves").check()
    page.wait_for_selector("canvas.paper[data-waves*=blocked][data-waves*=T]")

    page.keyboard.press("c")
    drag_along(page, 2, 3)
    page.get_by_role("button", name="Add to report").click()
    page.keyboard.type("Very rare: a blocked P wave\n")
    [strip] = stored().history.amendments("strip").values()
    assert (strip["caption"], strip["start_s"]) == ("Very rare: a blocked P wave", start_s(page))
    assert strip["calipers_s"] == [pytest.approx([2, 3], abs=0.02)]
