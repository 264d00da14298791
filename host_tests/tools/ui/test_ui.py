"""The page's server: its guards, its files, and the command that starts it."""

import http.client
import json
import re
import subprocess
import sys
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from rwdbridge import keys
from rwdbridge.config import Config
from rwdbridge.install import uf2
from rwdbridge.sim.rig import Rig
from rwdbridge.transport.discover import Board
from rwdbridge.ui.server import Server
from support import only, served

NO_ARGUMENTS = {"start", "boards", "people", "export", "log"}
NO_ARGUMENTS |= {"osdp_unpair", "osdp_forget", "osdp_listen", "reader_format", "backup"}
NO_ARGUMENTS |= {"activity", "recent", "activity_export", "key_new", "register"}


@pytest.fixture
def server(serve):
    return serve()


def post(server, call, body="{}", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", server.server_port)) as connection:
        headers = {"X-Token": server.token} | {k.replace("_", "-"): v for k, v in headers.items()}
        connection.request("POST", f"/api/{call}", body, headers)
        response = connection.getresponse()
        return response.status, response.read()


def test_it_listens_on_loopback_and_every_call_needs_the_token(server):
    assert server.socket.getsockname()[0] == "127.0.0.1" and post(server, "start")[0] == 200
    for token in ("", "é", server.token[:-1]):
        assert {post(server, call, X_Token=token)[0] for call in server.api.calls} == {403}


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
    assert {post(server, call, **headers)[0] for call in server.api.calls} == {status}
    assert b"facility" not in (server.rig.engine.root / "config.json").read_bytes()
    assert post(server, "save", body)[0] == 200
    assert b"have changed" in post(server, "save", body)[1]


@pytest.mark.parametrize("body", ["", "[", "[]", '{"form": 1, "pairs": 1, "tag": 1, "after": []}'])
def test_a_request_of_the_wrong_shape_is_refused(server, body):
    assert {post(server, call, body)[0] for call in server.api.calls.keys() - NO_ARGUMENTS} == {400}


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
                while not (live := json.loads(post(server, "live", '{"after": 0}')[1]))["status"]:
                    time.sleep(0.05)
            finally:
                ui.terminate()
    assert start["form"] == {"facility": "9"} and not start["simulated"]
    assert live["on_simulator"]


@only("micropython")
def test_the_uf2_has_the_forms_settings(server, engine):
    image = post(server, "uf2", '{"form": {"facility": "9"}}')[1]
    assert b'"facility": 9' in b"".join(uf2.read(image).values())


def test_only_the_pages_own_files_are_served(server):
    def get(path):
        with closing(http.client.HTTPConnection("127.0.0.1", server.server_port)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            assert "default-src 'self'" in response.getheader("Content-Security-Policy")
            return response.status

    assert [get(path) for path in ("/", "/people.js", "/views.css")] == [200] * 3
    assert [get(path) for path in ("/api.py", "/../api.py", "/none.js")] == [404] * 3
    assert {post(server, call)[0] for call in ("calls", "_to_download", "state")} == {404}


def test_the_command_says_that_it_simulates_and_what_is_plugged_in(run, attached, monkeypatch):
    monkeypatch.setattr(Server, "serve_forever", lambda server: None)
    attached.append(Board("serial", "a-port", "Board in FS mode"))
    result = run("ui", "--no-browser", "--json")
    assert list(result.json) == ["url"] and "simulated" in result.err and "a-port" in result.err


def test_the_simulated_bridge_takes_keys_and_a_real_one_does_not(run, tmp_path, monkeypatch):
    faults = []

    def look(api, listen):
        with api._connection.client() as client:
            faults.append(client.ask("status")["faults"])
        return Server(api, listen)

    monkeypatch.setattr("rwdbridge.commands.ui.Server", look)
    monkeypatch.setattr(Server, "serve_forever", lambda server: None)
    config, key = tmp_path / "config.json", tmp_path / "site.key"
    config.write_text('{"tag_type": "hitag2", "credential": "signed"}')
    keys.create(key)
    run("ui", "--no-browser", "--config", str(config))
    run("ui", "--no-browser", "--config", str(config), "--site-key", str(key))
    assert faults == [["site_key"], []]
    assert run("ui", "--port", "a-port", "--site-key", str(key)).refused("simulated bridge")


@pytest.mark.parametrize(("credential", "frames"), [("id", 1), ("page", 0), ("signed", 0)])
def test_the_preview_draws_the_ids_frame_only_if_that_is_sent(server, credential, frames):
    form = {"tag_type": "hitag2", "credential": credential}
    assert len(server.post("preview", form=form, tag="5E81C6D3")["frames"]) == frames
