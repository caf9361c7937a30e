"""The app in Chromium: running again after a change, and the map of a city."""

import statistics
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from .driving_the_app import chromium, serving
from .measuring import DATA, in_process

_ROADS = "Europa-allee", "Flevoweg", "Oranjesingel"
"""Main roads of Kampen, which are closed one at a time."""

_POLL_MS = 50
"""By default Playwright asks at every frame, and so has the browser draw them all."""
_HAS_FIRST_ANSWERS = "() => state.run.isBusy && state.run.answers.length === 2"
_TIME_OF = """async (turn) => {
  const start = performance.now();
  MOVE;
  await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
  return performance.now() - start;
}"""
_MOVES = {
    "a pan": "map.panBy([40, 0], { animate: false })",
    "a zoom": "map.setZoom(map.getZoom() + (turn % 2) - 0.5, { animate: false })",
    "pointing at a road": "pointAt(latLngOf(streets, streets.first[99 * turn]))",
}


@contextmanager
def _app(name):
    """On a copy of the scenario, as it is saved. Yields the page, once the check is shown."""
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, f"{name}.toml")
        text = (DATA / "scenarios" / scenario.name).read_text("utf-8")
        scenario.write_text(text.replace('"../data/', f'"{DATA.as_posix()}/data/'), "utf-8")
        with serving(scenario, "--offline") as server, chromium() as browser:
            page = browser.new_page(viewport={"width": 1366, "height": 660})
            page.set_default_timeout(180_000)
            page.goto(server.stdout.readline().strip())
            _wait_for_check(page)
            yield page, scenario


def _wait_for_check(page):
    page.locator("#findings:not([data-checked='']) #counts").wait_for()


def _wait_for_results(page, maps):
    """Until the answers and all maps are on the screen."""
    page.wait_for_function("() => !byId('results').hidden", polling=_POLL_MS)
    for number in range(maps):
        page.frame_locator("iframe").nth(number).locator("[data-ready]").wait_for()


def _closing_a_road():
    yield (
        "road closed in Kampen",
        "a second `evacflow run`",
        "the app: first answers",
        "all, with maps",
    )
    with _app("kampen") as (page, scenario):
        page.click("#run")
        _wait_for_results(page, maps=1)
        page.click("#show-scenario")
        for road in _ROADS:
            page.fill("#find-name", road)
            page.press("#find-name", "Enter")
            page.locator("#found button").first.click()
            page.click("[data-tool=close]")
            page.click("#map")
            start = time.perf_counter()
            page.locator(".road-choice button").last.click()
            page.click("#run")
            page.wait_for_function(_HAS_FIRST_ANSWERS, polling=_POLL_MS)
            first = time.perf_counter() - start
            _wait_for_results(page, maps=2)
            ours = time.perf_counter() - start

            page.click("#save")
            page.locator("#saved a").first.wait_for()
            command = "-m", "evacflow", "run", scenario, "--out", scenario.parent / "again"
            theirs = min(in_process(*command)[1] for _ in range(2))
            yield road, f"{theirs:.1f} s", *(f"{s:.1f} s, {s / theirs:.2f}" for s in (first, ours))
            page.click("#show-scenario")
            page.click("#undo")
            page.locator("#closure-list li").wait_for(state="detached")
            _wait_for_check(page)


def _moving_the_map():
    yield "until it is drawn", "lines", *_MOVES, "a new check"
    for name in "kampen", "malta":
        with _app(name) as (page, _):
            page.wait_for_timeout(10_000)  # The solver is being loaded meanwhile.
            start = time.perf_counter()
            page.fill("[data-key='population.per_vehicle']", "1.7")
            page.keyboard.press("Enter")
            page.locator("#findings[data-checked='']").wait_for()
            _wait_for_check(page)
            check_s = time.perf_counter() - start
            page.click("[data-tool=close]")
            times_ms = [
                statistics.median(
                    page.evaluate(_TIME_OF.replace("MOVE", move), n) for n in range(10)
                )
                for move in _MOVES.values()
            ]
            lines = int(page.get_attribute("#map", "data-streets"))
            yield name, f"{lines:,}", *(f"{ms:.0f} ms" for ms in times_ms), f"{check_s:.1f} s"


def tables():
    return {"app: running again": _closing_a_road(), "app: the map": _moving_the_map()}
