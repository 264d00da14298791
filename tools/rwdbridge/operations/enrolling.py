"""Enrolling: giving tags signed numbers, and recording each one in the register."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from microrwd.session import MissingPageError, ModuleError, NoisyLineError

from .. import signing
from ..config import Config
from ..errors import Note, UserError
from ..numbers import tags
from ..people import members
from ..signing import Pages, Signer
from ..transport import targets
from ..transport.client import Client
from .bridge_input import require_module
from .module import NOISY_LINE_HINT
from .register import Register
from .tag_writer import TagWriter, open_writer

_TRIES_FOR_A_TAG_THAT_LEAVES = 3
_NAME = "enrolling"


@dataclass(frozen=True)
class Batch:
    """The tags to enrol, one for each of `cards`.

    A `facility` or `config` of None stands for the bridge's own. With `tag`, no other is taken.
    """

    key: bytes
    cards: range
    register: Path
    facility: int | None = None
    name: str = ""
    config: Config | None = None
    tag: bytes | None = None
    chip: str | None = None
    wait_s: float = 60

    def __post_init__(self) -> None:
        if self.tag and len(self.cards) > 1:
            raise UserError("--tag names one tag, so leave --count out")


class Enrolment(NamedTuple):
    """What one tag was given. `replaced` says in words what it held before, if anything."""

    tag: bytes
    facility: int
    card: int
    pages: Pages
    replaced: str = ""
    warnings: tuple[str, ...] = ()


class Operator(Protocol):
    """The person who shows the tags. `warn` and `confirm` raise UserError if they decline."""

    def tell(self, text: str) -> None: ...

    def warn(self, warnings: list[str]) -> None:
        """Give warnings that need an answer only if someone is there."""

    def confirm(self, text: str) -> None:
        """Get consent to overwrite a tag, which is needed even from a script."""

    def report(self, enrolment: Enrolment) -> None: ...


def preview(batch: Batch, operator: Operator) -> None:
    """Report what `batch.tag` would be given. This needs no bridge, and writes nothing."""
    if not batch.tag:
        raise UserError("--dry-run needs the tag's ID, as --tag")
    config, card = batch.config or Config(), batch.cards[0]
    signer, tag_type = _signer(batch, config), config.values["tag_type"]
    if tag_type == "auto" and batch.chip:
        tag_type = "hitag2" if batch.chip == "hitag2" else "hitag1"
    elif tag_type == "auto" and config.values["credential_page"] is not None:
        tag_type = "hitag1"
    elif tag_type == "auto":
        tag_type, hint = "hitag2", "For other tags, give --chip, or --config with a tag_type."
        operator.tell(Note("Note: these pages are a Hitag 2's.", field="tag_type", hint=hint))
    pages = signer.pages(batch.tag, tag_type, card)
    operator.report(Enrolment(batch.tag, signer.facility, card, pages))


def enrol(client: Client, batch: Batch, operator: Operator) -> None:
    """Write each card number to a tag that the operator shows. Raises UserError."""
    require_module(client.ask("status"), _NAME)
    name = members.checked_name(batch.name)
    Register(batch.register)  # A file that cannot take a row is refused before any tag is written.
    with open_writer(client, "hitags" if batch.chip == "hitags" else "hitag1") as writer:
        key_warnings = _compare_key(client, batch.key)
        files = targets.ConsoleFiles(client)
        config = targets.settings_for(files, batch.config)
        signer = _signer(batch, config)
        tag_type = " or ".join(writer.identity.tag_types())
        writer.require_user_pages(signer.first_page(tag_type))
        if config.values["tag_type"] not in ("auto", tag_type):
            raise UserError(
                f"the settings are for {config.values['tag_type']} tags, and this bridge "
                f"reads {tag_type}",
                field="tag_type",
                hint="change its tag_type",
            )
        listed = _listed_numbers(files, config)
        for warning in key_warnings:
            operator.tell(warning)
        enroller = _Enroller(batch, name, writer, signer, tag_type, listed, operator)
        for card in batch.cards:
            done = enroller.enrol(card)
            operator.report(done._replace(warnings=(*key_warnings, *done.warnings)))
    if config.values["credential"] != "signed":
        operator.tell("Note: a door sends these numbers only with the setting credential=signed.")
    operator.tell(f"The list of enrolled tags is {batch.register}.")


def _signer(batch: Batch, config: Config) -> Signer:
    require_module(config.values, _NAME)
    signer = Signer(batch.key, config, batch.facility)
    signer.require_fit(batch.cards[0])
    signer.require_fit(batch.cards[-1])
    return signer


def _compare_key(client: Client, key: bytes) -> list[str]:
    """Raise UserError unless the key is the bridge's. Return a warning if that cannot be known."""
    status = client.ask("status")
    ours, theirs = signing.key_check(key), status.get("site_key_check")
    if theirs is None:
        is_signed = status.get("credential") == "signed"
        why = "its firmware is too old" if is_signed else "its credential setting is not signed"
        return [
            f"Warning: the site key cannot be compared with this bridge's, because {why}. "
            "A door with another key will refuse these tags."
        ]
    if theirs != ours:
        raise UserError(
            f"this site key (check value {ours}) is not the bridge's ({theirs}), so the door "
            "would refuse the tag.",
            code="wrong_site_key",
            field="site_key",
            hint="Give --site-key the file that the bridge was flashed with.",
        )
    return []


