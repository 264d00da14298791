"""The backup file, which is one JSON object. Version 1 has these members:

    rwdbridge_backup  1
    made              the time, in ISO 8601 with its offset from UTC
    firmware          the release that the bridge ran
    keys              "site_key" and "osdp_key", if the door uses them. Each is the key's check
                      value, or null if the bridge could not give one. It is never the key.
    settings          what config.json holds
    removed           the removed tags in hex, oldest first
    list              a "tag" in hex, "name", "card" and "facility" for each entry, or null if the
                      door has no list
    sha256            the digest of the other members, as compact ASCII JSON with sorted keys

The digest covers the values and not the bytes, so a file survives another encoding, line ending or
indentation. It reveals damage and edits, but it is not a signature: anyone can compute it.
"""

import hashlib
import json
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from bridge.settings import text
from bridge.store.allow_format import WIDTHS
from bridge.store.allow_records import MAX_NUMBER
from bridge.store.removals import MAX_REMOVED

from .. import door_name, keys
from ..config import BACKUP_MARK, Config
from ..errors import UserError
from ..numbers import tags
from ..people import listfile, members
from ..people.members import Member, People

VERSION = 1
MAX_BYTES = 32_000_000  # The longest list still fits after an editor has made it indented UTF-16.
_MEMBERS = {BACKUP_MARK, "made", "firmware", "keys", "settings", "removed", "list"}


@dataclass(frozen=True)
class Backup:
    """`people` is None for a door without a list. `keys` has the check values of its keys."""

    made: datetime
    firmware: str
    keys: dict[str, str | None]
    config: Config
    removals: list[bytes]
    people: People | None

    @property
    def name(self) -> str:
        return door_name.of(self.config.given)

    @property
    def file_name(self) -> str:
        stem = "-".join(re.findall(r"\w+", self.name.lower())) or "door"
        return f"{stem}-{self.made:%Y-%m-%d}.backup.json"

    @property
    def summary(self) -> str:
        listed = "no allow list" if self.people is None else f"{len(self.people):,} listed"
        return (
            f"Backup of {door_name.in_sentence(self.name)}, made on {self.made:%Y-%m-%d at %H:%M}: "
            f"{self.config.board['title']}, {listed}, {len(self.removals):,} removed."
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "made": self.made.isoformat(),
            "listed": None if self.people is None else len(self.people),
            "removed": len(self.removals),
            "keys": self.keys,
        }

    @property
    def data(self) -> bytes:
        """The file. Each tag has a line of its own, so that two backups can be compared."""
        content = {
            BACKUP_MARK: VERSION,
            "made": self.made.isoformat(),
            "firmware": self.firmware,
            "keys": self.keys,
            "settings": self.config.given,
            "removed": list(map(tags.show, self.removals)),
            "list": None if self.people is None else members.as_json(self.people),
        }
        content["sha256"] = _digest(content)
        lines = [f'  "{name}": {_written(value)}' for name, value in content.items()]
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def load(path: Path) -> Backup:
    with path.open("rb") as file:
        return parse(file.read(MAX_BYTES + 1), str(path))


def parse(data: bytes, source: str) -> Backup:
    """`source` is what messages call the file. Raises UserError."""
    if len(data) > MAX_BYTES:
        cause = f"{source} is larger than {MAX_BYTES // 1_000_000} MB, which no backup is"
        raise UserError(cause, code="backup_too_large")
    if BACKUP_MARK.encode() not in data.replace(
        b"\0", b""
    ):  # UTF-16 has a zero beside each letter.
        hint = "`rwdbridge backup FILE` makes one."
        raise UserError(f"{source} is not a backup of a door.", code="not_a_backup", hint=hint)
    try:
        content = text.loads(data.decode(json.detect_encoding(data)))
        if not isinstance(content, dict) or type(content.get(BACKUP_MARK)) is not int:
            raise ValueError("it does not give its version")
        if content[BACKUP_MARK] > VERSION:
            raise _newer(
                source, f"it has version {content[BACKUP_MARK]}, and this one reads {VERSION}"
            )
        if content.pop("sha256", None) != _digest(content):
            raise ValueError("its checksum is wrong")
        return _read(content, source)
    except ValueError as error:
        why = "it is not UTF-8 or UTF-16 text" if isinstance(error, UnicodeError) else error
        raise UserError(
            f"{source} is damaged, or has been edited: {why}.",
            code="backup_damaged",
            hint="Restore an unchanged copy, and make any changes on the bridge afterwards.",
        ) from None


def _newer(source: str, why: str) -> UserError:
    cause = f"{source} comes from a later rwdbridge: {why}."
    return UserError(cause, code="backup_newer", hint="Upgrade rwdbridge.")


def _digest(content: dict[str, Any]) -> str:
    compact = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(compact.encode()).hexdigest()


def _written(value: object) -> str:
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(f"    {_written(item)}" for item in value) + "\n  ]"
    return json.dumps(value, ensure_ascii=False)


def _read(content: dict[str, Any], source: str) -> Backup:
    """A right digest does not prove that rwdbridge wrote the file, so every value is checked."""
    _require(content.keys() == _MEMBERS and content[BACKUP_MARK] == VERSION, "set of members")
    kinds = {"made": str, "firmware": str, "keys": dict, "settings": dict, "removed": list}
    for name, kind in kinds.items():
        _require(isinstance(content[name], kind), name)
    for name, check in content["keys"].items():
        _require(name in keys.FILES and (check is None or _is_hex(check, (4,))), "keys")
    _require(len(content["removed"]) <= MAX_REMOVED, "removed")
    try:
        config = Config(content["settings"])
    except ValueError as error:  # They passed the check of the release that made the file.
        raise _newer(source, f"its settings are refused ({error})") from None
    people = None if content["list"] is None else _people(content["list"])
    _require(people is not None or not config.values["relay_ms"], "list")
    _require("site_key" in content["keys"] or config.values["credential"] != "signed", "keys")
    made = datetime.fromisoformat(content["made"])
    removals = list(map(_entry, content["removed"]))
    return Backup(made, content["firmware"], content["keys"], config, removals, people)


def _people(rows: Any) -> People:
    _require(isinstance(rows, list), "list")
    people: People = {}
    for row in rows:
        _require(isinstance(row, dict) and row.keys() == {"tag", *Member._fields}, "list")
        name, card, facility = (row[field] for field in Member._fields)
        _require(isinstance(name, str) and (card is not None or facility is None), "list")
        for number in (card, facility):
            _require(number is None or (type(number) is int and 0 <= number <= MAX_NUMBER), "list")
        people[_entry(row["tag"])] = Member(members.checked_name(name), card, facility)
    _require(len(people) == len(rows), "list")
    listfile.pack(people)  # This refuses a list that no board can hold.
    return people


def _entry(shown: Any) -> bytes:
    _require(_is_hex(shown, WIDTHS), "tag")
    return bytes.fromhex(shown)


def _is_hex(shown: object, sizes: tuple[int, ...]) -> bool:
    is_hex = isinstance(shown, str) and re.fullmatch("([0-9A-F]{2})+", shown[:100])
    return bool(is_hex) and len(str(shown)) // 2 in sizes


def _require(is_valid: bool, what: str) -> None:
    if not is_valid:
        raise ValueError(f"its {what} is not valid")
