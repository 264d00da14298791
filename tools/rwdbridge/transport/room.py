"""Making room for an installation on a board that cannot hold the old files beside the new."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

from bridge import LIST_FILE
from bridge.store import LIST_MARKER

from ..errors import UserError
from ..install.files import Files
from .tree import Progress, Tree

_PROGRAMS = ("main.py", "code.py")
_FOLDER_BLOCKS = 2


class Space(NamedTuple):
    """A file of up to `inline_bytes` takes no block of its own. A block of a folder has the
    entries of at least `files_per_block`."""

    free_blocks: int
    block_bytes: int
    inline_bytes: int
    files_per_block: int

    def holds(self, new: Files, freed_sizes: Iterable[int] = ()) -> bool:
        needed = sum(self._blocks(len(data)) for data in new.values())
        needed += len(new) // self.files_per_block + 1
        return needed <= self.free_blocks + sum(map(self._blocks, freed_sizes))

    def _blocks(self, size: int) -> int:
        return -(-size // self.block_bytes) if size > self.inline_bytes else 0


class Disk(Tree, Protocol):
    def space(self) -> Space: ...
    def size(self, name: str) -> int: ...
    def exists(self, name: str) -> bool: ...
    def holds(self, name: str, data: bytes) -> bool: ...
    def write(self, new: Files, progress: Progress) -> None: ...


def make(disk: Disk, new: Files, packages: list[str]) -> None:
    """`new` has a whole firmware, which replaces the one in `packages`. If there is no room for
    both, remove the old one, and then if need be the list that `new` replaces.

    Raises UserError, with nothing removed, if that would not be enough. A board that loses power
    afterwards has no program, and so admits nobody until it is flashed again.
    """
    if _space_for(disk, new).holds(new):
        return
    disk.remove(f"{LIST_FILE}.new")  # A transfer that was cut off may have left it.
    space = _space_for(disk, new)
    changed = {name: data for name, data in new.items() if not disk.holds(name, data)}
    if not changed or space.holds(changed):
        return
    programs = {name: new[name] for name in _PROGRAMS if name in new}
    old = [path for package in packages for path in _files_in(disk, package)]
    going = [*programs, *(path for path in old if path in changed or path not in new)]
    sizes = list(map(disk.size, going))
    changed |= programs
    if LIST_FILE in changed and not space.holds(changed, sizes):
        going.append(LIST_FILE)
        sizes.append(disk.size(LIST_FILE))
    if not space.holds(changed, sizes):
        raise UserError(
            "the board has no room for this firmware beside its other files, so none was replaced.",
            code="board_full",
            hint="Give a shorter list with --allow, as with --no-names, or delete other files.",
        )
    if LIST_FILE in going:
        disk.write({LIST_MARKER: b""}, lambda done: None)
    for name in going:
        disk.remove(name)


def list_does_not_fit() -> UserError:
    """A running bridge keeps its old list until the new one is whole, even to remove one tag."""
    return UserError(
        "the board has no room for the new list beside the old, so nobody was added or removed.",
        code="list_no_room",
        hint="Run `rwdbridge flash --allow FILE`, which needs room for only one. To get a FILE to "
        "change, run `rwdbridge allow show > FILE`.",
    )


def _space_for(disk: Disk, new: Files) -> Space:
    """The space that is left once the folders of these files have been made."""
    folders = {name.rpartition("/")[0] for name in new} - {""}
    space, missing = disk.space(), sum(not disk.exists(folder) for folder in folders)
    return space._replace(free_blocks=space.free_blocks - missing * _FOLDER_BLOCKS)


def _files_in(disk: Disk, folder: str) -> Iterator[str]:
    for name in disk.listing(folder):
        path = f"{folder}/{name}"
        yield from _files_in(disk, path) if disk.is_folder(path) else [path]
