"""The allow list: sorted records in flash, searched without being loaded.

allow_format.py describes the file. An entry matches on as many bytes as it has: 5 or 7 are a whole
ID, 4 an identity code, and 3 the code's low 24 bits, which is all that some tags have printed.
"""

from microrwd import identity_code


class AllowList:
    """`head` and `groups` are as `allow_format.verify` found them."""

    def __init__(self, path: str, head: bytes, groups: list[tuple[int, int, int]]) -> None:
        self._path = path
        self._head = head
        self._groups = groups

    def count(self) -> int:
        return sum(count for _, count, _ in self._groups)

    def has(self, tag: bytes) -> bool:
        code = identity_code(tag)
        with open(self._path, "rb") as file:
            if file.read(len(self._head)) != self._head:
                return False  # it has just been replaced, and a restart is on its way
            for width, high, start in self._groups:
                key = code[-width:] if width <= 4 else tag
                low = 0
                while low < high and len(key) == width:
                    middle = (low + high) // 2
                    file.seek(start + middle * width)
                    record = file.read(width)
                    if record == key:
                        return True
                    if record < key:
                        low = middle + 1
                    else:
                        high = middle
        return False
