"""The HTML page, in headless Chromium. `.ci/run` sets DEA_NEEDS_BROWSER, so that none skips."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT

import dea

pytest.importorskip("plotly")
page_of = pytest.importorskip("dea.plot._page").page_of

HOSTILE = ["</script><img src=x>", "<b>bold</b>", "%{x}", "a&amp;b $x$ {{plotly}}"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if "DEA_NEEDS_BROWSER" not in os.environ:
        pytest.importorskip("playwright", reason="the page's tests need `pip install playwright`")
        if chromium is None:
            pytest.skip("the page's tests need `chromium` on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, cli, tmp_path):
    """Solves and opens the page, which must log no error and make no request."""
    page, faults, path = browser.new_page(timezone_id="Asia/Tokyo"), [], tmp_path / "plan.html"
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))

    def run(problem, *flags):
        if isinstance(problem, dea.Problem):
            dea.write(problem, tmp_path / "p.json")
            problem = tmp_path / "p.json"
        assert (
            cli("solve", problem, *flags, "--evaluations", 50, "--seed", 1, "--plot", path)[0] == 0
        )
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield run
    page.close()
    assert not faults


def hovered(page, bar):
    """The text that shows at a fifth of a named bar's length."""
    box = page.locator(".bars .point path").nth(bar).bounding_box()
    page.mouse.move(box["x"] + box["width"] / 5, box["y"] + box["height"] / 2)
    page.wait_for_timeout(200)
    return page.locator(".hovertext").text_content()


def time_range(page):
    return page.evaluate("chart._fullLayout.xaxis.range")


def test_a_shop_with_dates(opened):
    shop = ROOT / "examples" / "job-shop"
    flags = "--setups", f"{shop}.setups.csv", "--start", "2027-03-01T08:00"
    page = opened(f"{shop}.csv", *flags, "--hours", "Mon-Fri 08:00-12:00", "--objective", "flow")
    assert "Flow" in page.locator("h1").text_content()
    assert "Status: feasible. Lower bound" in page.locator("p").text_content()
    assert {*page.locator(".legendtext").all_text_contents()} >= {
        "set-up",
        "late",
        "time off",
        "due",
    }
    assert time_range(page)[0].startswith("2027-03-01T08:00")
    text = hovered(page, 0)
    assert all(
        expected in text for expected in ("PO-4101/10", "mode: ", "start: 2027-03-0", "finish: ")
    )
    page.fill("#search", "po-4101")
    assert page.locator("#found").text_content().startswith("4 found")
    page.press("#search", "Enter")
    assert page.locator("#found").text_content() == "1 of 4: PO-4101/10"
    page.click("summary")
    page.wait_for_selector("#progress .scatterlayer .trace")


def test_the_chart_and_the_use_zoom_together(opened):
    page = opened(ROOT / "examples" / "render-farm.csv", "--machines", 3, "--capacity", 24)
    assert page.locator(".bartext").count() == 10
    before, use = time_range(page), page.locator(".subplot.xy2 .js-line").first
    drawn, box = use.get_attribute("d"), page.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 50, steps=5)
    page.mouse.up()
    page.wait_for_timeout(300)
    assert before[0] < time_range(page)[0] < time_range(page)[1] < before[1] / 2
    assert use.get_attribute("d") != drawn


@pytest.mark.parametrize("on_machines", [False, True])
def test_names_stay_text(opened, on_machines):
    resource = HOSTILE[1]
    problem = dea.Problem(
        [5] * 4,
        {resource: [1] * 4},
        capacity=9,
        names=HOSTILE,
        labels=[[name] for name in HOSTILE],
        machine=HOSTILE if on_machines else None,
    )
    page = opened(problem, "--objective", resource)
    assert page.locator(".ytick").all_text_contents() == HOSTILE
    assert page.locator(".y2title").text_content() == resource
    assert page.locator("h1").text_content().startswith(resource)
    for bar, name in enumerate(HOSTILE):
        assert hovered(page, bar).startswith(f"{name}mode: {name}")
    page.fill("#search", "</script>")
    page.press("#search", "Enter")
    assert page.locator("#found").text_content() == f"1 of 1: {HOSTILE[0]}"


