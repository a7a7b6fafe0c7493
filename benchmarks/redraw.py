"""How long the control room takes to redraw after a step, early and late in a run.

    python benchmarks/redraw.py [--scenario wang2025] [--at 60 300] [--steps 30]

It measures in a real Chromium, from the click on Step until the chart has been drawn and the
browser has painted. Steps that make a plan are left out, since they time the solver. The last
column adds the processor time of the server and of the page's thread, which other work on the
machine disturbs less.
"""

import argparse
import shutil
from statistics import median, quantiles
from time import process_time

from playwright.sync_api import Browser, sync_playwright

import twin
from twin.ui.menu import Menu
from twin.ui.server import serving

IDLE = "body[aria-busy=false]"
WARM_UP = 3
TIME_A_STEP = """async () => {
  const plot = document.querySelector("#gantt .js-plotly-plot");
  const drawn = new Promise((done) => plot.once("plotly_afterplot", done));
  const began = performance.now();
  document.getElementById("step").click();
  await drawn;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - began;
}"""


def measure(browser: Browser, sim: twin.Simulation, steps: int) -> list[tuple[float, float]]:
    """Wall and processor milliseconds for so many steps from where `sim` stands, or to its end."""
    with serving(Menu(sim)) as address, browser.new_page() as page:
        page.set_viewport_size({"width": 1280, "height": 900})
        page.set_default_timeout(120_000)
        page.goto(address)
        page.wait_for_selector(IDLE)
        page.wait_for_selector("#gantt .point", state="attached")
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def processor() -> float:
            metrics = {
                m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]
            }
            return 1000 * (process_time() + metrics["TaskDuration"])

        times: list[tuple[float, float]] = []
        while len(times) < WARM_UP + steps and page.inner_text("#status") == "Now":
            plans = page.inner_text("#figure-plans")
            before = processor()
            taken = page.evaluate(TIME_A_STEP), processor() - before
            page.wait_for_selector(IDLE)
            if page.inner_text("#figure-plans") == plans:
                times.append(taken)
        return times[WARM_UP:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--scenario", default="wang2025")
    parser.add_argument("--policy")
    parser.add_argument("--at", type=float, nargs="+", default=[60, 300], help="simulated times")
    parser.add_argument("--steps", type=int, default=30)
    arguments = parser.parse_args()
    sim = twin.Simulation(arguments.scenario, arguments.policy)
    path = shutil.which("chromium") or shutil.which("google-chrome")
    flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    print("| From time | Events | Steps | Median (ms) | 90th percentile (ms) | Processor (ms) |")
    print("|---|---|---|---|---|---|")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        for at in sorted(arguments.at):
            events = len(sim.run(until=at).events)
            times = measure(browser, sim.fork(), arguments.steps)
            if len(times) < 2:
                raise SystemExit(f"The run ends too soon after {at:g}: choose an earlier --at.")
            wall, processor = zip(*times, strict=True)
            figures = median(wall), quantiles(wall, n=10)[-1], median(processor)
            print(f"| {at:g} | {events:,} | {len(times)} |", *(f"{ms:.0f} |" for ms in figures))


if __name__ == "__main__":
    main()
