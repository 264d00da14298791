"""What the page can ask. Each call takes the request's JSON, and gives JSON or a download."""

from collections.abc import Callable
from pathlib import Path

from bridge import LIST_FILE, settings
from wiegand.template import TemplateError, letters

from .. import door_name
from ..config import Config
from ..diagnose import doctor
from ..errors import Note, UserError
from ..importer import allowlist
from ..install import bundle
from ..numbers import cards, frames, printed, tags
from ..operations import configuring, editing, sending
from ..people import members
from ..sim import scene
from ..transport import targets
from . import draft, form, format_finder, labels, osdp, overview, simulated, wording
from .activity import ActivityCalls
from .backup import BackupCalls
from .connection import Connection
from .importing import ImportCalls
from .installing import InstallCalls
from .people import PeopleCalls
from .reader_format import ReaderFormatCalls
from .signing import DEFAULT_REGISTER, SigningCalls
from .upload import Upload
from .work import Json, Work

_STATUS_FIELDS = (
    *("version", "ready", "listed", "input", "input_format", "tag_type", "reads", "format"),
    *("has_site_key", "site_key_check"),
)


class Api:
    """`calls` has every route: the public methods of this class and of its parts."""

    def __init__(self, connection: Connection, register: Path = DEFAULT_REGISTER) -> None:
        """Enrolled tags are recorded in the file `register`."""
        self._connection = connection
        self._work = work = Work()
        upload = Upload()
        parts = (
            self,
            ActivityCalls(connection, work),
            BackupCalls(connection, work, upload),
            ImportCalls(connection, work, upload),
            InstallCalls(connection, work),
            osdp.OsdpCalls(connection, work),
            PeopleCalls(connection, work),
            ReaderFormatCalls(connection, work),
            SigningCalls(connection, work, register),
        )
        self.calls: dict[str, Callable[[Json], Json | bytes]] = {
            name: getattr(part, name)
            for part in parts
            for name in vars(type(part))
            if not name.startswith("_")
        }
        self.calls |= {"outcome": work.outcome, "answer": work.answer}

    def start(self, body: Json) -> Json:
        """The form, filled from the bridge. If that fails, the page must say so: saving the blank
        form would replace settings that nobody has seen."""
        given, stored, warning, findings, status = {}, b"", "", [], None
        try:
            with self._connection.client() as client:
                stored = configuring.stored(client) or b""
                findings, status = doctor.examine_settings(client), client.ask("status")
            given = settings.parse(stored)
        except (UserError, ValueError) as error:
            cause = wording.plain(error)
            warning = f"The bridge's settings could not be read, so these are defaults: {cause}"
        return {
            "fields": form.fields(),
            "form": form.to_form(given),
            "form_in_seconds": form.with_seconds(form.to_form(given)),
            "is_set_up": overview.is_set_up(given, status),
            "facts": [] if warning else overview.facts(given),
            "stored": stored.hex(),
            "warning": warning,
            "simulated": self._connection.rig is not None,
            "tag": tags.show(scene.DEMO_TAG),
            "demo_tag": simulated.demo_text(given),
            "answered": status is not None,
            "groups": labels.GROUPS,
            "findings": list(map(wording.of_finding, findings)),
        }

    def review(self, body: Json) -> Json:
        """A halted bridge does not say whether it has a list, so only `save` can check that."""
        has_list = (self._connection.status or {}).get("listed", 0) is not None
        return draft.review(body["form"], bytes.fromhex(body["stored"]), has_list)

    def preview(self, body: Json) -> Json:
        try:
            config = _config(body)
            sent, note = _frames_for(str(body["tag"]), config)
        except TemplateError as error:
            strings = body["form"]["template"]
            text = letters([strings["data"], *strings.get("parity", [])][error.string])
            at = {"string": error.string, "position": error.position, "letters": text}
            return {"error": str(error), "at": at}
        except ValueError as error:
            return {"error": wording.plain(error)}
        layout = config.encoder.layout
        if layout is None:
            return {"frames": [], "about": "The output is off: no frames are sent."}
        if config.values["credential"] != "id":
            return {"frames": [], "about": "The number is in the tag's memory, not in its ID."}
        if sent is None:
            return {"error": "these settings use more of the ID than a printed number tells"}
        about = f"{layout.bits} bits"
        if layout.name != "template":
            about += ", used by {used_by}. Evidence: {evidence}".format(**frames.facts(layout.name))
        timing = "{pulse_us} µs pulses, {interval_us} µs apart".format(**config.values)
        return {
            "about": about,
            "note": note,
            "frames": [
                {
                    "bits": frame,
                    "shown": frames.as_shown(layout, frame),
                    "as_one_number": frames.as_one_number(layout, frame),
                }
                for frame in sent
            ],
            "is_template": layout.name == "template",
            "roles": frames.roles(layout),
            "parity": [{"bit": at, "covers": over} for at, _, over in frames.parity(layout)],
            "timing": "" if config.values["output"] == "osdp" else timing,
        }

    def identify(self, body: Json) -> Json:
        return format_finder.answers(
            body["pairs"], body.get("written", "hex"), body.get("form", {})
        )

    def save(self, body: Json) -> Json:
        """The page asks about the risks beforehand, from `review`. They hold for as long as
        `stored` does, and come back in the reply for a caller that did not ask."""
        config = _config(body)
        risks: list[Note] = []
        with self._connection.changing() as client:
            configuring.save(client, config, risks.extend, bytes.fromhex(body["stored"]))
            simulated.follow(self._connection, client)
        which = "simulated bridge" if self._connection.is_simulator else "bridge"
        message = f"Saved. The {which} has started again with these settings."
        message += simulated.limits(self._connection, config)
        return {
            "message": message,
            "stored": config.data.hex(),
            "risks": [risk.as_json() for risk in risks],
        }

    def config(self, body: Json) -> bytes:
        return self._to_download(body).data

    def uf2(self, body: Json) -> bytes:
        """Build a UF2 with this bridge's list and removals, or it would send every tag."""
        config = self._to_download(body)
        with self._connection.client() as client:
            carried = sending.carried(targets.ConsoleFiles(client))
        return bundle.build(config, carried.get(LIST_FILE), None, carried)

    def live(self, body: Json) -> Json:
        connection = self._connection
        status, after = connection.status, int(body["after"])
        findings = doctor.examine(status) if status else []
        on_settings = connection.feed.findings if status else []
        last_tag = status.get("last_tag", "") if status else ""
        return {
            "name": door_name.of(status or {}) or connection.feed.name,
            "health": overview.health(status, findings + on_settings),
            "role": overview.role(connection.feed.config, status),
            "to_mend": [
                wording.of_finding(one) for one in findings + on_settings if overview.matters(one)
            ],
            "summary": doctor.summary(status) if status else str(connection.error),
            "findings": list(map(wording.of_finding, findings)),
            "last_tag": last_tag,
            "last_number": connection.feed.number_of(last_tag),
            "has_list": bool(status and status.get("listed") is not None),
            "events": [e for e in list(connection.events) if e["number"] > after],
            "status": status and {key: status[key] for key in _STATUS_FIELDS if key in status},
            "lost": "" if status else wording.plain(connection.error),
            "simulated": connection.rig is not None,
            "on_simulator": connection.is_simulator,
            "activity": connection.revision,
            "place": connection.place,
            "bridge": connection.bridge,
            "session": connection.session,
            "osdp": osdp.of_status(status),
            "work": self._work.state(),
        }

    def allow(self, body: Json) -> Json:
        """The page names the tag, so that one shown a moment later is not added in its place."""
        tag, name = tags.parse(str(body["tag"])), str(body.get("name", "")).strip() or None
        may_start = body.get("start_list") is True
        with self._connection.changing() as client:
            added = editing.add(client, allowlist.entry(tag), name=name, may_start=may_start)
        who = members.label(tag, added.member)
        lines = [f"{who} is on the allow list, which now holds {added.listed}."]
        return {"message": "\n".join([*lines, *map(wording.plain, added.notes)])}

    def show(self, body: Json) -> Json:
        text, of_reader = str(body["tag"]), self._connection.feed.cards
        uid = allowlist.typed(text, None, of_reader) if of_reader else tags.parse(text)
        simulated.show(self._connection, uid)
        return {}

    def _to_download(self, body: Json) -> Config:
        """A blank form is what `start` gives when it cannot read the settings. It must not pass
        for a backup."""
        config = _config(body)
        if not config.given:
            with self._connection.client() as client:
                configuring.read(client)
        return config


def _frames_for(text: str, config: Config) -> tuple[list[str] | None, str]:
    """What a typed tag or card is sent as, and a note if the text can be read in another way."""
    if of_reader := cards.cards_of(config.values):
        return of_reader.frames(config.encoder, allowlist.typed(text, None, of_reader)), ""
    reading, *others = printed.readings(text)
    return reading.frames(config.encoder), wording.of_reading(text, reading, others)


def _config(body: Json) -> Config:
    return Config(form.from_form(body["form"]))
