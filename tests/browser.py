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
_MEASURE_PAGE = """() => ({
    opening: document.querySelector("h1")?.innerText + " " + document.querySelector(".findings")?.innerText,
    images: [...document.images].map((image) => ({
        name: image.closest("figure")?.id, source: image.src, loaded: image.complete && image.naturalWidth > 0,
    })),
    dead: [...document.links].map((link) => link.getAttribute("href"))
        .filter((target) => !(target.startsWith("#") && document.getElementById(target.slice(1)))),
    ids: [...document.querySelectorAll("[id]")].map((element) => element.id),
})"""
_SCROLLS_SIDEWAYS = "document.documentElement.scrollWidth > document.documentElement.clientWidth"
_IS_DRAWING = "document.documentElement instanceof SVGSVGElement && !document.querySelector('parsererror')"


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
        tab = self._playwright.chromium.launch(executable_path=path, args=_FLAGS).new_page(offline=True)
        tab.on("request", self._requested)
        tab.on("console", lambda said: said.type == "error" and self._faults.append(f"console error: {said.text}"))
        tab.on("pageerror", lambda error: self._faults.append(f"console error: {error}"))
        self._tab = tab

    def _requested(self, request):
        if request.url != self._address and not request.url.startswith("data:"):
            self._faults.append(f"request: {request.url}")

    def _open(self, path):
        """The list that takes this file's faults."""
        self._address, self._faults = path.resolve().as_uri(), []
        self._tab.goto(self._address)
        return self._faults

    def _report_faults(self, folder):
        faults = self._open(folder / "report.html")
        page = self._tab.evaluate(_MEASURE_PAGE)
        for width in _WIDTHS_PX:
            self._tab.set_viewport_size({"width": width, "height": 600})
            faults += [f"scrolls sideways at {width} px"] * self._tab.evaluate(_SCROLLS_SIDEWAYS)
        faults += [f"dead link: {target}" for target in page["dead"]]
        faults += [f"two anchors named {name}" for name in set(page["ids"]) if page["ids"].count(name) > 1]
        for image in page["images"]:
            found = self._figure_faults(folder / "figures" / f"{image['name']}.svg", image, page["opening"])
            faults += [f"{image['name']}: {fault}" for fault in dict.fromkeys(found)]
        return faults

    def _figure_faults(self, path, image, opening):
        if not image["loaded"]:
            return ["the image does not load"]
        if not path.is_file() or path.read_bytes() != base64.b64decode(image["source"].partition(",")[2]):
            return ["it is not saved as an SVG file"]
        faults = self._open(path)
        if not self._tab.evaluate(_IS_DRAWING):
            return ["the SVG file does not open alone"]
        # As text, since Playwright is slow to hand over many small objects.
        figure = json.loads(self._tab.evaluate(f"JSON.stringify((\n{_MEASURE_FIGURE})())"))
        return faults + (figure_faults(figure, opening) if figure["lines"] else ["it has no text"])
