"""The page's calls for keys and for enrolling signed tags.

A key comes with each request that needs it. The server keeps none, and gives none back.
"""

import tempfile
from functools import cached_property
from pathlib import Path

from .. import keys
from ..errors import Note, UserError
from ..numbers import tags
from ..operations import enrolling, giving_keys, key_changes
from . import form, simulated, wording
from .connection import Connection
from .upload import key_in
from .work import Job, Json, Work

DEFAULT_REGISTER = Path("enrolled.csv")
_TAG_WAIT_S = 20


class _PageOperator:
    """An `enrolling.Operator` who is at the page."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.notes: list[str] = []
        self.result: Json = {}

    def tell(self, text: str) -> None:
        self._job.step(wording.plain(text))
        if text.startswith(("Note:", "Warning:")):
            self.notes.append(wording.plain(text))

    def warn(self, warnings: list[str]) -> None:
        self._job.choose("\n".join(map(wording.plain, warnings)), "Enrol it anyway")

    def confirm(self, text: str) -> None:
        self._job.choose(text, "Replace it")

    def report(self, enrolment: enrolling.Enrolment) -> None:
        self.result = {
            "tag": tags.show(enrolment.tag),
            "facility": str(enrolment.facility),
            "card": str(enrolment.card),
            "notes": self.notes,
        }


class SigningCalls:
    def __init__(self, connection: Connection, work: Work, register: Path) -> None:
        self._connection = connection
        self._work = work
        self._register = register

    def key_new(self, body: Json) -> bytes:
        """A new key file to download. This does not give it to the bridge."""
        return keys.new()

    def key_send(self, body: Json) -> Json:
        """`kind` is "site_key" or "osdp_key"."""
        kind, key = body["kind"], key_in(body["key"])
        title = keys.TITLES[kind]
        files = keys.on_board(site=key) if kind == "site_key" else keys.on_board(osdp=key)

        def send(job: Job) -> Json:
            def agree(risks: list[Note]) -> None:
                if risks:
                    job.choose("\n".join(map(wording.plain, risks)), "Replace the key")

            with self._connection.changing() as client:
                giving_keys.send(client, files, agree)
            described = key_changes.described(kind, key_changes.check_value(kind, key))
            return {"message": f"The bridge has the {described}."}

        return self._work.start(f"Sending the {title}", send)

    def register(self, body: Json) -> Json:
        """Where enrolled tags are recorded. A request never names a path of its own."""
        return {"register": str(self._register_in_use().resolve())}

    def enrol(self, body: Json) -> Json:
        """`tag` is for the simulated bridge, which has no antenna to hold a tag to."""
        card = form.number(body["card"], "card number")
        if card is None:
            raise UserError("give a card number, such as 1234")
        batch = enrolling.Batch(
            key=key_in(body["key"]),
            cards=range(card, card + 1),
            register=self._register_in_use(),
            facility=form.number(body.get("facility", ""), "facility code"),
            name=str(body.get("name", "")),
            wait_s=_TAG_WAIT_S,
        )
        uid = tags.parse(str(body["tag"])) if body.get("tag") else None

        def enrol(job: Job) -> Json:
            operator = _PageOperator(job)
            with self._connection.changing() as client, simulated.holding(self._connection, uid):
                enrolling.enrol(client, batch, operator)
            return operator.result

        return self._work.start("Enrolling a tag", enrol)

    def _register_in_use(self) -> Path:
        """Simulated tags stay out of the real register."""
        if self._connection.is_simulator:
            return Path(self._scratch.name, DEFAULT_REGISTER)
        return self._register

    @cached_property
    def _scratch(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory()
