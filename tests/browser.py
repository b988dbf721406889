"""Opening a page in headless Chromium, offline, with any error or request failing the test."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
# Generous, for a loaded machine.
_PATIENCE_MS = 120_000


@contextmanager
def chromium():
    """A browser for several `visit`s."""
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("there is no chromium on PATH")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def watched(browser, own, width=1280, height=900, expected=()):
    """A tab that may ask only for what starts with `own`, and log only `expected` errors."""
    faults = []

    def on_request(request):
        if not request.url.startswith((own, "data:", "blob:")):
            faults.append(f"request for {request.url}")

    def on_console(line):
        if line.type == "error" and not line.text.startswith(expected):
            faults.append(line.text)

    viewport = {"width": width, "height": height}
    with browser.new_context(viewport=viewport, offline=own.startswith("file:")) as context:
        page = context.new_page()
        page.set_default_timeout(_PATIENCE_MS)
        page.on("console", on_console)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", on_request)
        try:
            yield page
        finally:
            assert not faults, faults


@contextmanager
def visit(browser, path, width=1280, height=900):
    address = path.resolve().as_uri()
    with watched(browser, address, width, height) as page:
        page.goto(address)
        yield page


@contextmanager
def open_page(path, width=1280, height=900):
    with chromium() as browser, visit(browser, path, width, height) as page:
        yield page


def show(page, index=0):
    """The index-th region's section, once it has drawn itself."""
    section = page.locator("section.pod").nth(index)
    section.evaluate("node => node.scrollIntoView()")
    expect(section).to_have_attribute("data-ready", "")
    return section


def part(page, name):
    return page.locator(f"[data-part={name}]")


def figures(page):
    """Cost, if there is one; then sites, covered and left out."""
    return part(page, "figures").locator("dd").all_inner_texts()


def cells(table):
    return table.locator("tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def type_budget(page, amount):
    part(page, "amount").fill(str(amount))
    part(page, "amount").press("Enter")
