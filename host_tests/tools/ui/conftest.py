"""The page's server on a simulated bridge, and one headless Chromium for all the tests."""

import base64
import http.client
import json
import shutil
import threading
import time
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect, sync_playwright

from rwdbridge.config import Config
from rwdbridge.people import listfile
from rwdbridge.sim import scene
from rwdbridge.sim.serve import Stream
from rwdbridge.transport import discover
from rwdbridge.transport.client import Client
from rwdbridge.ui.api import Api
from rwdbridge.ui.connection import Connection
from rwdbridge.ui.server import Server

PATIENCE_S = 60
expect.set_options(timeout=PATIENCE_S * 1000)


class Cable(Stream):
    is_out = False

    def read_until(self, *arguments):
        if self.is_out:
            raise OSError("unplugged")
        return super().read_until(*arguments)


class Site(Server):
    """The page's server, with methods that call its routes and read the simulated board's files."""

    def __init__(self, rig, cable, connection):
        self.api = Api(connection)
        super().__init__(self.api)
        self.rig, self.cable, self.connection = rig, cable, connection

    def post(self, route, /, **body):
        with closing(http.client.HTTPConnection("127.0.0.1", self.server_port)) as web:
            web.request("POST", f"/api/{route}", json.dumps(body), {"X-Token": self.token})
            return json.loads(web.getresponse().read())

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return result

    def finish(self, started):
        """A job's result, or its error."""
        outcome = self.until(lambda: self.post("outcome", **started))
        return outcome.get("result", outcome)

    def run(self, route, /, **body):
        started = self.post(route, **body)
        return self.finish(started) if "job" in started else started

    def show(self, tag):
        """Show a tag, and wait for its row of the activity."""
        before = {row["id"] for row in self.visits}
        assert self.post("show", tag=tag) == {}
        self.until(lambda: self.visits and self.visits[0]["id"] not in before)
        # The listener keeps the bridge until it has read the row's entry in the log.
        with self.connection.client():
            return self.visits[0]

    def upload(self, data):
        return self.post("upload", offset=0, data=base64.b64encode(data).decode())["upload"]

    @property
    def visits(self):
        return [row for row in self.post("activity")["rows"] if row["tag"]]

    def question(self):
        return self.until(lambda: (self.post("live", after=0)["work"] or {}).get("question"))

    @property
    def settings(self):
        return json.loads((self.rig.engine.root / "config.json").read_text())

    @property
    def people(self):
        path = self.rig.engine.root / "allow.bin"
        return listfile.unpack(path.read_bytes()) if path.exists() else None


@pytest.fixture(autouse=True)
def attached(monkeypatch):
    """The boards that are found, in place of any that are really plugged in."""
    boards = []
    monkeypatch.setattr(discover, "mount_points", list)
    monkeypatch.setattr(discover, "boards", lambda: list(boards))
    monkeypatch.setattr(discover, "serial_ports", lambda: [b for b in boards if b.kind == "serial"])
    return boards


@pytest.fixture
def serve():
    """`changed` replaces files on the board. `earlier` runs the rig before the page connects."""
    with ExitStack() as stack:

        def serve(people=None, changed=None, keys=None, earlier=lambda rig: None, **settings):
            allow = None if people is None else listfile.pack(people)
            rig = scene.default_rig(Config(settings), allow=allow, changed=changed, keys=keys)
            stack.enter_context(rig)
            earlier(rig.boot())
            cable = Cable(rig)
            connection = Connection(lambda: Client("rig", stream=cable), rig)
            stack.callback(connection.close)
            site = stack.enter_context(Site(rig, cable, connection))
            threading.Thread(target=site.serve_forever, args=(0.01,)).start()
            stack.callback(site.shutdown)
            site.until(lambda: connection.status)
            return site

        yield serve


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    if not path:
        pytest.skip("Chromium is not on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def visit(browser, serve):
    """Opens a view of a site's page, or with None the one that the page chooses. A script's error
    or a foreign request fails the test."""
    trouble = []
    with browser.new_context(viewport={"width": 1000, "height": 800}) as context:
        context.set_default_timeout(PATIENCE_S * 1000)

        def visit(site, part="Set up"):
            page = context.new_page()
            page.on("pageerror", trouble.append)
            page.on("request", lambda r: r.url.startswith(site.origin) or trouble.append(r.url))
            page.goto(site.url)
            if part:
                page.locator("nav").get_by_role("button", name=part).click()
            expect(page.locator("#state")).not_to_have_text("Connecting…")
            return page

        yield visit
    assert trouble == []
