"""A studio that is started as a user starts it, on loopback, and a browser that is pointed at it."""

import os
import subprocess
import sys

import pytest
import requests

from tests.publish.conftest import browser  # noqa: F401


class Studio:
    def __init__(self, home, *arguments):
        command = [sys.executable, "-m", "geoidf", "studio", *map(str, arguments), "--no-browser"]
        environment = os.environ | {"GEOIDF_STUDIES": str(home)}
        self.home = home
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
        self.link = self.process.stdout.readline().strip()
        self.address = self.link.partition("/?")[0]
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.get(self.link, allow_redirects=False)

    def ask(self, method, path, **options):
        """Once the page has stopped showing progress."""
        response = self.session.request(method, self.address + path, **options)
        while response.status_code == 202:
            response = self.session.get(response.url)
        return response

    def stop(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*arguments):
        started.append(Studio(tmp_path / "studies", *arguments))
        return started[-1]

    yield start
    for studio in started:
        studio.stop()


@pytest.fixture
def open_in_browser(browser):  # noqa: F811
    """The test fails on any error of a script, and on any request that leaves the studio."""
    problems, contexts = [], []

    def open_in_browser(studio):
        contexts.append(context := browser.new_context(viewport={"width": 1280, "height": 720}))
        context.set_default_timeout(120_000)
        context.on("weberror", lambda error: problems.append(error.error))
        context.on(
            "console", lambda message: "Content Security" in message.text and problems.append(message.text)
        )
        allowed = (studio.address, "data:", "blob:")
        context.on("request", lambda request: request.url.startswith(allowed) or problems.append(request.url))
        page = context.new_page()
        page.goto(studio.link)
        return page

    yield open_in_browser
    for context in contexts:
        context.close()
    assert not problems
