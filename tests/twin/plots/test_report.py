import re
from dataclasses import fields

import pytest

import twin
from tests.browser import chromium, tab  # noqa: F401
from tests.twin.plots.runs import FIFO, InOrder, breakdown, line, order, pause, shop, weekend
from twin.analysis.record import Record
from twin.plots import report
from twin.plots.report import render_report

# ruff: noqa: F811

NAMES = ["<img src=x>", "</script>", "%{x}", "$x$", "007", "=1+1", "<b>&amp;", '"><i>{{7*7}}']


def amended(result, **summary):
    parts = {part.name: getattr(result, part.name) for part in fields(Record)}
    return Record(**parts | {"summary": result.summary | summary})


def text_of(record):
    html = re.sub(r"<(script|style).*?</\1>", "", render_report(record), flags=re.S)
    return " ".join(re.sub(r"<[^>]*>", " ", html).split())


RUNS = {
    "dispatcher": (
        lambda: twin.run(line(), FIFO),
        [
            "2 jobs finished by time 11, 1 of them late.",
            "On time 50%",
            "is a dispatcher",
            "behind A.",
        ],
    ),
    "no orders": (lambda: twin.run(shop({"P": [{"M1": 1}]}, []), FIFO), ["There were no orders."]),
    "stalled": (
        lambda: twin.run(line([breakdown(5, "M2")]), InOrder()),
        [
            "2 jobs can never finish",
            "but the blocked ones can never finish",
            "Waits for A 20",
            "M2 broke down at 5 and was still down",
        ],
    ),
    "paused": (
        lambda: pause(line(), InOrder(), 10),
        [
            "paused at 10",
            "1 is in the shop, 1 of them heading late.",
            "9 11 2 queueing at M1 (4)",
            "Running",
        ],
    ),
    "failed": (
        lambda: amended(pause(line(), FIFO, 0), status="failed", error="No rule", notes=["N. B."]),
        ["The run failed at 0.", "No rule", "N. B.", "No job has finished."],
    ),
    "dated": (
        lambda: twin.run(weekend(), InOrder()),
        [
            "finished by Mon 2026-03-09 10:00",
            "Makespan 82 h",
            "58 h too little time (with no waiting, it takes until Mon 2026-03-09 10:00)",
            "70 h while M1 was closed",
        ],
    ),
}


@pytest.mark.parametrize("kind", RUNS)
def test_each_kind_of_run_is_told(kind):
    run, expected = RUNS[kind]
    text = text_of(run())
    for phrase in expected:
        assert phrase in text
    assert not re.search(r"\b(nan|NaN|None|undefined|inf)\b", text)


@pytest.mark.parametrize(("kind", "figures"), [("no orders", 0), ("paused", 5), ("failed", 1)])
def test_unusual_runs_are_drawn(kind, figures, tab, tmp_path):
    page = tab.show(render_report(RUNS[kind][0]()), tmp_path)
    assert page.locator(".js-plotly-plot").count() == figures


def test_large_run_says_what_is_left_out(monkeypatch):
    for limit in ("MOST_JOBS", "MOST_BLOCKED", "MOST_BREAKDOWNS", "MOST_PLANS", "MOST_LINES"):
        monkeypatch.setattr(report, limit, 2)
    orders = [order(f"J{n}", "P", due=0) for n in range(9)]
    events = [breakdown(11, "M1", 1), breakdown(23, "M1", 1), breakdown(45, "M1")]
    text = text_of(twin.run(shop({"P": [{"M1": 10}]}, orders, events), InOrder()))
    # Four jobs finish, at 10, 21, 32 and 42, and a fifth is begun.
    assert "The 2 most overdue of 9 late jobs" in text
    assert "The 2 longest of 3 breakdowns" in text
    assert "Left out: 3 more" in text
    assert "Left out: the last 3 lines" in text
    assert "The first 2 of" in text


def hover_on(page, bar):
    bar.scroll_into_view_if_needed()
    box = bar.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_names_stay_text_and_nothing_is_fetched(tab, tmp_path):
    scenario = shop(
        {name: [{name: 4}] for name in NAMES},
        [order(name, name, due=1) for name in NAMES],
        [breakdown(4, NAMES[1], 1, factory=NAMES[1])],
        machines=[{"machine": m, "factory": f} for f in NAMES[:2] for m in NAMES],
    )
    result = amended(twin.run(scenario, InOrder()), scenario=NAMES[1], policy=NAMES[0], notes=NAMES)
    page = tab.show(render_report(result), tmp_path)

    def texts(selector):
        return page.locator(selector).all_text_contents()

    assert page.title() == "Run report: </script>"
    assert page.locator("img, i").count() == 0
    assert texts(".notice") == NAMES
    assert texts("#gantt .ytick text") == [NAMES[0], *NAMES, NAMES[1], *NAMES]
    assert texts("#utilization .ytick text")[:8] == [f"{name} in {NAMES[0]}" for name in NAMES]
    for selector in ("#gantt .bartext", "#time-split .ytick text", "#late td:first-child"):
        assert sorted(texts(selector)) == sorted(NAMES)
    assert "%{x}" in page.inner_text("#plan-explanation")
    for name in NAMES:
        hover_on(page, page.locator("#gantt .bartext").filter(has_text=name))
        page.locator("#gantt .hovertext").filter(
            has_text=f"{name}, step 10Work on {name} in"
        ).wait_for()
    assert tab.requests == [page.url]


