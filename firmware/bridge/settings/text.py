"""Text files as people save them, read the same way on every runtime."""

import json


def decode(data: bytes) -> str:
    """UTF-8 or UTF-16, with or without a BOM. The small runtimes have only the first."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff") or b"\0" in data[:2]:
        high = 0 if data[0] in (0xFE, 0) else 1
        units = [(data[at + high] << 8) | data[at + 1 - high] for at in range(0, len(data) - 1, 2)]
        text = "".join("?" if 0xD800 <= unit < 0xE000 else chr(unit) for unit in units)
    else:
        try:
            text = data.decode()
        except UnicodeError:
            raise ValueError("it is not UTF-8 or UTF-16 text; save it as UTF-8")
    return text[1:] if text.startswith("\ufeff") else text


def quote(value: object) -> str:
    """A value as the file had it, cut short for a message."""
    return json.dumps(value)[:40]


def hex_bytes(value: object, name: str) -> bytes:
    """`name` is the value's, for the error. The value is never quoted: it may hold a password."""
    if type(value) is not str or len(value) % 2 or value.strip("0123456789abcdefABCDEF"):
        raise ValueError(name + " must be pairs of hex digits")
    return bytes.fromhex(value)


def unknown(kind: str, word: str, names: list[str]) -> ValueError:
    from .spelling import nearest  # which good settings never load

    return ValueError(f'unknown {kind} "{word[:40]}"; did you mean "{nearest(word, names)}"?')
