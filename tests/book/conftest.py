"""A built site, served under a sub-path, and a headless browser to read it.

BAGDENS_SITE may name a site that is already built; otherwise a quick one is built.
BAGDENS_BROWSER may name the browser's executable.
"""

import functools
import http.server
import os
import re
import shutil
import threading
import time
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from playwright.sync_api import expect, sync_playwright

from bagdens._common.resources import SOURCE
from bagdens_builder.build import build

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
PREFIX = "/courses/density"

expect.set_options(timeout=30_000)  # other tests keep the machine busy


@pytest.fixture(scope="session")
def executable():
    names = [name] if (name := os.environ.get("BAGDENS_BROWSER")) else BROWSERS
    for name in names:
        if path := shutil.which(name):
            return path
    stop = pytest.fail if "BAGDENS_SITE" in os.environ else pytest.skip
    return stop("no browser: install Chromium, or set BAGDENS_BROWSER to its path")


@pytest.fixture(scope="session")
def site(executable, tmp_path_factory):
    if "BAGDENS_SITE" in os.environ:
        return Path(os.environ["BAGDENS_SITE"]).resolve()
    # Parallel workers share one build: the first makes it, and the others wait.
    base = tmp_path_factory.getbasetemp()
    out = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "book"
    try:
        out.mkdir()
    except FileExistsError:
        while not (out / "ended").exists():
            time.sleep(1)
    else:
        try:
            build(SOURCE, out, {}, quick=True)
        finally:
            (out / "ended").touch()
    assert (out / "html").is_dir(), "the build failed in another worker"
    return out / "html"


class Handler(http.server.SimpleHTTPRequestHandler):
    def translate_path(self, path):
        inside = path.startswith(f"{PREFIX}/")
        return super().translate_path(path.removeprefix(PREFIX) if inside else "/-")

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def address(site):
    handler = functools.partial(Handler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{PREFIX}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser(executable):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def phone(browser, address):
    """A tab and its problems. A new tab would compile the site's scripts again."""
    problems = []

    def refuse(route):
        problems.append(f"asked for {route.request.url}")
        route.abort()

    def check(response):
        if response.status >= 400 and not response.url.endswith("favicon.ico"):
            problems.append(f"{response.status} for {response.url}")

    tab = browser.new_page(base_url=address, has_touch=True)
    tab.set_default_timeout(120_000)  # a page of formulas, on a busy machine
    tab.route(re.compile(f"^(?!{re.escape(address)})http"), refuse)
    tab.on("response", check)
    tab.on("pageerror", lambda error: problems.append(str(error)))
    return tab, problems


@pytest.fixture
def tab(phone):
    """A phone's tab, which must meet no error and ask nothing of another host."""
    tab, problems = phone
    tab.goto("about:blank")
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.emulate_media(media="null")
    problems.clear()
    yield tab
    assert problems == []


@pytest.fixture
def shown(monkeypatch):
    """What `page` displays, each output with its metadata."""
    outputs = []
    monkeypatch.setattr(
        "bagdens.book.page.display",
        lambda data, metadata, raw: outputs.append({**data, **metadata["bagdens"]}),
    )
    yield outputs
    plt.close("all")
