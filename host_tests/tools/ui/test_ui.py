"""The page's server, and the page in headless Chromium."""

import http.client
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from bridge.settings.schema import SETTINGS
from rwdbridge.board.client import Client
from rwdbridge.config import Config
from rwdbridge.image import uf2
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.serve import Stream
from rwdbridge.ui.api import Api
from rwdbridge.ui.connection import Connection
from rwdbridge.ui.server import Server
from support import ADATIS, ALICE_FRAME, only, served

CALLS = [name for name in vars(Api) if not name.startswith("_")]
expect.set_options(timeout=30_000)


@pytest.fixture
def server():
    with (
        Rig("host").boot() as rig,
        closing(Connection(lambda: Client("rig", stream=Stream(rig)), rig)) as connection,
        Server(Api(connection)) as server,
    ):
        server.rig = rig
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def post(server, call, body="{}", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", server.server_port)) as connection:
        headers = {"X-Token": server.token} | {k.replace("_", "-"): v for k, v in headers.items()}
        connection.request("POST", f"/api/{call}", body, headers)
        response = connection.getresponse()
        return response.status, response.read()


def test_it_listens_on_loopback_and_every_call_needs_the_token(server):
    assert server.socket.getsockname()[0] == "127.0.0.1" and post(server, "start")[0] == 200
    for token in ("", "é", server.token[:-1]):
        assert {post(server, call, X_Token=token)[0] for call in CALLS} == {403}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "example.test"}, 403),
        ({"Origin": "http://example.test"}, 403),
        ({"Origin": "null"}, 403),
        ({"Content_Length": "65537"}, 413),
        ({"Transfer_Encoding": "chunked"}, 413),
    ],
)
def test_a_foreign_or_large_request_changes_nothing(server, headers, status):
    body = json.dumps({"form": {"facility": "9"}, "stored": b"{}\n".hex()})
    assert post(server, "save", body, **headers)[0] == status
    assert b"facility" not in (server.rig.engine.root / "config.json").read_bytes()
    assert post(server, "save", body)[0] == 200
    assert b"have changed" in post(server, "save", body)[1]


@pytest.mark.parametrize("body", ["", "[", "[]", '{"form": 1, "pairs": 1, "tag": 1, "after": []}'])
def test_a_request_of_the_wrong_shape_is_refused(server, body):
    assert {post(server, call, body)[0] for call in CALLS if call != "start"} == {400}


def test_bad_settings_and_an_unasked_for_list_are_not_saved(server):
    assert b"0 to 255" in post(server, "save", '{"form": {"facility": "256"}}')[1]
    assert b"no allow list" in post(server, "allow", '{"tag": "2C07539AB4"}')[1]


def test_the_command_prints_its_address_and_serves_the_bridge_on_its_port():
    with Rig("host", Config({"facility": 9})).boot() as rig, served(rig) as port:
        command = [sys.executable, "-m", "rwdbridge", "ui", "--no-browser", "--port", port]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as ui:
            try:
                found = re.search(r"http://127\.0\.0\.1:(\d+)/#(\S+)", ui.stdout.readline())
                server = SimpleNamespace(server_port=int(found[1]), token=found[2])
                start = json.loads(post(server, "start")[1])
            finally:
                ui.terminate()
    assert start["form"] == {"facility": "9"} and not start["simulated"]


@only("micropython")
def test_the_uf2_has_the_forms_settings(server, engine):
    image = post(server, "uf2", '{"form": {"facility": "9"}}')[1]
    assert b'"facility": 9' in b"".join(uf2.read(image).values())


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    if not path:
        pytest.skip("Chromium is not on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def page(browser, server):
    with browser.new_context(viewport={"width": 1100, "height": 900}) as context:
        page, trouble = context.new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda r: r.url.startswith(server.origin) or trouble.append(r.url))
        page.goto(server.url)
        expect(page.locator(".shown")).to_contain_text("facility 83, card 39604")
        yield page
        assert trouble == []


def in_browser(test):
    return pytest.mark.slow(pytest.mark.xdist_group("browser")(test))


def picture(page, name):
    """SCREENSHOTS=folder keeps them. The manual has web-page.png."""
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=name != "web-page")


@in_browser
def test_a_template_as_it_is_typed(page):
    page.get_by_label("format", exact=True).select_option("template")
    page.get_by_label("Data", exact=True).fill("XCCCTTTTTDDQDDDDDDDDDDDDDX")
    expect(page.locator("mark")).to_have_text("Q")
    expect(page.get_by_role("alert")).to_contain_text("position 12")
    picture(page, "error")
    template = ADATIS["template"]
    labels = ("Data", "Parity 1", "Parity 2", "terminal_id", "Tag ID")
    texts = (template["data"], *template["parity"], "26", "0000C886")
    for label, text in zip(labels, texts, strict=True):
        page.get_by_label(label, exact=True).first.fill(text)
    expect(page.get_by_role("img", name="00101101011001000100001101")).to_be_visible()
    expect(page.locator(".covered")).to_have_count(24)
    picture(page, "template")
    with page.expect_download() as download:
        page.get_by_text("Download config.json").click()
    assert json.loads(Path(download.value.path()).read_text()) == ADATIS


@in_browser
def test_from_a_tag_to_its_number_on_the_bridge_by_keyboard(page, server):
    page.locator("#show-tag").press("Enter")
    expect(page.get_by_role("log")).to_contain_text(ALICE_FRAME)
    expect(page.locator("#pair-tag-0")).to_have_value("2C07539AB4")
    page.get_by_label("The old system shows").focus()
    page.keyboard.type("1875:39604\n")
    expect(page.locator("#matches li").first).to_contain_text("h10306")
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".shown")).to_contain_text("facility 1875, card 39604")
    page.get_by_text("Save to the bridge").press("Enter")
    expect(page.locator("#summary")).to_contain_text("format h10306")
    page.evaluate("scrollTo(0, 0)")
    picture(page, "web-page")
    page.reload()
    expect(page.get_by_label("format", exact=True)).to_have_value("h10306")


@in_browser
def test_the_last_tag_joins_the_list_and_faults_show(page, server):
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_text("Show it").click()
    page.get_by_text("Add 2C07539AB4 to the allow list").click()
    expect(page.locator("#summary")).to_contain_text("1 listed")
    page.locator("#show-tag").fill("0100120D80")
    page.get_by_text("Show it").click()
    expect(page.get_by_role("log")).to_contain_text("not_listed")
    server.rig.module.distort = lambda command, reply: b""
    expect(page.locator("#findings")).to_contain_text("TX and RX swapped")


@in_browser
def test_what_comes_from_a_file_stays_text(page, server):
    (server.rig.engine.root / "config.json").write_text('{"format": "<img src=x><b id=x>"}')
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("<img src=x><b id=x>")
    expect(page.locator("img, #x")).to_have_count(0)


@in_browser
def test_every_setting_is_there_in_light_dark_and_a_narrow_window(page):
    for name in {setting[0] for setting in SETTINGS} - {"version", "template"}:
        expect(page.get_by_label(name, exact=True)).to_be_visible()
    page.set_viewport_size({"width": 360, "height": 740})
    for scheme, light in (("light", True), ("dark", False)):
        page.emulate_media(color_scheme=scheme)
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        assert (int(re.findall(r"\d+", colour)[0]) > 128) == light
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        picture(page, scheme)
