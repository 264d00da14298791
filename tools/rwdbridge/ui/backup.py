"""The page's calls that back a door up, and restore one."""

from contextlib import nullcontext, suppress
from functools import partial

from .. import keys
from ..errors import UserError
from ..operations import backing_up, backup_file, configuring, restoring
from . import draft, labels, simulated, wording
from .connection import Connection
from .form import Given
from .upload import Upload, key_in
from .work import Job, Json, Work


class BackupCalls:
    def __init__(self, connection: Connection, work: Work, upload: Upload) -> None:
        self._connection = connection
        self._work = work
        self._upload = upload

    def backup(self, body: Json) -> Json:
        def take(job: Job) -> Json:
            with self._connection.client() as client:
                backup, notes = backing_up.take(client, partial(job.step, "From the bridge"))
            return {
                "name": backup.file_name,
                "text": backup.data.decode(),
                "notes": list(map(wording.plain, notes)),
            }

        return self._work.start("Making a backup", take)

    def restore_preview(self, body: Json) -> Json:
        """What the uploaded file holds, and which keys its door needs."""
        backup = self._uploaded(body)
        return {"summary": wording.plain(backup.summary), "keys": list(backup.keys)}

    def restore(self, body: Json) -> Json:
        backup = self._uploaded(body)
        given = {name: key_in(file) for name, file in body["keys"].items()}

        def restore(job: Job) -> Json:
            before: Given = {}

            def ask(question: restoring.Question) -> str:
                answers = {label: answer for answer, label in question.choices.items()}
                return answers[job.choose(wording.plain(question.text), *answers)]

            def confirm(lines: list[str], asks: bool) -> None:
                worded = [_in_words(line, before, backup.config.given) for line in lines]
                job.choose("\n".join([wording.plain(backup.summary), *worded]), "Restore it")

            order = restoring.Job(
                ask=ask,
                confirm=confirm,
                keys=keys.on_board(given.get("site_key"), given.get("osdp_key")),
                progress=lambda size: nullcontext(job.step("To the bridge", size)),
            )
            with self._connection.changing() as client:
                with suppress(UserError):
                    before.update(configuring.read(client))
                done = restoring.onto_bridge(client, backup, order)
                simulated.follow(self._connection, client)
            return {"summary": done.summary, "notes": list(map(wording.plain, done.notes))}

        return self._work.start("Restoring a backup", restore)

    def _uploaded(self, body: Json) -> backup_file.Backup:
        return backup_file.parse(self._upload.data(body), str(body["name"]))


def _in_words(line: str, old: Given, new: Given) -> str:
    """A line that tells of one setting's change gets the form's label, words and unit. The board
    and the pins are left alone, since the user's answers may have changed them."""
    name = line.strip().partition(": ")[0]
    if name not in labels.SETTINGS or name in ("board", "pins"):
        return wording.plain(line)
    return f"  {labels.title(name)}: {draft.in_words(name, old)} → {draft.in_words(name, new)}"
