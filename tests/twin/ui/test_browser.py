"""Every action of the control room, in Chromium. `sit_down` fails a test on any console error."""

# ruff: noqa: F401, F811
import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import twin
from scenarios.starter import write_starter
from tests.browser import chromium
from tests.twin.analysis.crews import one_operator
from tests.twin.ui.desk import PLOT, Desk, gate, open_tab, sit_down
from tests.twin.ui.shops import (
    A_IS_DONE,
    GRINDING,
    MILL_FILES,
    TWO_WAYS,
    hubs,
    in_a_row,
    write_files,
)
from twin.ui.actions.uploads import MOST_BYTES


def test_a_student_follows_tiny_through_its_breakdown_and_rush_order(sit_down):
    desk = sit_down("tiny")
    page = desk.page
    desk.reads("clock", "0")
    desk.reads("figure-open", "5")
    desk.shows("plan-explanation", "Plan 1 was made at 0, set off by the start of the run")
    expect(desk.button("Back")).to_be_disabled()
    desk.shows("choice", "only one plan")
    expect(page.locator("#front-box")).to_be_hidden()
    desk.press("Go on to the next choice")
    desk.shows("choice", "options to preview")
    expect(page.locator("#front .point").first).to_be_visible()
    desk.press("Back")

    desk.press("Step")  # no step is shorter than 3, so the breakdown at 2 comes first
    desk.reads("clock", "2")
    desk.shows("feed", "Lathe in North breaks down")
    desk.shows("plan-explanation", "Plan 2 was made at 2, set off by a breakdown (Lathe in North)")
    desk.reads("figure-down", "1 of 4")
    expect(page.locator("#machines .down")).to_contain_text("Broken")
    page.wait_for_function(f"() => {PLOT}.data.some((trace) => trace.name === 'Moved from')")

    desk.press("Next reschedule")  # the period
    desk.reads("clock", "5")
    page.keyboard.press("n")
    desk.shows("plan-explanation", "made at 7, set off by an urgent order (Rush)")
    desk.draws("Breakdown", [[None, 1, 2, 5]])
    desk.settle().press("Back")
    desk.reads("clock", "5")
    page.keyboard.press("ArrowLeft")
    desk.reads("clock", "2")

    page.get_by_label("Pause at each plan").check()
    page.keyboard.press("p")
    desk.reads("clock", "5")
    expect(desk.button("Play")).to_be_visible()

    desk.settle().press("Run to the end")
    desk.reads("status", "Finished")
    desk.reads("figure-finished", "6")
    expect(desk.button("Step")).to_be_disabled()

    desk.fill("setup", {"Scenario": "wang2025", "Policy": "atc", "Seed": "x"})
    desk.press("Start new run")
    desk.shows("setup-seed-problem", "Give a whole number")
    desk.fill("setup", {"Seed": "7"})
    desk.press("Start new run", "Start anyway")
    desk.reads("run-name", "wang2025, atc, seed 7")
    desk.reads("figure-open", "10")
    desk.shows("plan-explanation", "No plan has been made")


