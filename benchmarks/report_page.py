"""Times the opening of the HTML report on any stored run, and takes screenshots of it.

    python benchmarks/report_page.py PROJECT [--shots DIR] [--readme PNG]

PROJECT is a folder in which `pie run` has been run. It exits 1 if the page takes over two seconds to open.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import Browser, Page, sync_playwright

import pie
from pie.api.reporting import report

LIMIT = 2.0
ROUNDS = 5
VIEWS = ("overview", "files", "functions", "statements", "assessment", "provenance")
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def seconds_to_paint(page: Page, address: str) -> float:
    start = time.perf_counter()
    page.goto(address)
    page.evaluate(PAINTED)
    return time.perf_counter() - start


def timings(browser: Browser, address: str, steps: dict[str, str]) -> dict[str, float]:
    """Medians. Each round opens the page in a new tab, and then goes through the steps."""
    rounds = []
    for _ in range(ROUNDS):
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        blank = seconds_to_paint(page, "data:text/html,empty")
        rounds.append([blank, *(seconds_to_paint(page, address + step) for step in ("", *steps.values()))])
        page.close()
    return dict(zip(("an empty page", "open", *steps), map(statistics.median, zip(*rounds, strict=True)), strict=True))


def take_screenshots(browser: Browser, address: str, source: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for look, width, scheme in (("wide", 1280, "light"), ("dark", 1280, "dark"), ("narrow", 390, "light")):
        page = browser.new_page(viewport={"width": width, "height": 900}, color_scheme=scheme)
        for view, step in ({view: f"#{view}" for view in VIEWS} | {"source": source}).items():
            seconds_to_paint(page, address + step)
            is_whole = view in ("overview", "assessment", "provenance")
            page.screenshot(path=folder / f"{look}-{view}.png", full_page=is_whole)
        if look == "wide":
            page.goto(f"{address}#overview")
            page.pdf(path=folder / "report.pdf", format="A4")
        page.close()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("project", type=Path)
    parser.add_argument("--shots", type=Path, metavar="DIR", help="write screenshots and the printed PDF there")
    parser.add_argument("--readme", type=Path, metavar="PNG", help="write the README's picture there")
    options = parser.parse_args()

    analysis = pie.load(root=options.project)
    start = time.process_time()
    text = report(analysis)
    faults = sum(len(result.faults) for result in analysis.locations)
    print(f"{len(analysis.locations):,} statements, {faults:,} faults: {len(text.encode()) / 1e6:.1f} MB", end=", ")
    print(f"written in {time.process_time() - start:.1f} s of CPU")

    largest = max(analysis.files, key=lambda path: analysis.files[path].locations)
    own = [result for result in analysis.locations if result.location.file == largest]
    worst = max(own, key=lambda result: sum(fault.verdict == "hidden" for fault in result.mutants))
    source = "#source?" + urlencode({"file": largest, "line": worst.location.line})
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        sys.exit("Chromium is not on PATH.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "report.html")
        path.write_bytes(text.encode())
        browser = playwright.chromium.launch(executable_path=chromium)
        times = timings(browser, path.as_uri(), {"then the statements": "#statements", "then the largest file": source})
        for name, seconds in times.items():
            print(f"{name:<22} {seconds:5.2f} s  {seconds / times['an empty page']:5.1f} × an empty page")
        if options.shots:
            take_screenshots(browser, path.as_uri(), source, options.shots)
        if options.readme:
            page = browser.new_page(viewport={"width": 1200, "height": 1008}, device_scale_factor=1.4)
            seconds_to_paint(page, path.as_uri())
            page.screenshot(path=options.readme)
    return int(times["open"] > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
