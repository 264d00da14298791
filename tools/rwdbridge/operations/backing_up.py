"""Making a backup of a bridge, and saving it without losing a better one."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from .. import door_name
from ..config import Config
from ..errors import Note, UserError
from ..install import files
from ..transport.client import Client
from ..transport.targets import ConsoleFiles
from . import backup_file, configuring, key_changes, list_files
from .backup_file import Backup
from .list_files import ProgressFor


def take(client: Client, progress: ProgressFor | None = None) -> tuple[Backup, list[Note]]:
    """Return the backup, and notes on what it does not hold. The door keeps working meanwhile.

    A bridge with a damaged file is refused, since its backup would not make the same door.
    """
    status, target = client.ask("status"), ConsoleFiles(client)
    try:
        config = Config(configuring.read(client))
    except ValueError as error:
        raise UserError(
            f"the bridge's settings cannot be backed up: {error}.",
            code="damaged_settings",
            hint="Mend them with `rwdbridge config set`, or upgrade rwdbridge if it is older.",
        ) from None
    stored = list_files.read_list(target, progress)
    stored.require_readable()
    config.require_list(stored.state == "whole")
    removals = list_files.require_removals(target)

    held = key_changes.reported(client)
    checks = {name: held.get(name) for name in _keys_used(config, status)}
    notes = [_on_key(name, check) for name, check in checks.items()]
    if (osdp := status.get("osdp", {})).get("moved"):
        config = config.changed(osdp_address=osdp["address"], osdp_baud=osdp["baud"])
        text = (
            f"The controller has moved the reader to address {osdp['address']} at "
            f"{osdp['baud']} baud, so the backup's settings have those."
        )
        notes.append(Note(text, code="osdp_moved"))
    if "format" not in status:
        text = "Warning: the bridge is halted, and a board that is restored from this may halt too."
        notes.append(Note(text, code="halted", hint="`rwdbridge doctor` says why."))

    made = datetime.now().astimezone().replace(microsecond=0)
    people = stored.people if stored.state == "whole" else None
    return Backup(made, status["version"], checks, config, removals, people), notes


def save(backup: Backup, path: Path, agree: Callable[[str], None]) -> None:
    """Only an earlier backup of the same door is replaced, and only if `agree` does not raise.

    The file has the tags' IDs, from which copies can be made, so only its owner can read it.
    """
    if path.exists():
        earlier = _earlier(path)
        if not door_name.are_same(earlier.name, backup.name):
            raise _in_the_way(path, f"is the backup of {door_name.in_sentence(earlier.name)}")
        if earlier.people and not backup.people:  # The user may have meant to restore it.
            raise _in_the_way(path, f"lists {len(earlier.people):,}, and this bridge lists nobody")
        agree(f"This replaces {path}. {earlier.summary}")
    files.replace(path.resolve(), backup.data, private=True)


def _earlier(path: Path) -> Backup:
    if not path.is_file():
        raise _in_the_way(path, "is not a file")
    try:
        return backup_file.load(path)
    except UserError:
        raise _in_the_way(path, "exists, and is not a backup that this rwdbridge reads") from None


def _in_the_way(path: Path, why: str) -> UserError:
    hint = "Give the new backup another name."
    return UserError(f"{path} {why}, so it is not replaced.", code="file_exists", hint=hint)


def _keys_used(config: Config, status: dict[str, Any]) -> list[str]:
    """A halted bridge cannot say whether it has an OSDP key, so its settings decide."""
    has_osdp_key = status.get("osdp", {}).get("has_key", config.values["osdp_secure"])
    used = {
        "site_key": config.values["credential"] == "signed",
        "osdp_key": config.values["output"] == "osdp" and has_osdp_key,
    }
    return [name for name, is_used in used.items() if is_used]


def _on_key(name: str, check: str | None) -> Note:
    text = f"The backup does not hold the {key_changes.described(name, check)}. "
    if name == "site_key":
        text += "Keep that key's file too: a new board needs it."
    else:
        text += "A new board needs that key's file, or must be paired again."
    if not check:
        text += " The bridge gave no check value, so a restore cannot tell the right key."
    return Note(text, code="key_not_held", field=name)
