"""Checks of a published page in real headless Chromium.

with chromium() as browser:
    check_page(browser, site / "index.html")
"""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

PHONE, DESKTOP = 380, 1280


@contextmanager
def chromium():
    """The Chromium on the PATH. Without one the test is skipped, or in CI fails."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, path, width=DESKTOP, scripts=True):
    """The page, offline. It must log no error, open no dialog and load nothing but itself."""
    address, faults = Path(path).resolve().as_uri(), []

    def on_request(request):
        if request.url != address and not request.url.startswith("data:"):
            faults.append(f"request for {request.url}")

    def on_dialog(dialog):
        faults.append(f"dialog {dialog.message}")
        dialog.dismiss()

    with browser.new_context(
        viewport={"width": width, "height": 900}, java_script_enabled=scripts, offline=True
    ) as context:
        page = context.new_page()
        page.on("request", on_request)
        page.on("dialog", on_dialog)
        page.on("pageerror", lambda error: faults.append(f"script error {error}"))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(address)
        yield page
    assert not faults, faults


def broken_links(page):
    """The links that are not relative, or lead to no file or anchor. Web links are not followed."""
    anchors = set(page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)"))
    broken = []
    for written, full in page.evaluate(
        "[...document.links].map(a => [a.getAttribute('href'), a.href])"
    ):
        if urlsplit(written).scheme in ("http", "https", "mailto"):
            continue
        if written.startswith("#"):
            found = unquote(written[1:]) in anchors
        else:
            relative = not urlsplit(written).scheme and not written.startswith("/")
            found = relative and Path(url2pathname(urlsplit(full).path)).is_file()
        if not found:
            broken.append(written)
    return broken


def accessibility_faults(page):
    violations = Axe().run(page).response["violations"]
    return [f"{fault['id']}: {fault['nodes'][0]['html'][:200]}" for fault in violations]


def check_page(browser, path):
    """Everything that must hold of any page, on a phone and on a desktop."""
    for width in (PHONE, DESKTOP):
        with opened(browser, path, width) as page:
            assert not (links := broken_links(page)), f"broken links: {links}"
            drawn = page.evaluate("[...document.images].every(image => image.naturalWidth)")
            assert drawn, "a picture is missing"
            needed = page.evaluate("document.documentElement.scrollWidth")
            assert needed <= width, f"{needed} px wide on a screen of {width}"
            assert not (faults := accessibility_faults(page)), f"accessibility: {faults}"
