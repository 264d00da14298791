"""Tags as people hold them. Each lasts for a `with` block, and leaves the field empty."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import cycle
from random import Random

from .module import Module
from .tags import Tag

_SPELL_US = (100_000, 600_000)  # how long a hand keeps still


@contextmanager
def _in_turn(module: Module, random: Random, tags: list[Tag | None]) -> Iterator[None]:
    going, turns = True, cycle(tags)

    def move() -> None:
        if going:
            module.tag = next(turns)
            module.clock.after(random.uniform(*_SPELL_US), move)

    move()
    try:
        yield
    finally:
        going, module.tag = False, None


def at_the_edge(module: Module, random: Random, tag: Tag) -> AbstractContextManager[None]:
    """A tag that drifts in and out of range."""
    return _in_turn(module, random, [tag, None])


def in_a_wallet(module: Module, random: Random, *tags: Tag) -> AbstractContextManager[None]:
    """Tags of which now one and now another is the nearer, and is read."""
    return _in_turn(module, random, list(tags))