def test_playing_keeps_the_zoom_and_a_click_tells_why_a_job_is_late(sit_down):
    desk = sit_down(in_a_row(600), "FAR1+MAR1+FIFO")
    page = desk.page
    page.evaluate("() => [1, 2, 3, 4].forEach(() => document.getElementById('step').click())")
    desk.reads("clock", "4")  # no click is lost
    desk.settle().page.keyboard.press("ArrowRight")
    desk.reads("clock", "5")
    desk.reads("figure-on-time", "40%")
    desk.reads("figure-tardiness", "1.2")
    desk.draws("Work on a late job", [["J3", 0, 2, 1], ["J4", 0, 3, 1], ["J5", 0, 4, 1]])
    desk.draws("Running", [["J6", 0, 5, 1]])
    desk.shows("machines", "Running J6594: J7, J8")

    desk.click_at("gantt", 3.5, 0)
    desk.shows("followed", "J4 finished at 4, which is 2 after its due date of 2.")
    desk.shows("followed", "It queued behind J1, J2 and J3.")
    page.wait_for_function(f"() => {PLOT}.data.some((trace) => trace.name === 'Route of J4')")
    desk.press("Stop following", "Plan")

    desk.drag(2, 8)
    zoom = desk.span()
    assert zoom == pytest.approx([2, 8], abs=0.1)

    page.get_by_label("Speed").select_option("10")
    desk.button("Play").click()
    desk.reads("clock", re.compile(r"^\d\d+$"))
    desk.press("Pause")
    assert desk.span() == pytest.approx(zoom)
    now = int(page.inner_text("#clock"))
    assert now % 2 == 1  # at this speed, a frame is two steps
    desk.press("Follow now", "Zoom in")
    page.wait_for_function(
        f"([now]) => {{ const [a, b] = {PLOT}.layout.xaxis.range; "
        "return a < now && now < b && Math.abs(b - a - 3) < 0.1 }",
        arg=[now],
    )
    desk.reads("clock", str(now))
    desk.press("Whole run")
    page.wait_for_function(f"() => {PLOT}.layout.xaxis.range[0] < 0")
    whole = desk.span()
    assert whole[1] > 600
    is_whole = f"([a, b]) => ({PLOT}.layout.xaxis.range.join() === [a, b].join())"
    for back in (
        lambda: desk.page.mouse.dblclick(*desk.pixel("gantt", 200, -1)),
        desk.button("Whole run").click,
    ):
        desk.drag(100, 300)
        page.wait_for_function(f"() => {PLOT}.layout.xaxis.range[1] < 400")
        desk.settle()
        back()
        page.wait_for_function(is_whole, arg=whole)
        desk.settle()

    desk.press("Around now", "Orders")
    desk.press("J600")  # the latest, and so the first in the list
    page.wait_for_function(f"() => {PLOT}.data.some((trace) => trace.name === 'Route of J600')")
    assert desk.span()[1] > 600


def test_another_plan_is_previewed_adopted_or_chosen_by_new_weights(sit_down):
    desk = sit_down(TWO_WAYS, "BothWays")
    on_the_drill = [["A", 0, 0, 2], ["B", 1, 0, 4]]
    desk.draws("Running", on_the_drill)
    desk.page.wait_for_selector("#front .point")
    desk.click_at("front", 5, 1)
    desk.shows("preview-bar", "preview of option 1")
    desk.shows("choice", "Last completion45")
    desk.draws("Planned, late", [["B", 0, 2, 3]])
    desk.press("Close the preview")
    desk.draws("Running", on_the_drill)

    desk.press("Next option", "Adopt this plan", "Run to the end")
    desk.reads("clock", "5")
    desk.shows("choice", "This choice is closed")
    desk.press("Back", "Back")
    desk.draws("Running", on_the_drill)

    desk.fill("weights", {"Share the work (load)": "-1"})
    desk.press("Use these weights")
    desk.shows("weights-load-problem", "Give 0 or more")
    desk.fill("weights", {"Share the work (load)": "100"})
    desk.press("Use these weights")
    desk.shows("weights-outcome", "load 99")
    desk.draws("Planned, late", [["B", 0, 2, 3]])