def _listed_numbers(files: targets.ConsoleFiles, config: Config) -> members.People:
    """Return those whom the bridge's allow list gives a card number, each with their facility."""
    usual = config.encoder.usual_facility()
    return {
        entry: member._replace(facility=usual) if member.facility is None else member
        for entry, member in targets.numbered(files).items()
        if member.card is not None
    }


class _Enroller:
    """Takes the tags of a batch one after another."""

    def __init__(
        self,
        batch: Batch,
        name: str,
        writer: TagWriter,
        signer: Signer,
        tag_type: str,
        listed: members.People,
        operator: Operator,
    ) -> None:
        self._batch, self._name, self._operator = batch, name, operator
        self._writer, self._signer, self._tag_type = writer, signer, tag_type
        self._listed = listed
        self._has_several = len(batch.cards) > 1
        self._done_or_declined: set[bytes] = set()

    def enrol(self, card: int) -> Enrolment:
        self._operator.tell(f"Show the tag for facility {self._signer.facility}, card {card}.")
        while True:
            try:
                tag = self._writer.await_tag(
                    self._batch.tag, self._done_or_declined, self._batch.wait_s
                )
                enrolment = self._write_with_retries(tag, card)
            except ModuleError as error:
                raise UserError(f"{error}.", code="module", hint=self._hint(card, error)) from None
            self._done_or_declined.add(tag)
            if enrolment:
                return enrolment
            self._operator.tell(f"Tag {tags.show(tag)} is left as it is. Show another.")

    def _write_with_retries(self, tag: bytes, card: int) -> Enrolment | None:
        """Wait for a tag that is pulled away, since it may hold the number already."""
        for _ in range(_TRIES_FOR_A_TAG_THAT_LEAVES - 1 if self._has_several else 0):
            try:
                return self._write(tag, card)
            except ModuleError:
                if self._writer.is_there():
                    raise
            self._operator.tell(
                f"Tag {tags.show(tag)} left too soon. Show it again, and keep it still."
            )
            self._writer.await_tag(tag, set(), self._batch.wait_s)
        return self._write(tag, card)

    def _write(self, tag: bytes, card: int) -> Enrolment | None:
        """Return None if the operator would rather show another tag."""
        facility, pages = self._signer.facility, self._signer.pages(tag, self._tag_type, card)
        held = self._writer.read_record(pages)
        register = Register(self._batch.register)  # Someone else may have added rows meanwhile.
        if warnings := self._clashes(register, tag, card):
            self._operator.warn(warnings)
        before = register.current(tag)
        owner = before.name if before else ""
        if replaced := self._signer.contents(tag, held, pages, self._tag_type):
            label = members.label(tag, members.Member(owner))
            try:
                self._operator.confirm(f"Tag {label} holds {replaced}. This replaces it.")
            except UserError:
                if self._has_several:
                    return None
                raise
        if not pages.items() <= held.items():
            self._writer.write_record(pages)
        if not before or before.number != (facility, card) or self._name not in ("", owner):
            register.add(tag, self._name, facility, card)
            if owner and owner != self._name:
                self._operator.tell(
                    f"Note: this tag is no longer {owner}'s. A door's allow list keeps that name "
                    "until you send it the new list."
                )
        return Enrolment(tag, facility, card, pages, replaced, tuple(warnings))

    def _clashes(self, register: Register, tag: bytes, card: int) -> list[str]:
        """Warn of anyone else who has this number, or who was the last to have it."""
        facility, warnings = self._signer.facility, []
        rows = register.rows_with(facility, card)
        for row in rows:
            if row.is_current and row.tag != tag:
                holder = members.label(row.tag, members.Member(row.name))
                warnings.append(
                    f"Warning: {register.path} gives card {card} to {holder} already. "
                    "That tag goes on sending it."
                )
        if rows and not warnings:
            last = rows[-1]
            keeps_owner = last.is_current and not self._name
            if last.name.casefold() not in ("", self._name.casefold()) and not keeps_owner:
                warnings.append(
                    f"Warning: {register.path} last gave card {card} to {last.name}. "
                    "The controller may still give it that person's name and access."
                )
        for entry, member in self._listed.items():
            is_this_tag = members.overlap(entry, tag)
            if (member.facility, member.card) == (facility, card) and not is_this_tag:
                warnings.append(
                    f"Warning: the bridge's allow list sends card {card} for "
                    f"{members.label(entry, member)} already."
                )
        return warnings

    def _hint(self, card: int, error: ModuleError) -> str:
        if isinstance(error, MissingPageError):
            return "Check credential_page. A Hitag S256 has only the pages from 2 to 7."
        left = self._batch.cards.stop - card
        again = f"enrol again with --card {card}" + (f" and --count {left}" if left > 1 else "")
        if isinstance(error, NoisyLineError):
            return f"{NOISY_LINE_HINT} Then run {again}, starting with the same tag."
        return f"Run {again}, and keep that tag still until it is done."
