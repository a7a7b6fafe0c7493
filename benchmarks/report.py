"""How large the report of a long run is, and how soon it can be used, beside an ordinary one.

    python benchmarks/report.py [--jobs 36000] [--openings 5]

Each is opened from a file in a real Chromium, in a new profile. It is usable once the schedule has
been drawn and painted. The other figures are then drawn while the browser has nothing else to do.
"""

import argparse
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

import twin
from twin.plots.report import render_report

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.browser import FLAGS, find_browser

ORDINARY = 360
STAGES = ("text shown", "usable", "all figures drawn", "longest freeze", "a zoom")
WATCH = """
window.painted = () => new Promise((done) =>
  requestAnimationFrame(() => setTimeout(() => done(performance.now()))));
window.freezes = [0];
new PerformanceObserver((tasks) => freezes.push(...tasks.getEntries().map((task) => task.duration)))
  .observe({ type: "longtask" });
window.usable = new Promise((done) =>
  addEventListener("drawn", ({ target }) => target.id === "gantt" && done(painted()), true));
window.complete = new Promise((done) => new MutationObserver(() => done(painted()))
  .observe(document, { subtree: true, attributeFilter: ["data-ready"] }));
"""
TIME_THE_STAGES = """async () => {
  const opened = [await usable, await complete, Math.max(...freezes)];
  const [shown] = performance.getEntriesByName("first-contentful-paint");
  const plot = document.getElementById("gantt");
  const [left, right] = plot.layout.xaxis.range;
  const began = performance.now();
  await Plotly.relayout(plot, { "xaxis.range": [left, left + (right - left) / 4] });
  return [shown.startTime, ...opened, (await painted()) - began];
}"""


def write_report(jobs: int, folder: Path) -> Path:
    result = twin.run(twin.load("wang2025", {"arrivals.jobs": jobs - 10}), "atc")
    path = folder / f"{jobs}.html"
    path.write_text(render_report(result), encoding="utf-8")
    return path


def open_report(browser: Browser, path: Path) -> list[float]:
    """Milliseconds for each of the `STAGES`."""
    with browser.new_page(viewport={"width": 1280, "height": 900}) as page:
        page.add_init_script(WATCH)
        page.goto(path.as_uri(), timeout=300_000)
        return page.evaluate(TIME_THE_STAGES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--jobs", type=int, default=36_000)
    parser.add_argument("--openings", type=int, default=5)
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        paths = [write_report(jobs, Path(folder)) for jobs in (ORDINARY, arguments.jobs)]
        browser = playwright.chromium.launch(executable_path=find_browser(), args=FLAGS)
        times = [open_report(browser, path) for _ in range(arguments.openings) for path in paths]
        rows = {"size (MB)": [path.stat().st_size / 1e6 for path in paths]}
    for index, stage in enumerate(STAGES):
        rows[f"{stage} (s)"] = [median(t[index] for t in times[side::2]) / 1000 for side in (0, 1)]
    print(f"| | {ORDINARY} jobs | {arguments.jobs:,} jobs | Ratio |\n|---|---|---|---|")
    for name, (small, large) in rows.items():
        print(f"| {name} | {small:.2f} | {large:.2f} | {large / max(small, 1e-3):.2f} |")


if __name__ == "__main__":
    main()