def test_each_disturbance_acts_and_a_bad_entry_changes_nothing(sit_down):
    desk = sit_down(in_a_row(3), "FAR1+MAR1+FIFO")
    desk.press("Disturb")
    desk.fill("machine", {"When": "-1", "How long": "soon"})
    desk.press("Break it")
    desk.shows("machine-at-problem", "in the past")
    desk.shows("machine-duration-problem", "soon")
    expect(desk.page.locator("#machine-at")).to_be_focused()
    desk.fill("machine", {"When": "", "How long": ""})
    desk.press("Repair it")
    desk.shows("machine-machine-problem", "is not down")
    desk.fill("order", {"Order": "j3"})
    desk.press("Cancel the order")
    desk.shows("order-job-problem", 'Did you mean "J3"?')
    expect(desk.button("Back")).to_be_disabled()

    desk.press("Break it")
    desk.shows("machines", "Broken, with J1")
    desk.shows("notice", "The run has stalled")
    desk.press("Repair it")
    desk.shows("machines", "Running J1")

    desk.fill("rush", {"Quantity": "2", "Due": "+10"})
    desk.press("Add the order")
    desk.shows("feed", "Rush 1 arrives")
    desk.fill("order", {"Order": "J2"})
    desk.press("Cancel the order")
    desk.shows("feed", "J2 is cancelled")
    desk.fill("order", {"Order": "J3", "New due date": "0.5"})
    desk.page.keyboard.press("Enter")
    desk.shows("feed", "J3 is now due at 0.5")

    desk.settle().press("Run to the end", "Orders")
    desk.reads("clock", "4")
    desk.reads("figure-finished", "3")
    desk.shows("order-lists", "Finished late (1)")

    desk.press("Start new run", "Start anyway", "Disturb")
    desk.reads("order-outcome", "")
    expect(desk.page.locator("#order-due")).to_have_value("")


def test_a_planner_goes_from_files_to_the_orders_that_a_breakdown_makes_late(sit_down, tmp_path):
    desk = sit_down(in_a_row(1), "atc")
    wrong = {"routings.csv": "product,step,machine,duration\nCase,10,Mil,8\n"}
    desk.drop(MILL_FILES | wrong)
    desk.shows("notice", "routings.csv, row 2, column machine")
    desk.reads("run-name", "row, atc, seed 1")
    desk.settle().upload(write_files(tmp_path, MILL_FILES))
    desk.reads("clock", "Mon 2026-03-02 06:00")
    desk.shows("readings", "Routings, from routings.csv")
    desk.shows("readings", "hours per piece")
    desk.settle().press("Dismiss")
    desk.draws("Running", [["Monday", 0, "2026-03-02T06:00:00.000", 8 * 3_600_000]])

    desk.settle().drag("2026-03-02 08:00", "2026-03-02 12:00")
    desk.press("Zoom out")  # around the middle, to about 06:00 to 14:00
    desk.page.wait_for_function(f"() => /^2026-03-02.0[56]/.test({PLOT}.layout.xaxis.range[0])")

    desk.press("Disturb", "Branch here")
    desk.fill("machine", {"When": "tomorrow", "How long (as 8 h, 1 day)": "1 day"})
    desk.press("Break it")
    desk.reads("machine-outcome", "Mill breaks down at Tue 2026-03-03 00:00, for 24 h.")
    desk.press("What if", "Forecast the orders")
    desk.shows("answer", "Likely to be late in the original: none.")
    desk.shows("answer", "Likely to be late only in the branch: <b>Tuesday</b>.")
    desk.shows("answer", re.compile(r"100%Tue.3.Mar.14:000%Wed.4.Mar.14:00"))
    forecast = desk.download("Download its report", tmp_path)
    assert "&lt;b&gt;Tuesday" in forecast.read_text(encoding="utf-8")

    desk.fill("switch", {"Policy": "FAR1+MAR1+FIFO"})
    desk.press("Switch policy from now on")
    desk.shows("run-name", "FAR1+MAR1+FIFO")
    desk.shows("answer", "has moved or changed")
    desk.fill("futures", {"Futures": "2"})
    desk.press("Compare the two")
    desk.shows("answer", "Mean weighted tardiness0 h8 h+8 hWorse")  # 24 h over three orders

    saved = desk.download("Save run", tmp_path)
    assert twin.Simulation.open(saved).run().kpis.total_weighted_tardiness == 24
    assert "my-shop" in desk.download("Report", tmp_path).read_text(encoding="utf-8")
    desk.press("Original", "Run to the end")
    desk.reads("figure-on-time", "100%")
    desk.press("Discard it")
    expect(desk.page.locator("#lines")).to_be_hidden()

    desk.upload([saved])
    desk.shows("question", "This run has not been saved")
    desk.press("Open anyway")
    desk.reads("status", "Now")
    desk.settle().press("Run to the end")
    desk.reads("figure-on-time", "66.7%")

    [workbook] = (p for p in write_starter(tmp_path / "starter", xlsx=True) if p.suffix == ".xlsx")
    desk.upload([workbook])
    desk.press("Open anyway")
    desk.shows("run-name", workbook.stem)
    desk.settle()
    (tmp_path / "huge.csv").write_bytes(bytes(MOST_BYTES + 1))
    desk.upload([tmp_path / "huge.csv"])
    desk.shows("trouble", "20 MB")


