"""The page's calls that find a board, flash it, and test it."""

from contextlib import nullcontext

from ..diagnose import doctor
from ..diagnose.selftest import run as steps
from ..errors import UserError
from ..operations import flashing
from ..operations.events import EventFormatter
from ..transport import discover
from ..transport.discover import Board
from . import form, simulated, wording
from .connection import Connection
from .work import Job, Json, Work

_START_WAIT_S = 30
_TAG_WAIT_S = 15


class _PageUser:
    """The self-test's questions go to the page. A simulator has no LEDs to watch, so it is asked
    nothing, and is shown a tag when one is wanted."""

    def __init__(self, job: Job, connection: Connection, is_present: bool) -> None:
        self._job, self._connection = job, connection
        self.is_present = is_present and not connection.rig

    def tell(self, text: str) -> None:
        self._job.step(wording.with_labels(text))
        if self._connection.rig and text.startswith("Show a "):
            simulated.show(self._connection, None)

    def ask(self, question: str) -> bool | None:
        return {"Yes": True, "No": False}.get(self._job.ask(question, "Yes", "No", "Skip"))


class InstallCalls:
    def __init__(self, connection: Connection, work: Work) -> None:
        self._connection = connection
        self._work = work

    def boards(self, body: Json) -> Json:
        return {
            "boards": [
                board._asdict() | {"in_use": self._connection.place in _ports(board, None)}
                for board in self._boards()
            ],
            # Programs written against 0.2.0 may read this key.
            "problem": "",
        }

    def use(self, body: Json) -> Json:
        board = self._board(body)

        def use(job: Job) -> Json:
            self._switch(board, None)
            return {}

        return self._work.start(f"Connecting to {board.place}", use)

    def flash(self, body: Json) -> Json:
        """A board keeps its own settings, list and keys, unless it is in BOOTSEL mode."""
        board = self._board(body)

        def flash(job: Job) -> Json:
            def confirm(warning: str) -> None:
                job.choose(warning, "Flash it")

            order = flashing.Job(
                config=None,
                allow=None,
                drop_list=False,
                settings_only=False,
                base=None,
                wait_s=_START_WAIT_S,
                confirm=confirm,
                # Only the firmware changes, so there are no changes to tell of.
                tell=lambda lines, asks: None,
                progress=lambda size: nullcontext(job.step("Writing, and then starting", size)),
            )
            others = {port.place for port in discover.serial_ports()}
            job.step("Preparing the files")
            with self._connection.released():
                status = flashing.flash(board, order)
                self._switch(board, others)
            return {"summary": doctor.summary(status)}

        return self._work.start(f"Flashing {board.place}", flash)

    def send(self, body: Json) -> Json:
        card = form.number(body["card"], "card number")
        if card is None:
            raise UserError("give a card number, such as 1234")
        with self._connection.client() as client:
            in_words = EventFormatter(client).frame
            sent = client.ask("send", card=card).get("frames", [])
        return {"sent": [in_words(frame).partition("  ")[0] for frame in sent]}

    def selftest(self, body: Json) -> Json:
        is_present = body["attended"] is True

        def test(job: Job) -> Json:
            with self._connection.client() as client:
                steps.require_bridge(client)
                report = steps.run(
                    client, _PageUser(job, self._connection, is_present), _TAG_WAIT_S
                )
            checks = [
                check._asdict()
                | {"result": check.result.lower(), "cure": wording.cure(check.cure)}
                | {"measured": wording.with_labels(check.measured)}
                for check in report.checks
            ]
            return {"ok": report.ok, "bridge": report.bridge, "checks": checks}

        return self._work.start("Running the self-test", test)

    def _boards(self) -> list[Board]:
        """The boards on USB, and the one in use if that is elsewhere, such as on a socket."""
        boards, place = discover.boards(), self._connection.place
        is_listed = any(place in _ports(board, None) for board in boards)
        if self._connection.status and not self._connection.rig and not is_listed:
            boards = [*boards, Board("serial", place, "The bridge in use")]
        return boards

    def _board(self, body: Json) -> Board:
        """A request chooses among the boards that were found. It never names a path of its own."""
        place = str(body["place"])
        for board in self._boards():
            if board.place == place:
                return board
        raise UserError(f"{place[:100]} is no longer plugged in")

    def _switch(self, board: Board, others: set[str] | None) -> None:
        found = _ports(board, others)
        if len(found) != 1:
            raise UserError(f"the board at {board.place} has no serial port yet; plug it in again")
        self._connection.switch(found[0])


def _ports(board: Board, others: set[str] | None) -> list[str]:
    """A BOOTSEL drive has no port until it is flashed. It then has the one not among `others`."""
    if board.kind == "serial":
        return [board.place]
    if board.kind == "bootsel":
        return [] if others is None else flashing.ports_of(board, others)
    return flashing.ports_of(board, set())
