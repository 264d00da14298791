"""Which keys a board has, by their check values, and whether new keys replace them."""

from contextlib import suppress
from typing import Any

from bridge import CONFIG_FILE, OSDP_KEY_FILE, SITE_KEY_FILE, settings
from bridge.outputs.osdp import state
from bridge.store import keys

from ..errors import Note
from ..install.files import Files
from ..keys import TITLES
from ..transport.client import Client
from ..transport.targets import ConsoleFiles, Target

_TAGS_REFUSED = "the tags that were enrolled for this door will be refused."
_OFF_LINE = "the reader stays off line until the controller has the new key."


def check_value(name: str, key: bytes) -> str:
    """Return what a bridge with this "site_key" or "osdp_key" reports for it."""
    from .. import crypto, signing  # They load the cryptography package, which is slow.

    return signing.key_check(key) if name == "site_key" else state.key_check(crypto, key)


def described(name: str, check: str | None) -> str:
    return f"{TITLES[name]} (check value {check})" if check else TITLES[name]


def reported(client: Client) -> dict[str, str | None]:
    """Return the check value of each key that a bridge uses, or None if it is too old to say."""
    status, found = client.ask("status"), {}
    if status.get("credential") == "signed":
        found["site_key"] = status.get("site_key_check")
    if status.get("osdp", {}).get("has_key"):
        found["osdp_key"] = client.ask("osdp").get("key_check")
    return found


def stored(target: Target) -> dict[str, str | None]:
    """Like `reported`, but from a board's files, which a console does not show. The OSDP key's
    file proves nothing, since a controller may have set another key."""
    if isinstance(target, ConsoleFiles):
        return {}
    site = _stored_key(target, SITE_KEY_FILE)
    found: dict[str, str | None] = {"site_key": check_value("site_key", site)} if site else {}
    return found | ({"osdp_key": None} if target.exists(OSDP_KEY_FILE) else {})


def risks(target: Target, new: Files) -> list[Note]:
    found = {}
    if SITE_KEY_FILE in new:
        found["site_key"] = _of_site_key(target, keys.parse(new[SITE_KEY_FILE]))
    if OSDP_KEY_FILE in new:
        found["osdp_key"] = _of_osdp_key(target, keys.parse(new[OSDP_KEY_FILE]))
    return [Note(text, code="replaces_key", field=field) for field, text in found.items() if text]


def _of_site_key(target: Target, key: bytes) -> str:
    new = check_value("site_key", key)
    if isinstance(target, ConsoleFiles):
        status = target.client.ask("status")
        old = status.get("site_key_check")
        if not old and _depends_on_a_site_key(target, status):
            return f"The bridge cannot say which site key it has. If it is another, {_TAGS_REFUSED}"
    else:
        old = stored(target).get("site_key")
    if old in (None, new):
        return ""
    return f"This site key (check value {new}) is not the board's ({old}), so {_TAGS_REFUSED}"


def _depends_on_a_site_key(target: Target, status: dict[str, Any]) -> bool:
    """This is for a bridge that reports no check value: one that is halted, an older one, or one
    that is not using its key just now."""
    if status.get("has_site_key"):
        return True
    if "site_key" in status["faults"]:
        return False
    try:
        given = settings.parse(target.read(CONFIG_FILE) or b"")
    except ValueError:
        return True
    return str(given.get("credential")).strip().lower() == "signed"


def _of_osdp_key(target: Target, key: bytes) -> str:
    if isinstance(target, ConsoleFiles):
        new = check_value("osdp_key", key)
        old = reported(target.client).get("osdp_key", new)
        if not old:
            return f"The reader has an OSDP key. If it is another, {_OFF_LINE}"
        is_other = old != new
    else:
        is_other = _stored_key(target, OSDP_KEY_FILE) not in (None, key)
    return f"This OSDP key is not the board's, so {_OFF_LINE}" if is_other else ""


def _stored_key(target: Target, name: str) -> bytes | None:
    with suppress(ValueError):
        return keys.parse(target.read(name) or b"")
    return None