def test_prices_and_the_saving_are_shown_as_text(opened):
    name, unit = HOSTILE[1], "<i>EUR/h"
    prices = {"machines": {name: {"rows": [(0, 3), (2, -1)], "unit": unit}}}
    page = opened(dea.Problem([2], deadline=4, prices=prices), "--objective", name)
    assert f"waiting saves 8 <i>EUR of {name}." in page.locator("p").text_content()
    assert page.locator(".y3title").text_content() == name + unit
    assert page.locator(".xy3 .js-line").count() == 1


def test_a_large_plan_names_what_is_in_view(opened):
    lengths = np.random.default_rng(1).integers(1, 9, 3000)
    page = opened(dea.Problem(lengths, lengths, capacity=200, names=[f"t{n}" for n in range(3000)]))
    assert page.locator(".bars .point").count() == 0
    page.fill("#search", "t1234")
    page.press("#search", "Enter")
    page.wait_for_selector(".ytick text:text-is('t1234')")
    shown = page.evaluate("chart.data.find((own) => own.type === 'bar').hovertext")
    bar = [text.startswith("<b>t1234<") for text in shown].index(True)
    assert hovered(page, bar).startswith("t1234mode")


def test_a_node_is_found_by_its_name(opened):
    nodes = {HOSTILE[1]: {"count": 50, "gpus": 2}}
    page = opened(dea.Problem([1] * 100, {"gpus": [1] * 100}, nodes=nodes))
    assert page.locator(".ytick").count() <= 40
    page.fill("#search", name := f"{HOSTILE[1]} 42")
    assert page.locator("#found").text_content().startswith("2 found")
    page.press("#search", "Enter")
    page.wait_for_selector(f".ytick text:text-is('{name}')")
    assert page.locator(".ytick").all_text_contents().count(name) == 1
    assert f"node: {name}" in hovered(page, page.evaluate("matches[0]"))


def click(page, name, row=0):
    """On the middle of a task's own bar, or of a later one."""
    where = """([name, row]) => {
        const bar = allBars.filter((one) => plan.names[plan.taskOfBar[one]] === name)[row];
        const box = chart.getBoundingClientRect(), { xaxis, yaxis } = chart._fullLayout;
        return [box.left + xaxis._offset + xaxis.l2p(starts[bar] + bars.x[bar] / 2),
                box.top + yaxis._offset + yaxis.l2p(bars.y[bar])];
    }"""
    page.mouse.click(*(point := page.evaluate(where, [name, row])))
    page.wait_for_selector("#told b")
    return point


def marked(page, trace):
    """Where the marked bars begin."""
    return sorted(page.evaluate("(name) => chart.data.find((t) => t.name === name).x", trace)[::6])


def two_jobs():
    """Ann does a task of her own, and then the second of a job's three steps."""
    names = ["first", HOSTILE[0], "third", HOSTILE[1]]
    after = {names[1]: "first", "third": names[1]}
    dates = {"fixed": {names[3]: 0}, "unit": "h"}
    return dea.Problem(
        [1, 2, 3, 4], {"ann": [0, 1, 0, 1]}, capacity=1, names=names, after=after, **dates
    )


def test_a_click_shows_the_job_and_what_holds_it_up(opened):
    page = opened(two_jobs())
    told = page.locator("#told")
    click(page, HOSTILE[0], row=1)
    assert told.text_content().startswith(
        f"{HOSTILE[0]} is held by ann ({HOSTILE[1]}). Its float is 0 h. Its job has 3 tasks."
    )
    assert (marked(page, "its job"), marked(page, "holds it up")) == ([0, 6], [0, 0])
    page.keyboard.press("Escape")
    assert marked(page, "its job") == []
    click(page, "first")
    assert "Its float is 3 h." in told.text_content()
    page.click("h1")
    page.wait_for_selector("#told b", state="detached")
    assert page.locator("#sentences li, #resources tr").count() == 0


