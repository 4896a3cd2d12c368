"""How long the HTML page takes to open, zoom and mark. Needs Playwright and Chromium."""

import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

from inputs.shop_families import JobShop
from playwright.sync_api import sync_playwright

import dea
from dea.plot._page import page_of

ZOOM = """async (part) => {
    const chart = document.getElementById("chart"), end = chart._fullLayout.xaxis._rangeInitial1;
    const began = performance.now();
    await Plotly.relayout(chart, {"xaxis.range": [end * (0.5 - part), end * (0.5 + part)]});
    await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
    return performance.now() - began;
}"""
CLICK = """async () => {
    const began = performance.now();
    select(tasks.length - 1);
    await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
    return performance.now() - began;
}"""


def main() -> None:
    print(
        "| Tasks | MB | Seconds to open | ms for a zoom | ms for a click |\n" + "| --- " * 5 + "|"
    )
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for jobs in (50, 500, 1500):
            problem = JobShop.random(jobs, 20, 1).with_due_dates().with_setups(1).problem()
            path, page = Path(folder, f"{jobs}.html"), browser.new_page()
            path.write_text(page_of(dea.solve(problem, seed=1, max_evaluations=3)), "utf-8")
            began = time.perf_counter()
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-ready]", timeout=120_000)
            page.screenshot()
            seconds = time.perf_counter() - began
            zoom = median(page.evaluate(ZOOM, 0.5**turn) for turn in range(2, 9))
            size, click = path.stat().st_size / 1e6, page.evaluate(CLICK)
            print(f"| {20 * jobs:,} | {size:.0f} | {seconds:.1f} | {zoom:.0f} | {click:.0f} |")
            page.close()


if __name__ == "__main__":
    main()
