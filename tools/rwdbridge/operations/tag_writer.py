"""Reading and writing signed records through a running bridge, whose door is paused meanwhile."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bridge import signed
from microrwd import memory
from microrwd.pages import PAGE_BYTES
from microrwd.request import Request
from microrwd.session import ModuleError, Session

from ..errors import UserError
from ..numbers import tags
from ..signing import Pages
from ..transport.client import Client
from .module import is_noisy


class TagWriter(Session):
    """A Session that takes one tag after another. Its methods raise ModuleError."""

    def __init__(self, client: Client, chip: str) -> None:
        self._client = client
        super().__init__(self._pause_and_exchange, chip=chip, is_noisy=lambda: is_noisy(client))

    def require_user_pages(self, first: int) -> None:
        if danger := memory.danger(self.chip(), first, b"", b""):
            raise UserError(
                f"{danger}, and the module cannot tell that from a Hitag S.",
                code="reserved_page",
                field="credential_page",
                hint="If these tags are Hitag S, add --chip hitags.",
            )

    def await_tag(self, only: bytes | None, passed: set[bytes], wait_s: float) -> bytes:
        """Wait for a tag that is not in `passed`. Later commands go to that tag alone."""
        deadline = time.monotonic() + wait_s
        while True:
            self._tag = b""
            try:
                tag = self.uid()
                if tag not in passed and only in (None, tag):
                    return tag
                cause = f"{tags.show(tag)} is in the field"
            except ModuleError as error:
                cause = str(error)
            if time.monotonic() > deadline:
                wanted = f"tag {tags.show(only)}" if only else "a new tag"
                raise ModuleError(f"{wanted} was not shown within {wait_s:g} s: {cause}")

    def read_record(self, pages: Pages) -> Pages:
        """Read the pages with these numbers, and the rest of a longer record that starts there."""
        first = min(pages)
        held = {page: self.read_page(page) for page in pages}
        for page in range(first + len(held), first + signed.size(held[first]) // PAGE_BYTES):
            held[page] = self.read_page(page)
        return held

    def write_record(self, pages: Pages) -> None:
        """Mark the first page as unfinished, write the others, and then write the first.

        A tag that is pulled away in between has neither its old number nor its new one.
        """
        first, *others = pages
        self.write_page(first, signed.UNFINISHED)
        try:
            for page in (*others, first):
                self.write_page(page, pages[page])
        except ModuleError as error:
            # The session speaks of one page, but the tag has lost its old number by now.
            cause = str(error).removeprefix("nothing was written: ")
            raise type(error)(f"the tag may be half written, and be refused: {cause}") from None

    def is_there(self) -> bool:
        try:
            return bool(self.uid())
        except ModuleError:
            return False

    def _pause_and_exchange(self, request: Request) -> None:
        # The pause is renewed each time, since it ends if the user is slow or the board resets.
        self._client.ask("pause", on=True)
        self._client.exchange(request)


@contextmanager
def open_writer(client: Client, chip: str) -> Iterator[TagWriter]:
    """Pause the door for as long as the writer is open."""
    status = client.ask("status")
    if "format" not in status:
        raise UserError(
            "the bridge is halted", code="halted", hint="`rwdbridge doctor` says what to do first"
        )
    if "paused" not in status:
        raise UserError(
            "this bridge's firmware cannot enrol",
            code="old_firmware",
            hint="`rwdbridge flash` updates it",
        )
    try:
        yield TagWriter(client, chip)
    except ModuleError as error:
        raise UserError(str(error), code="module") from None
    finally:
        with suppress(UserError):  # A bridge that is out of reach ends the pause by itself.
            client.request("pause", on=False)
