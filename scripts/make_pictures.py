"""Remakes the README's pictures: `python scripts/make_pictures.py REPORT.html`."""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser

from benchmarks.driving_the_app import chromium, serving

FOLDER = Path(__file__).parents[1] / "maps"


def of_the_report(browser: Browser, report: str) -> None:
    page = browser.new_page(viewport={"width": 1220, "height": 860})
    page.goto(Path(report).resolve().as_uri())
    page.wait_for_selector("[data-ready]")
    page.add_style_tag(content="#cautions, #map > h2 { display: none } #map { margin-top: 12px }")
    page.click("#ef-answers >> text=Orders")
    frame = page.locator("#ef-frame").bounding_box()
    clip = {"x": 0, "y": 0, "width": 1220, "height": frame["y"] + frame["height"] + 20}
    page.screenshot(path=FOLDER / "report.png", clip=clip, full_page=True)


def of_the_app(browser: Browser) -> None:
    """On the demo, with one road closed."""
    with tempfile.TemporaryDirectory() as folder, serving("--offline", cwd=folder) as server:
        page = browser.new_page(viewport={"width": 1300, "height": 820})
        page.goto(server.stdout.readline().strip())
        page.wait_for_selector("#counts", timeout=120_000)
        page.evaluate("change(['closures.+', { road: 'Kaivokatu', from: '20min' }])")
        page.wait_for_selector("#key-closure")
        page.screenshot(path=FOLDER / "app.png")


def main(report: str) -> None:
    with chromium() as browser:
        of_the_report(browser, report)
        of_the_app(browser)


if __name__ == "__main__":
    main(sys.argv[1])
