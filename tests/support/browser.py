"""Real Chromium."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.tools import tool

WIDE, NARROW = {"width": 1200, "height": 900}, {"width": 360, "height": 740}
PATIENCE_MILLISECONDS = 120_000


@contextmanager
def chromium():
    program = tool("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        yield browser


@contextmanager
def watched_page(browser, *origins):
    """It must raise no error, break no security policy, and ask nothing of any other origin."""
    faults = []

    def is_ours(url):
        return url.removeprefix("blob:").startswith(origins)

    with browser.new_context(viewport=WIDE, reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        context.route(lambda url: not is_ours(url), lambda route: (faults.append(route.request.url), route.abort()))
        context.on("weberror", lambda error: faults.append(str(error.error)))
        context.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        yield context.new_page()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def field(page, path):
    """Of a form that is drawn from a schema."""
    return page.locator(f'[id="field-{path}"]')


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")
