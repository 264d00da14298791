"""The page's calls that replace a bridge's list: a file comes in, is previewed, and is sent."""

import secrets
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..config import Config
from ..errors import UserError
from ..importer import dates
from ..importer.source import Source
from ..operations import sending
from ..people.members import People
from ..transport import discover, targets
from ..transport.client import Client
from . import people, wording
from .connection import Connection
from .import_questions import Questions
from .upload import Upload
from .work import Job, Json, Work


class _Preview(NamedTuple):
    """The list that the user was shown. Only this is sent, and only if the bridge is unchanged."""

    id: str
    people: People
    readmit: bool
    change: sending.ListChange
    settings: bytes
    bridge: int
    questions: Questions | None


class ImportCalls:
    def __init__(self, connection: Connection, work: Work, upload: Upload | None = None) -> None:
        self._connection = connection
        self._work = work
        self._upload = upload or Upload()
        self._preview: _Preview | None = None

    def upload(self, body: Json) -> Json:
        return self._upload.take(body)

    def import_preview(self, body: Json) -> Json:
        """A caller that gives `answers` gets doubts as questions. Any other gets warnings."""
        source = Source(Path(str(body["name"])), data=self._upload.data(body), **_how_to_read(body))
        chosen = dict(body["answers"]) if "answers" in body else None
        readmit, self._preview = body.get("readmit") is True, None

        def preview(job: Job) -> Json:
            with self._connection.client() as client:
                config = targets.settings_for(targets.ConsoleFiles(client), None)
                questions = None if chosen is None else Questions(_door(client, config), chosen)
            job.step(f"Reading {source.path}")
            review = questions.settle(source, config) if questions else source.review(config)
            result = {
                "columns": review.columns if review else [],
                "questions": questions.as_json() if questions else [],
            }
            if not review or (questions and questions.pending):
                return result | {"preview": None}
            new, notes = source.sum_up(review.survey, config)
            with self._connection.client() as client:
                change, bridge = _plan(client, job, new, config, readmit), self._connection.bridge
            shown = _Preview(
                secrets.token_hex(8), new, readmit, change, config.data, bridge, questions
            )
            self._preview = shown
            left_out = [
                {"row": row, "name": who, "why": why} for row, who, why in review.survey.left_out
            ]
            return (
                result
                | _differences(change, config)
                | {
                    "preview": shown.id,
                    "left_out": left_out,
                    "notes": [wording.plain(note) for note in [*notes, *change.notes]],
                }
            )

        return self._work.start("Checking the new list", preview)

    def import_send(self, body: Json) -> Json:
        shown = self._preview
        if not shown or body["preview"] != shown.id:
            raise UserError("that preview is out of date; preview the file again")

        def send(job: Job) -> Json:
            with self._connection.changing() as client:
                config = targets.settings_for(targets.ConsoleFiles(client), None)
                is_same = (config.data, self._connection.bridge) == (shown.settings, shown.bridge)
                if (
                    not is_same
                    or _plan(client, job, shown.people, config, shown.readmit) != shown.change
                ):
                    raise UserError("the bridge has changed since the preview; preview it again")
                target = targets.of_bridge(client, client.ask("status"))
                progress = job.step("To the bridge", sum(map(len, shown.change.files.values())))
                sending.send(target, shown.change, progress)
            if shown.questions:
                shown.questions.keep()
            return {"rows": people.rows(shown.change.people, config)}

        return self._work.start("Sending the list", send)


def _how_to_read(body: Json) -> Json:
    """The fields of a Source. `columns` and `where` come as text, with one item on each line."""

    def lines(key: str) -> list[str]:
        return [line.strip() for line in str(body.get(key, "")).splitlines() if line.strip()]

    how: Json = {
        key: str(body.get(key, "")).strip() or None
        for key in ("numbers", "dates", "sheet", "encoding")
    }
    if how["dates"] not in (None, *dates.ORDERS):
        raise UserError(f"the order of dates must be one of {', '.join(dates.ORDERS)}")
    where = [line.partition("=") for line in lines("where")]
    if not all(column and equals for column, equals, _ in where):
        raise UserError(
            "in “Only rows where”, give a column and a value on each line, as in Front Door=yes",
            field="where",
        )
    return how | {
        "columns": lines("columns"),
        "where": [(column.strip(), value) for column, _, value in where],
        "names": body.get("no_names") is not True,
    }


def _door(client: Client, config: Config) -> str:
    """A board keeps its USB serial number on any port."""
    numbers = [port.serial_number for port in discover.serial_ports() if port.place == client.port]
    return "".join(numbers) or f"{client.port} {config.values.get('name')}"


def _plan(
    client: Client, job: Job, new: People, config: Config, readmit: bool
) -> sending.ListChange:
    target = targets.of_bridge(client, client.ask("status"))
    progress = partial(job.step, "From the bridge")
    return sending.plan(target, new, config, readmit=readmit, progress=progress)


def _differences(change: sending.ListChange, config: Config) -> Json:
    kinds = ("added", "removed", "changed", "kept_out", "readmitted")
    result: Json = {kind: people.rows(getattr(change, kind), config) for kind in kinds}
    before = people.rows({entry: change.old[entry] for entry in change.changed}, config)
    return result | {
        "before": "damaged" if change.before == "lost" else change.before,
        "count": len(change.people),
        "changed": [row | {"was": was} for row, was in zip(result["changed"], before, strict=True)],
    }
