"""What the page can ask. Each method takes the request's JSON, and gives JSON or a download."""

from typing import Any

from bridge import CONFIG_FILE, LIST_FILE, settings
from microrwd import is_blank
from wiegand.template import TemplateError, letters

from ..board import doctor, targets
from ..board.client import Client
from ..board.editing import Editor
from ..config import Config
from ..errors import UserError
from ..image import bundle, files
from ..numbers import finder, frames, tags
from ..people import allowlist, members
from ..sim import scene
from . import form
from .connection import Connection

Json = dict[str, Any]
_SHOWN_US = 900_000


class Api:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def start(self, body: Json) -> Json:
        """The form, filled from the bridge. If that fails, the page must say so: saving the blank
        form would replace settings that nobody has seen."""
        given, stored, warning = {}, b"", ""
        try:
            with self._connection.client() as client:
                stored = _stored(client)
            given = settings.parse(stored)
        except (UserError, ValueError) as error:
            warning = f"The bridge's settings could not be read, so these are defaults: {error}"
        return {
            "fields": form.fields(),
            "form": form.to_form(given),
            "stored": stored.hex(),
            "warning": warning,
            "simulated": self._connection.rig is not None,
            "tag": tags.show(scene.DEMO_TAG),
        }

    def preview(self, body: Json) -> Json:
        try:
            config = _config(body)
            sent = tags.frames(config.encoder, tags.parse(str(body["tag"])))
        except TemplateError as error:
            strings = body["form"]["template"]
            text = letters([strings["data"], *strings.get("parity", [])][error.string])
            at = {"string": error.string, "position": error.position, "letters": text}
            return {"error": str(error), "at": at}
        except ValueError as error:
            return {"error": str(error)}
        layout = config.encoder.layout
        if layout is None:
            return {"frames": [], "about": "The output is off: no frames are sent."}
        about = f"{layout.bits} bits"
        if layout.name != "template":
            about += ", used by {used_by}. Evidence: {evidence}".format(**frames.facts(layout.name))
        return {
            "about": about,
            "frames": [{"bits": frame, "shown": frames.as_shown(layout, frame)} for frame in sent],
            "roles": frames.roles(layout),
            "parity": [{"bit": at, "covers": over} for at, _, over in frames.parity(layout)],
            "timing": "{pulse_us} µs pulses, {interval_us} µs apart".format(**config.values),
        }

    def identify(self, body: Json) -> Json:
        pairs = [(tags.parse(str(tag)), str(shown)) for tag, shown in body["pairs"]]
        matches = finder.identify(pairs)
        return {
            "message": f"Answers, most common first: {len(matches)}"
            if matches
            else finder.why_not(pairs),
            "matches": [
                {
                    "title": ", ".join(f"{key} {value}" for key, value in match["config"].items()),
                    "reason": f"{match['bits']} bits: {match['reason']}",
                    "changes": form.changes_for(match["config"]),
                }
                for match in matches
            ],
        }

    def save(self, body: Json) -> Json:
        config = _config(body)
        with self._connection.client() as client:
            if _stored(client).hex() != body["stored"]:
                raise UserError(
                    "the bridge's settings have changed since this page read them; reload"
                )
            _store(client, targets.plan(targets.Console(client), config, None, False))
        which = "simulated bridge" if self._connection.rig else "bridge"
        message = f"Saved. The {which} has started again with these settings."
        return {"message": message, "stored": config.data.hex()}

    def config(self, body: Json) -> bytes:
        return _config(body).data

    def uf2(self, body: Json) -> bytes:
        """With the bridge's allow list: without it, the new board would send every tag."""
        config = _config(body)
        with self._connection.client() as client:
            allow = targets.Console(client).read(LIST_FILE)
        return bundle.build(config, allow)

    def live(self, body: Json) -> Json:
        connection = self._connection
        status, after = connection.status, int(body["after"])
        return {
            "summary": doctor.summary(status) if status else connection.error,
            "findings": [finding._asdict() for finding in doctor.examine(status)] if status else [],
            "last_tag": status.get("last_tag", "") if status else "",
            "has_list": bool(status and status.get("listed") is not None),
            "events": [e for e in list(connection.events) if e["number"] > after],
        }

    def allow(self, body: Json) -> Json:
        """The page names the tag, so that one shown a moment later is not added in its place."""
        tag, name = tags.parse(str(body["tag"])), members.checked_name(str(body.get("name", "")))
        if is_blank(tag):
            raise UserError(f"{tags.show(tag)} is what a blank tag reads as, and is never sent")
        with self._connection.client() as client:
            editor, entry = Editor(client), allowlist.entry(tag)
            if editor.count is None and body.get("start_list") is not True:
                raise UserError("the bridge has no allow list, and starting one shuts others out")
            member = editor.exactly(entry) or members.Member()
            member = member._replace(name=name or member.name)
            editor.add(entry, member)
        who = members.label(tag, member)
        return {"message": f"{who} is on the allow list, which now holds {editor.count}."}

    def show(self, body: Json) -> Json:
        rig = self._connection.rig
        if rig is None:
            raise UserError("this is a real bridge: hold a tag to its antenna")
        with self._connection.client() as client:
            config = Config.from_bytes(_stored(client), CONFIG_FILE)
            tag = scene.tag_for(tags.parse(str(body["tag"])), config)
            scene.suit_module(rig, tag, config)
            rig.module.tag = tag

            def leave() -> None:
                if rig.module.tag is tag:
                    rig.module.tag = None

            rig.engine.clock.after(_SHOWN_US, leave)
        return {}


def _config(body: Json) -> Config:
    return Config(form.from_form(body["form"]))


def _stored(client: Client) -> bytes:
    return targets.Console(client).read(CONFIG_FILE) or b""


def _store(client: Client, new: files.Files) -> None:
    targets.of_bridge(client, client.ask("status")).write(new, lambda done: None)
