"""What only a browser can show: double clicks, the keys, and what is typed into forms."""

# ruff: noqa: F401, F811
from playwright.sync_api import expect

from tests.browser import chromium
from tests.twin.ui.desk import gate, open_tab, sit_down
from tests.twin.ui.shops import in_a_row


def test_a_double_click_acts_once_space_plays_and_undoing_clears_the_forms(sit_down):
    desk = sit_down(in_a_row(90), "atc")
    page = desk.page
    desk.press("What if")
    desk.button("Branch here").dblclick()  # Keep the branch takes its place
    expect(desk.settle().page.locator("#lines")).to_be_visible()
    desk.press("Disturb")
    desk.button("Add the order").dblclick()
    desk.settle().shows("rush-outcome", "Order Rush 1")
    expect(page.locator("#rush-job")).to_have_value("Rush 2")

    desk.fill("machine", {"How long": "3"})
    desk.press("Back")
    expect(desk.button("Back")).to_be_disabled()
    desk.reads("rush-outcome", "")
    expect(page.locator("#machine-duration")).to_have_value("")
    desk.press("What if")
    desk.fill("switch", {"Policy": "edd"})
    desk.press("Discard it")
    expect(page.locator("#switch-policy")).to_have_value("atc")

    for clicked, key in (desk.button("Step"), "Space"), (page.get_by_label("Speed"), "p"):
        clicked.focus()
        for label in "Pause", "Play":
            page.keyboard.press(key)
            desk.reads("play", label)
    desk.settle()
