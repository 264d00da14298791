"""What a restore starts from: the user, who answers its questions, and what the board has."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from bridge import settings

from ...config import Config
from ...install.files import Files
from ...transport.targets import Progress
from ..list_files import StoredList


class Question(NamedTuple):
    """`choices` maps each answer to its label, safest first. The user may also stop."""

    code: str
    text: str
    choices: dict[str, str]


def _no_progress(size: int) -> AbstractContextManager[Progress]:
    return nullcontext(lambda done: None)


@dataclass
class Job:
    """`ask` returns an answer. `confirm` is given what will change, and whether the user must
    agree to it. Either raises UserError to stop the restore.

    `keys` are key files for the board. `board` is the board's type, if the user has named it, and
    `base` is the MicroPython image for a board in BOOTSEL mode.
    """

    ask: Callable[[Question], str]
    confirm: Callable[[list[str], bool], None]
    keys: Files = field(default_factory=dict)
    progress: Callable[[int], AbstractContextManager[Progress]] = _no_progress
    board: str = ""
    base: Path | None = None
    wait_s: float = 30


class Present(NamedTuple):
    """What a board has now. `removals` is None if that record is damaged. `keys` has an item for
    each key that it is known to have: the check value, or None if that cannot be had."""

    settings: bytes | None
    stored: StoredList
    removals: list[bytes] | None
    keys: dict[str, str | None]

    @property
    def given(self) -> dict[str, Any]:
        with suppress(ValueError):
            return settings.parse(self.settings or b"")
        return {}

    @property
    def config(self) -> Config | None:
        """None if the settings are missing or damaged, which halts a bridge."""
        with suppress(ValueError):
            return Config(settings.parse(self.settings or b""))
        return None

    @property
    def is_new(self) -> bool:
        """True if it has nothing that a restore could lose."""
        is_set_up = not self.config or self.given.keys() - {"board"}
        has_settings = self.settings is not None and is_set_up
        return not (has_settings or self.stored.state != "none" or self.keys)
