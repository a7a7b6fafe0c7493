"""The control room as a user has it, in a browser, and as its page has it, without one."""

import json
from base64 import b64encode

import pytest
from playwright.sync_api import expect
from plotly.io.json import to_json_plotly

import twin
from tests.browser import Tab, is_remote
from tests.twin.ui.shops import BothWays, Contrary, Gate
from twin.control.policies.loading import load_policy
from twin.ui.exchange import Command, Exchange
from twin.ui.menu import Menu
from twin.ui.server import serving

expect.set_options(timeout=60_000)

PLOT = "document.querySelector('#gantt .js-plotly-plot')"


def menu_of(scenario, policy=None):
    own = [load_policy(policy)] if policy else []
    return Menu(twin.Simulation(scenario, *own), own)


class Desk:
    def __init__(self, page):
        self.page = page

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")
        return self

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, *names):
        for name in names:
            self.button(name).click()
            self.settle()

    def agree(self):
        """Says yes to any question about unsaved work."""
        if (yes := self.settle().page.locator("[data-do=confirm]")).count():
            yes.click()
        return self.settle()

    def fill(self, form, fields):
        for label, value in fields.items():
            field = self.page.locator(f"#{form}").get_by_label(label, exact=True)
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(value)

    def shows(self, name, text):
        expect(self.page.locator(f"#{name}")).to_contain_text(text)

    def reads(self, name, text):
        expect(self.page.locator(f"#{name}")).to_have_text(text)

    def draws(self, legend, bars):
        """Waits until the chart's bars of one kind are these: job, row, start and length."""
        self.page.wait_for_function(
            f"""([name, bars]) => {{
                const trace = {PLOT}?.data?.find((each) => each.name === name) ?? {{ y: [] }};
                const drawn = trace.y.map(
                    (row, i) => [trace.customdata?.[i] ?? null, row, trace.base[i], trace.x[i]]);
                return JSON.stringify(drawn.sort()) === JSON.stringify(bars.sort());
            }}""",
            arg=[legend, bars],
        )

    def pixel(self, graph, x, y):
        self.page.locator(f"#{graph}").scroll_into_view_if_needed()
        expect(self.page.locator(f"#{graph} .dash-graph--pending")).to_have_count(0)
        return self.page.locator(f"#{graph} .js-plotly-plot").evaluate(
            """(plot, [x, y]) => {
                const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
                return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
            }""",
            [x, y],
        )

    def click_at(self, graph, x, y):
        point = self.pixel(graph, x, y)
        self.page.mouse.move(*point, steps=2)
        self.page.wait_for_selector(f"#{graph} .hovertext")  # Plotly clicks what is hovered
        self.page.mouse.click(*point)

    def drag(self, since, until):
        self.page.mouse.move(*self.pixel("gantt", since, 0))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel("gantt", until, 0), steps=3)
        self.page.mouse.up()
        expect(self.button("Follow now")).to_have_attribute("aria-pressed", "false")

    def span(self):
        return self.page.evaluate(f"{PLOT}.layout.xaxis.range")

    def upload(self, paths):
        with self.page.expect_file_chooser() as asked:
            self.button("Open files…").click()
        asked.value.set_files(paths)

    def drop(self, files):
        """Drags files over the page, and lets go."""
        carried = self.page.evaluate_handle(
            """(files) => {
                const carried = new DataTransfer();
                for (const [name, text] of files) carried.items.add(new File([text], name));
                return carried;
            }""",
            [[name, text] for name, text in files.items()],
        )
        self.page.dispatch_event("#gantt", "dragover", {"dataTransfer": carried})
        expect(self.page.locator("#drop-here")).to_be_visible()
        with self.page.expect_request(lambda sent: '"upload"' in (sent.post_data or "")):
            self.page.dispatch_event("#drop-here", "drop", {"dataTransfer": carried})
        expect(self.settle().page.locator("#drop-here")).to_be_hidden()

    def download(self, name, folder):
        with self.page.expect_download() as given:
            self.press(name)
        given.value.save_as(path := folder / given.value.suggested_filename)
        return path


@pytest.fixture(scope="module")
def gate():
    return Gate()


@pytest.fixture(scope="module")
def open_tab(chromium, gate):
    """One server and one page for all tests, since loading the page costs more than using it."""
    own = [load_policy(policy) for policy in ("atc", BothWays(), Contrary(), gate)]
    with (
        serving(Menu(twin.Simulation("tiny"), own)) as address,
        chromium.new_context(viewport={"width": 1280, "height": 900}) as context,
    ):
        context.set_default_timeout(60_000)
        context.route(is_remote, lambda route: route.abort())
        tab = Tab(context.new_page())
        tab.page.goto(address)
        yield tab


@pytest.fixture
def sit_down(open_tab):
    """Starts a new run, as a user would. The test fails on a console error or a remote request."""

    def start(scenario, policy="As in the scenario"):
        desk = Desk(open_tab.page).settle()
        if isinstance(scenario, dict):
            desk.drop({f"{scenario['name']}.json": json.dumps(scenario)})
            desk.agree()
            scenario = f"{scenario['name']} (yours)"
        desk.fill("setup", {"Scenario": scenario, "Policy": policy, "Seed": "1"})
        desk.page.get_by_label("Pause at each plan").uncheck()
        desk.press("Start new run")
        desk.agree().press("Plan")
        return desk

    yield start
    errors, open_tab.errors[:] = list(open_tab.errors), []
    assert errors == []
    assert not any(map(is_remote, open_tab.requests))


class Caller:
    """Sends what a page would, and keeps what it would show."""

    def __init__(self, scenario, policy=None):
        self.exchange, self.key = Exchange(menu_of(scenario, policy)), "0" * 32
        self.parts, self.problems = {}, {}
        self.do("hello")

    @property
    def room(self):
        return self.exchange.rooms.find(self.key)

    def do(self, action, **values):
        self.problems, self.drawn = {}, set()
        command = Command(self.key, action, values, form="form")
        while True:
            parts, self.switches, self.file = self.exchange(command)
            self.parts |= json.loads(to_json_plotly(parts))
            self.drawn |= parts.keys()
            self.problems |= (self.switches["form"] or {}).get("problems", {})
            if not self.switches["busy"]:
                return self
            command = Command(self.key, "poll")

    def upload(self, files):
        raw = {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}
        return self.do("upload", **{name: b64encode(c).decode() for name, c in raw.items()})

    def text(self, part):
        return " ".join(_texts(self.parts[part]))


def _texts(node):
    if isinstance(node, dict):
        yield from _texts(node["props"].get("children"))
    elif isinstance(node, list):
        for child in node:
            yield from _texts(child)
    elif node is not None:
        yield node
