"""Opens reports in the Chromium that is on PATH, and lists their faults."""

import base64
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from figure_rules import figure_faults

_FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
_WIDTHS_PX = (1200, 400)
_MEASURE_FIGURE = Path(__file__).with_name("measure_figure.js").read_text("utf-8")
_MEASURE_PAGE = """(widths) => ({
    opening: ["h1", ".findings"].map((part) => document.querySelector(part)?.textContent).join(" "),
    images: [...document.images].map((image) => [image.closest("figure")?.id, image.naturalWidth > 0]),
    dead: [...document.links].map((link) => link.getAttribute("href"))
        .filter((target) => !(target.startsWith("#") && document.getElementById(target.slice(1)))),
    ids: [...document.querySelectorAll("[id]")].map((element) => element.id),
    too_narrow: widths.filter((width) => {
        document.querySelectorAll("details").forEach((folded) => { folded.open = true; });
        document.documentElement.style.width = `${width}px`;
        return document.documentElement.scrollWidth > width;
    }),
})"""


def chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser")


def need_chromium():
    """Its path. Without it the test is skipped, or fails if NEUROSIM_TEST_BROWSER=required."""
    end = pytest.fail if os.environ.get("NEUROSIM_TEST_BROWSER") == "required" else pytest.skip
    return chromium() or end("no chromium on PATH to open the report in; install the system's package of that name")


def write_page(sections, folder):
    from neurosim.report.page import Page, render

    (folder / "figures").mkdir()
    for name, text in render(Page("Sections", ["Without their page."], sections), "").items():
        (folder / name).write_text(text, "utf-8")
    return folder


class Browser:
    """It starts at first use, in a thread of its own: Playwright's event loop would be taken for Dask's."""

    def __init__(self):
        self._thread, self._tab = ThreadPoolExecutor(1), None
        self._address, self._faults = "", []

    def run(self, job):
        """The result of `job(tab)`."""
        if self._tab is None:
            self._thread.submit(self._start, need_chromium()).result()
        return self._thread.submit(job, self._tab).result()

    def close(self):
        if self._tab is not None:
            self.run(lambda tab: (tab.context.browser.close(), self._playwright.stop()))
        self._thread.shutdown()

    def faults(self, folder):
        """Those of `report.html` and of the SVG file of each of its figures."""
        return self.run(lambda tab: self._report_faults(Path(folder)))

    def _start(self, path):
        from playwright.sync_api import sync_playwright

        self._playwright = sync_playwright().start()
        launched = self._playwright.chromium.launch(executable_path=path, args=_FLAGS)
        # Little is painted in so low a window. A page is laid out at each of the widths all the same.
        tab = launched.new_page(offline=True, viewport={"width": min(_WIDTHS_PX), "height": 200})
        tab.on("request", self._requested)
        tab.on("console", lambda said: said.type == "error" and self._faults.append(f"console error: {said.text}"))
        tab.on("pageerror", lambda error: self._faults.append(f"console error: {error}"))
        self._tab = tab

    def _requested(self, request):
        if request.url != self._address and not request.url.startswith("data:"):
            self._faults.append(f"request: {request.url}")

    def _report_faults(self, folder):
        report = folder / "report.html"
        self._address, self._faults = report.resolve().as_uri(), []
        self._tab.goto(self._address)
        page, html = self._tab.evaluate(_MEASURE_PAGE, _WIDTHS_PX), report.read_bytes()
        self._faults += [f"scrolls sideways at {width} px" for width in page["too_narrow"]]
        self._faults += [f"dead link: {target}" for target in page["dead"]]
        self._faults += [f"two anchors named {name}" for name in set(page["ids"]) if page["ids"].count(name) > 1]
        for name, loaded in page["images"]:
            path = folder / "figures" / f"{name}.svg"
            found = self._figure_faults(path, html, page["opening"]) if loaded else ["the image does not load"]
            self._faults += [f"{name}: {fault}" for fault in dict.fromkeys(found)]
        return list(self._faults)

    def _figure_faults(self, path, html, opening):
        if not path.is_file() or base64.b64encode(path.read_bytes()) not in html:
            return ["it is not saved as an SVG file"]
        measured = self._tab.evaluate(_MEASURE_FIGURE, path.read_text("utf-8"))
        if measured is None:
            return ["the SVG file does not open alone"]
        figure = json.loads(measured)
        return figure_faults(figure, opening) if figure["lines"] else ["it has no text"]