def test_long_work_shows_progress_and_stops_at_once(sit_down, gate):
    desk = sit_down(in_a_row(6), "Gate")
    try:
        desk.button("Run to the end").click()
        desk.shows("working", "Running to the end: Compiling")
        expect(desk.page.locator("#share")).to_have_attribute("value", re.compile(r"^0\.33"))
        expect(desk.button("Step")).to_be_disabled()
        desk.press("Stop")
        expect(desk.page.locator("#progress")).to_be_hidden()
        desk.reads("clock", "2")
    finally:
        gate.opened.set()
    desk.press("Run to the end")
    desk.reads("clock", "6")


def test_a_reload_keeps_the_run_and_no_other_tab_shares_it(sit_down, open_tab):
    desk = sit_down(in_a_row(6), "atc")
    desk.press("Step", "Step")
    desk.page.reload()
    desk.settle().reads("clock", "2")

    fresh = Desk(open_tab.another())
    fresh.page.goto(desk.page.url)
    fresh.settle().reads("run-name", "tiny, digwo, seed 1")
    fresh.reads("clock", "0")
    fresh.page.close()
    with desk.page.expect_popup() as opened:  # like a duplicated tab, it inherits the storage
        desk.page.evaluate("() => { open(location.href) }")
    double = Desk(opened.value).settle()
    double.press("Step")
    double.reads("clock", "3")
    double.page.close()
    desk.press("Back")
    desk.reads("clock", "1")

    desk.press("Orders", "Disturb", "What if")
    unnamed = desk.page.evaluate(
        """() => [...document.querySelectorAll("input, select, button:empty")]
            .filter((each) => !each.labels.length && !each.ariaLabel)
            .map((each) => each.outerHTML)"""
    )
    assert unnamed == []


def test_a_planner_asks_what_happens_if_the_operator_is_away_tomorrow(sit_down):
    dated = {"name": "crewed", "unit": "hours", "start": "2026-03-02 22:00"}
    desk = sit_down(one_operator("<b>Ann</b>", **dated), "atc")
    desk.shows("people", "<b>Ann</b>At workM1: A")
    desk.shows("machines", "Waits for Operator")
    desk.press("What if", "Branch here", "Take a person or a tool away", "Add the absence")
    desk.press("What if")
    desk.shows("changes", "<b>Ann</b> is away from Tue 2026-03-03 00:00, for 24 h.")
    desk.fill("futures", {"Futures": "2"})
    desk.press("Forecast the orders")
    desk.shows("answer", "Wed 4 Mar 06:00")  # 8 h of work, and a day's pause
    desk.press("Step")
    desk.shows("people", "Absent")
    desk.shows("machines", "Waits for Operator, with A")

    sit_down("tiny", "atc")
    expect(desk.page.locator("#has-people")).to_be_hidden()
    expect(desk.page.locator("#legend")).not_to_contain_text("Absence")