def test_reader_follows_a_job_and_steps_through_the_plans(tab, tmp_path):
    # Plan 1 ends at 6. Rush comes at 1 and goes before B, so plan 2 ends at 9.
    orders = [order("A", "P"), order("B", "P", due=7), order("Rush", "P", arrival=1, weight=4)]
    page = tab.show(render_report(twin.run(shop({"P": [{"M1": 3}]}, orders), InOrder())), tmp_path)
    assert page.evaluate("byId('front').data[1].x") == [6]
    page.click("#later")
    assert "an urgent order (Rush)" in page.inner_text("#plan-explanation")
    assert page.evaluate("byId('front').data[1].x") == [9]
    assert page.is_disabled("#later")

    followed = "chart.data.flatMap(t => (t.selectedpoints ?? []).map(i => t.customdata[i]))"
    hover_on(page, page.locator("#gantt .bartext").filter(has_text="Rush"))
    page.wait_for_selector("#gantt .hovertext")
    page.mouse.down()
    page.mouse.up()
    page.get_by_text("Stop following Rush").click()
    assert page.evaluate(followed) == []
    page.click("#late [data-job]")
    assert page.evaluate(followed) == ["B"]


def test_bars_get_their_names_when_the_reader_zooms_in(tab, tmp_path):
    orders = [order(f"J{n}", "P") for n in range(500)]
    scenario = shop({"P": [{"M1": 1}]}, orders, unit="hours", start="2026-03-06T00:00:00")
    page = tab.show(render_report(twin.run(scenario, FIFO)), tmp_path)
    assert page.locator("#gantt .bartext").count() == 0
    page.evaluate(
        "void Plotly.relayout(chart, {'xaxis.range': ['2026-03-07', '2026-03-07 02:00']})"
    )
    page.wait_for_selector("#gantt .bartext")
    assert page.locator("#gantt .bartext").all_text_contents() == ["J24", "J25"]


def test_each_work_list_prints_on_a_page_of_its_own(tab, tmp_path):
    page = tab.show(render_report(twin.run(line(), FIFO)), tmp_path)
    page.evaluate("() => { window.print = () => {}; }")

    def pages():
        return len(re.findall(rb"/Type /Page\b", page.pdf()))

    page.get_by_text("Print all work lists").click()
    assert pages() == 2
    page.click(".work-list summary >> nth=1")
    page.get_by_text("Print this list").nth(1).click()
    assert pages() == 1
    assert pages() > 3


def test_page_builds_only_what_is_on_screen_until_more_is_asked_for(tab, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_UNPACKED", 3)
    orders = [order(name, "P", due=0) for name in ("</noscript>", "<i>B")]
    html = render_report(twin.run(shop({"P": [{"M1": 4}, {"M2": 3}]}, orders), InOrder()))
    (path := tmp_path / "page.html").write_text(html, encoding="utf-8")
    page = tab.page
    page.set_viewport_size({"width": 1280, "height": 450})
    page.add_init_script("window.requestIdleCallback = () => {}")  # a browser that is never idle
    page.goto(path.as_uri())
    page.wait_for_selector("#gantt .point")
    assert page.locator(".js-plotly-plot").count() == 1
    assert page.locator(".work-list td").count() == 0

    page.locator("#front").scroll_into_view_if_needed()
    page.wait_for_selector("#front .point")
    page.click(".work-list summary >> nth=1")
    page.wait_for_selector(".work-list td")
    jobs = page.locator(".work-list td:nth-child(3)")
    assert jobs.all_text_contents() == ["</noscript>", "<i>B"]
    assert page.locator("#time-split .main-svg").count() == 0

    printed = """() => {
        dispatchEvent(new Event("beforeprint"));
        return figures.map((figure) => Boolean(figure.querySelector(".trace path")));
    }"""
    assert page.evaluate(printed) == [True] * 5
    assert jobs.count() == 4

    with page.context.browser.new_context(java_script_enabled=False) as context:
        plain = context.new_page()
        plain.goto(path.as_uri())
        assert plain.locator(".work-list tbody tr").count() == 4
