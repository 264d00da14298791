"""Simulated tags with preloaded pages, which keep what is written to them."""

import re
from collections.abc import Callable, Iterable

from bridge import SITE_KEY_FILE
from bridge.store import keys

from ..config import Config
from ..numbers import tags
from ..signing import Pages, Signer
from .models.processor import Processor
from .models.tags import Tag
from .rig import Rig
from .scene import DefaultScene, Scene, mode_for

HINT = "After an ID, 16=00539AB4 puts those bytes in its page 16. A tag keeps what it is given."
_PAGE = re.compile(r"(\d{1,3})=(.*)", re.ASCII)
_NUMBER = re.compile(r"(?:(\d{1,12}),)?(\d{1,12})", re.ASCII)


def pages_in(words: Iterable[str]) -> Pages:
    pages = {}
    for word in words:
        match = _PAGE.fullmatch(word.strip())
        data = tags.hex_bytes(match[2]) if match else b""
        if not match or len(data) != 4:
            raise ValueError(f'"{word[:40]}" is not a page and its four bytes, like 16=00539AB4')
        pages[int(match[1])] = data
    return pages


def fill(tag: Tag, pages: Pages) -> None:
    """Put these pages in a tag's memory. In a MIFARE block, they replace the first four bytes."""
    for page in pages:
        if not 0 < page < len(tag.pages):
            raise ValueError(f"{tags.show(tag.uid)} ({tag.kind}) has no page {page} to write")
    for page, data in pages.items():
        tag.pages[page] = data + tag.pages[page][len(data) :]


class PreloadedScene:
    """Wraps the Scene `plain`, and preloads the memory of each tag that it makes.

    A tag is first signed with the number `enrolled`, given as FACILITY,CARD or CARD, under the site
    key in `files`. It then gets the pages in `words`, each given as PAGE=BYTES.
    """

    def __init__(
        self,
        plain: Scene,
        config: Config,
        files: dict[str, bytes],
        enrolled: str | None,
        words: Iterable[str],
    ) -> None:
        self._plain = plain
        self._pages = pages_in(words)
        self._tags: dict[tuple[bytes, str], Tag] = {}
        self._signer: Signer | None = None
        if enrolled is None:
            return
        match = _NUMBER.fullmatch(enrolled.replace(" ", ""))
        if not match:
            raise ValueError("--enrolled takes a card, or a facility and card such as 83,4711")
        if SITE_KEY_FILE not in files:
            raise ValueError("--enrolled needs --site-key; `rwdbridge key FILE` makes a key")
        facility, self._card = int(match[1]) if match[1] else None, int(match[2])
        self._signer = Signer(keys.parse(files[SITE_KEY_FILE]), config, facility)

    def ids(self) -> list[bytes]:
        return self._plain.ids()

    def tag(self, uid: bytes) -> Tag:
        tag = self._plain.tag(uid)  # New settings can make the same ID another kind of tag.
        if (uid, tag.kind) not in self._tags:
            if self._signer:
                fill(tag, self._signer.pages(uid, mode_for(tag.kind), self._card))
            fill(tag, self._pages)
            self._tags[uid, tag.kind] = tag
        return self._tags[uid, tag.kind]

    def typed(self, text: str, read_id: Callable[[str], bytes]) -> Tag:
        """Return the tag for a typed line, which has an ID and then any pages to put in the tag."""
        words = text.split()
        tag = self.tag(read_id(" ".join(word for word in words if "=" not in word)))
        fill(tag, pages_in(word for word in words if "=" in word))
        return tag

    def follow(self, config: Config) -> None:
        """Choose later tags and modules to suit these settings. A recording keeps its own."""
        if isinstance(self._plain, DefaultScene):
            self._plain.config = config

    def processor(self, first: Tag) -> Processor:
        return self._plain.processor(first)

    def set_up(self, rig: Rig, tag: Tag) -> None:
        self._plain.set_up(rig, tag)