def test_a_planner_pins_freezes_promises_and_downloads_the_plan(sit_down, tmp_path):
    desk = sit_down(
        {key: value for key, value in hubs().items() if key not in ("start", "unit")}, "Contrary"
    )
    desk.press("Whole run")
    desk.page.wait_for_function(f"() => {PLOT}.layout.xaxis.range[1] > 10")
    desk.click_at("gantt", 9, 0)
    desk.shows("followed", "E: Hub")
    expect(desk.page.locator("#pin-where option:checked")).to_have_text("10 on Mill")
    desk.press("Today")
    desk.fill("freeze", {"Freeze the next": "soon"})
    desk.press("Set the freeze")
    desk.shows("freeze-length-problem", "soon")
    desk.fill("freeze", {"Freeze the next": "5"})
    desk.press("Set the freeze")
    desk.shows("held", "Frozen until 5: 2 steps")
    desk.draws("Frozen", [[None, 0, 2, 2], [None, 0, 4, 2]])

    desk.press("Orders", "Pin it", "Today")  # E goes first, and B and C keep their order
    desk.shows("held", "E10Mill")
    desk.draws("Planned", [["E", 0, 2, 2], ["B", 0, 4, 2], ["C", 0, 6, 2], ["D", 0, 8, 2]])
    desk.page.wait_for_function(f"() => {PLOT}.data.find((t) => t.name === 'Pinned')?.x[0] === 2")

    desk.fill("enquiry", {"Quantity": "0"})
    desk.press("Find a date")
    expect(desk.page.locator("#enquiry-quantity-problem")).not_to_be_empty()
    desk.fill("enquiry", {"Quantity": "2", "Wanted by": "7"})
    desk.press("Find a date")
    desk.shows("promised", "2 of Hub can be ready by time 6")  # on the idle Drill

    steps = pd.read_csv(desk.download("plan.csv", tmp_path))
    assert "".join(steps["job"]) == "AEBCD"
    assert steps["job"][steps["pinned"]].tolist() == ["E"]
    assert (
        pd.read_excel(desk.download("Workbook", tmp_path), "plan", engine="calamine")["end"].max()
        == 10
    )
    assert "No order will be late, of 5" in desk.download("Work lists", tmp_path).read_text("utf-8")
    desk.press("Unpin")
    desk.shows("held", "No pins")


def test_bookings_move_the_present_on_and_the_former_plan_holds(sit_down, tmp_path):
    desk = sit_down(hubs(control={"freeze": 8, "triggers": ["urgent"]}), "Contrary")
    desk.drop({"bookings.csv": A_IS_DONE.replace("09:00", "nine")})
    desk.shows("notice", "bookings.csv, row 2")
    desk.drop({"bookings.csv": A_IS_DONE})
    desk.reads("clock", re.compile("09:00"))
    desk.shows("notice", "Finished or gone: A.")
    desk.press("Today")
    steps = pd.read_csv(desk.download("plan.csv", tmp_path))
    assert "".join(steps["job"]) == "BCDE"
    assert steps["start"].tolist() == [0, 2, 4, 6]
    assert steps["moved"][1:].all()  # by the hour that A took longer. B is under way

    desk.press("Back")
    desk.reads("clock", re.compile("06:00"))
    desk.fill("bookings", {"The new present": "today 11:00"})
    with desk.page.expect_file_chooser() as asked:
        desk.button("Open bookings…").click()
    asked.value.set_files(write_files(tmp_path, {"export.csv": A_IS_DONE}))
    desk.reads("clock", re.compile("11:00"))


def test_advice_is_tried_as_a_branch_and_compared_by_its_cost(sit_down, tmp_path):
    desk = sit_down(GRINDING, "atc")
    desk.press("What if", "Ask for advice")
    desk.shows("advice", "Late orders go from 1 to 0. It saves B.")
    assert "Grinder" in desk.download("Download the advice", tmp_path).read_text("utf-8")
    remedy = desk.page.locator("#advice tr", has_text="One more")
    remedy.get_by_role("button", name="Try it").click()
    desk.shows("changes", "from the start")
    expect(desk.settle().page.locator("#machines .state")).to_have_count(2)
    desk.fill("futures", {"Futures": "2"})
    desk.press("Compare the two")
    expect(desk.page.locator("#answer tr", has_text="Cost")).to_contain_text("3,600")  # 72 h at 50
    desk.press("Discard it")
    expect(desk.page.locator("#machines .state")).to_have_count(1)