def test_zooming_keeps_what_was_clicked(opened):
    page = opened(two_jobs())
    x, y = click(page, "first")
    whole = time_range(page)
    page.mouse.move(x + 300, y)
    page.mouse.down()
    page.mouse.move(x + 600, y, steps=5)
    page.mouse.up()
    page.wait_for_function("chart._fullLayout.xaxis.range[0] > 0")
    page.wait_for_timeout(400)
    page.mouse.dblclick(x + 300, y, delay=20)
    page.wait_for_timeout(400)
    assert time_range(page) == whole
    assert page.locator("#told b").text_content() == "first"


def test_the_times_stay_in_view(opened):
    names = [f"pool {number}" for number in range(12)]
    demands = {name: [1, 2] for name in names}
    page = opened(dea.Problem([1, 2], demands, capacity=dict.fromkeys(names, 2)))
    tick, copy = page.locator(".xtick text").first.bounding_box(), page.locator("#ruler use")
    assert tick["y"] < page.locator(".nsewdrag").first.bounding_box()["y"]
    assert not copy.is_visible()
    page.mouse.wheel(0, 600)
    copy.wait_for()
    assert 0 < copy.bounding_box()["y"] < 100
    assert copy.bounding_box()["x"] == pytest.approx(tick["x"], abs=2)


def test_an_explained_page_has_sentences_and_resources(opened, monkeypatch):
    resources = {HOSTILE[0]: {"used": 0.5, "gain": 3.0}, "bob": {"used": 1, "gain": None}}

    def explained(result):
        result = result.explain(time_limit=0)
        return page_of(
            replace(result, explanation=replace(result.explanation, resources=resources))
        )

    monkeypatch.setattr("dea.plot._page.page_of", explained)
    page = opened(two_jobs())
    assert f"decided by {HOSTILE[1]}, then {HOSTILE[0]}" in page.locator("li").first.text_content()
    cells = page.locator("#resources td").all_text_contents()
    assert cells == [HOSTILE[0], "50%", "at least 3 h", "bob", "100%", "not searched"]
    assert "critical chain" in page.locator(".legendtext").all_text_contents()


def test_rows_are_jobs_where_there_are_no_machines():
    from dea import plot

    problem = dea.Problem(
        [1, 2, 3], names=["A/1", "A/2", "B/1"], after={"A/2": "A/1"}, fixed={"B/1": 1}
    )
    figure = plot.interactive(dea.solve(problem))
    assert figure.layout.yaxis.ticktext == ("A", "B")
    assert [trace.name for trace in figure.data][:2] == ["task", "fixed or kept"]


def test_too_large_a_page_is_refused_before_the_search(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("dea._cli.outputs.MAX_PAGE_TASKS", 9)
    monkeypatch.setattr("dea._cli.solve.search_by", lambda *_: pytest.fail("it searched"))
    flags = "--machines", 3, "--capacity", 24, "--plot", tmp_path / "p.html"
    status, _, errors = cli("solve", ROOT / "examples" / "render-farm.csv", *flags)
    assert status == 2
    assert "up to 9 tasks, not 10" in errors


def test_a_crowded_picture_names_the_page(cli, tmp_path):
    pytest.importorskip("matplotlib")
    dea.write(dea.Problem([1] * 60, machines=50), tmp_path / "p.json")
    _, _, errors = cli("solve", tmp_path / "p.json", "--plot", tmp_path / "p.svg")
    assert "plan.html" in errors
    assert "plan.html" in (tmp_path / "p.svg").read_text("utf-8")


def test_the_page_needs_no_matplotlib():
    script = "import sys; sys.modules['matplotlib'] = None; import dea, dea.plot, dea.plot._page"
    script += "; dea.plot.interactive(dea.solve(dea.Problem([1])))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
