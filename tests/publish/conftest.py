import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = os.environ.get("GEOIDF_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not found:
        stop = pytest.fail if os.environ.get("GEOIDF_REQUIRE_BROWSER") else pytest.skip
        stop("Chromium is not on the PATH; install it, or set GEOIDF_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=found, args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        )


@pytest.fixture
def visit(browser):
    """Opens a page, and fails the test on any console error or request beyond the file itself."""
    problems, contexts = [], []

    def visit(path, link="", width=1280, height=800):
        contexts.append(browser.new_context(offline=True, viewport={"width": width, "height": height}))
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: request.url.startswith("http") and problems.append(request.url))
        page.goto(path.as_uri() + link)
        if path.name == "index.html":
            page.wait_for_function("window.geoidf")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not problems
