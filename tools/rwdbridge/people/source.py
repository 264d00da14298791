"""A user's list file, with the options that say how to read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..config import Config
from . import allowlist
from .members import Member, People


class Reading(NamedTuple):
    people: People  # those who are admitted
    notes: list[str]  # for the user, wherever the list is sent


@dataclass
class Source:
    path: Path
    numbers: str | None = None

    def precheck(self) -> None:
        """Raises UserError for what is wrong whatever the settings are."""
        allowlist.read(self.path, self.numbers)

    def read(self, config: Config) -> Reading:
        """For a bridge with these settings. Raises UserError."""
        people = dict.fromkeys(allowlist.read(self.path, self.numbers), Member())
        empty = f"Note: {self.path} has no tags, and an empty list admits nobody."
        return Reading(people, [] if people else [empty])
