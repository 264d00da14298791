"""The page's calls that read a bridge's list, or change one tag of it."""

from contextlib import suppress
from functools import partial

from bridge.store.allow import key_for

from ..config import Config
from ..errors import UserError
from ..importer import allowlist
from ..numbers import cards, frames, printed, tags
from ..numbers.printed import Reading
from ..operations import editing, list_files
from ..people import listfile, members
from ..people.members import Member, People
from ..transport import targets
from ..transport.client import Client
from . import form, wording
from .connection import Connection
from .feed import config_of as config_of
from .work import Job, Json, Work

_FETCHING = "From the bridge"
_ENTRY_WIDTHS = (3, 4, 5, 7)
_CODE_BYTES = 4


class _MustAskError(Exception):
    """Stops a change that the user has not yet agreed to. `reply` tells the page what to ask."""

    def __init__(self, reply: Json) -> None:
        self.reply = reply


class PeopleCalls:
    def __init__(self, connection: Connection, work: Work) -> None:
        self._connection = connection
        self._work = work

    def people(self, body: Json) -> Json:
        """In the result, `rows` is None if the bridge has no list."""

        def read(job: Job) -> Json:
            with self._connection.client() as client:
                people, config = _read(client, job), config_of(client)
            return {"rows": None if people is None else rows(people, config)}

        return self._work.start("Reading the list", read)

    def export(self, body: Json) -> Json:
        def read(job: Job) -> Json:
            with self._connection.client() as client:
                people, config = _read(client, job), config_of(client)
            if people is None:
                raise UserError("the bridge has no allow list to export", code="no_list")
            return {"text": "\n".join(listfile.as_csv(people, _cards(config))) + "\n"}

        return self._work.start("Exporting the list", read)

    def tag_search(self, body: Json) -> Json:
        """For a search box: the entries that admit the tag that `text` may stand for, and the
        endings of the IDs that it may stand for."""
        try:
            known = [reading.known for reading in printed.readings(str(body["text"]))]
        except ValueError:
            known = []
        entries = {key_for(tag, width) for tag in known for width in _ENTRY_WIDTHS}
        return {
            "entries": sorted(map(tags.show, filter(None, entries))),
            "endings": [tags.show(tag) for tag in known if len(tag) <= _CODE_BYTES],
        }

    def add(self, body: Json) -> Json:
        """Add a tag that is not on the list. If the request has `agreed`, a warning that is not
        among those stops the change, and the reply's `ask` has the warnings."""
        text, written_as = str(body["tag"]), body.get("numbers") or None
        card, facility = (form.number(body.get(key, ""), key) for key in ("card", "facility"))

        def agree(warnings: list[str]) -> None:
            shown = list(map(wording.plain, warnings))
            if not set(shown) <= set(body["agreed"]):
                raise _MustAskError({"ask": shown})

        try:
            with self._connection.changing() as client:
                entry = allowlist.typed(text, written_as, _cards(config_of(client)))
                member, _, notes = editing.add(
                    client,
                    entry,
                    name=str(body.get("name", "")),
                    card=card,
                    facility=facility,
                    may_start=body.get("start_list") is True,
                    may_replace=False,
                    agree=agree if "agreed" in body else None,
                )
                return _stored(client, entry, member) | {
                    "warnings": list(map(wording.plain, notes))
                }
        except _MustAskError as question:
            return question.reply

    def rename(self, body: Json) -> Json:
        entry = _entry(body)
        with self._connection.changing() as client:
            return _stored(client, entry, editing.rename(client, entry, str(body["name"])))

    def remove(self, body: Json) -> Json:
        """Remove every entry that admits the tag, but only once `shown` names all of them."""
        entry, shown = _entry(body), set(body["shown"])
        with self._connection.changing() as client:
            config = config_of(client)

            def agree(found: People) -> None:
                if entry not in found:
                    raise editing.no_longer_listed(entry)
                if set(map(tags.show, found)) != shown:
                    raise _MustAskError({"removed": False, "rows": rows(found, config)})

            try:
                people, _, notes = editing.remove(client, entry, unlisted=True, agree=agree)
            except _MustAskError as question:
                return question.reply
        warnings = list(map(wording.plain, notes))
        return {"removed": True, "rows": rows(people, config), "warnings": warnings}


def editor_for(client: Client, entry: bytes, body: Json) -> editing.Editor:
    """Kept for programs written against 0.2.0. The page itself calls `editing.add`."""
    editing.check_addition(entry, None, None, None)
    return editing.editor_for_adding(client, body.get("start_list") is True)


def fetch(client: Client, job: Job) -> bytes | None:
    """Kept for programs written against 0.2.0. Returns the bridge's allow.bin."""
    return list_files.read_data(targets.ConsoleFiles(client), partial(job.step, _FETCHING))


def _read(client: Client, job: Job) -> People | None:
    stored = list_files.read_list(targets.ConsoleFiles(client), partial(job.step, _FETCHING))
    job.step("")
    stored.require_readable()
    return None if stored.state == "none" else stored.people


def rows(people: People, config: Config | None) -> list[Json]:
    """Return the table's rows. Numbers are text, since a browser rounds those beyond 53 bits.
    With a Wiegand reader, `printed` is the card's facility and number."""
    of_reader = _cards(config)
    return [
        {
            "tag": tags.show(entry),
            "name": member.name,
            "card": form.text_of(member.card),
            "facility": form.text_of(member.facility),
            "printed": of_reader.show(entry) if of_reader else wording.label_on(entry),
            "number": cards.show(entry, of_reader),
            "sent": _sent(entry, member, config),
            "problem": _problem(entry, member, config, of_reader),
        }
        for entry, member in people.items()
    ]


def _sent(entry: bytes, member: Member, config: Config | None) -> str:
    """Return what the controller shows, or "" if the entry is too short to tell."""
    if not config or not (layout := config.encoder.layout):
        return ""
    sent: list[str] | None = None
    with suppress(ValueError):  # The bridge sends nothing for a number that does not fit.
        if (of_reader := _cards(config)) or member.card is not None:
            sent = members.frames(config.encoder, entry, member, of_reader)
        elif config.values["credential"] == "id":
            sent = Reading(entry, "hex" if len(entry) > 4 else "printed").frames(config.encoder)
    return " then ".join(frames.in_words(frames.unpack(layout, frame)) for frame in sent or [])


def _problem(
    entry: bytes, member: Member, config: Config | None, of_reader: cards.Cards | None
) -> str:
    """Why a Wiegand reader's card can never be passed on, if that is so."""
    if not config or not of_reader:
        return ""
    if not of_reader.card_for(entry):
        return "Nothing: the reader has no such card"
    try:
        members.frames(config.encoder, entry, member, of_reader)
    except ValueError:
        return "Nothing: it does not fit the format"
    return ""


def _cards(config: Config | None) -> cards.Cards | None:
    return cards.cards_of(config.values) if config else None


def _entry(body: Json) -> bytes:
    return allowlist.typed(f"0x{body['tag']}", None)


def _stored(client: Client, entry: bytes, member: Member) -> Json:
    return {"row": rows({entry: member}, config_of(client))[0]}
