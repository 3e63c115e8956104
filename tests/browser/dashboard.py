"""What a visitor does on the dashboard's pages, for the browser tests and the screenshots."""

import json

from playwright.sync_api import expect

SETTLED = "canvas.paper[data-drawn=true][data-pending='0']"


def paper(page):
    """The strip, once it is drawn and the server has answered all that was asked."""
    page.wait_for_selector(SETTLED)
    return page.locator("canvas.paper")


def open_record(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.locator(".ecg-header h1")).to_have_text("ECG")
    expect(page.locator(".ecg-name")).to_have_text(name)
    page.wait_for_selector("canvas.overview:visible")
    return paper(page)


def visible_beats(page):
    """The time and label of each beat on the paper."""
    return json.loads(paper(page).get_attribute("data-beats"))


def start_s(page):
    return float(paper(page).get_attribute("data-start-s"))


def selected_s(page):
    return float(paper(page).get_attribute("data-selected-s"))


def x_of(page, time_s):
    return (time_s - start_s(page)) * float(paper(page).get_attribute("data-px-per-s"))


def click_beat(page, time_s):
    """Click the trace at a beat, and return the card that then gives its reason."""
    paper(page).click(position={"x": x_of(page, time_s), "y": 150})
    return card_of(page, time_s)


def card_of(page, time_s):
    card = page.locator(f".ecg-beat[data-time-s='{time_s:.3f}']")
    card.wait_for()
    return card


def go_to(page, text):
    page.get_by_label("Go to time").fill(text)
    page.get_by_label("Go to time").press("Enter")
    paper(page)


def settle(page):
    """Wait until the Review page's strip and board have both been answered."""
    paper(page)
    expect(page.locator(".board")).to_have_attribute("data-pending", "0")


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def drag(page, element, *corners):
    """Drag the mouse through points of an element, given as shares of its width and height."""
    box = element.bounding_box()
    for number, (across, down) in enumerate(corners):
        page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"], steps=2)
        if number == 0:
            page.mouse.down()
    page.mouse.up()


def wait_until_idle(page):
    page.wait_for_selector("[data-test-script-state=notRunning]")
    expect(page.locator("[data-stale=true], [data-testid=stSkeleton]")).to_have_count(0)
