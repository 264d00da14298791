"""Text and JSON, read the same way on every runtime."""

import json


def decode(data: bytes) -> str:
    """UTF-8 or UTF-16, with or without a BOM. The small runtimes have only the first."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff") or b"\0" in data[:2]:
        high = 0 if data[0] in (0xFE, 0) else 1
        units = [data[at + high] << 8 | data[at + 1 - high] for at in range(0, len(data) - 1, 2)]
        text = "".join("?" if 0xD800 <= unit < 0xE000 else chr(unit) for unit in units)
    else:
        try:
            text = data.decode()
        except UnicodeError:
            raise ValueError("it is not UTF-8 or UTF-16 text; save it as UTF-8")
    return text[1:] if text.startswith("\ufeff") else text


def strict_json(text: str) -> object:
    """The small runtimes take commas and colons for spaces, and so read `{"card": 12 34}` as card
    12. All runtimes let a repeated key replace the first. Both show in a count of the parts."""
    try:
        value = json.loads(text)
        same = _parts(text) == _parts(json.dumps(value))
    except RuntimeError:
        raise ValueError("it is nested too deeply")
    except ValueError as error:
        raise ValueError(f"it is not valid JSON ({error})")
    if not same:
        raise ValueError("a key appears twice, or a comma or colon is out of place")
    return value


def quote(value: object) -> str:
    """A value as the file had it, cut short for a message."""
    return json.dumps(value)[:40]


def _parts(text: str) -> tuple[int, int, int]:
    bare = " s ".join(text.replace("\\\\", "").replace('\\"', "").split('"')[::2])
    commas, colons = bare.count(","), bare.count(":")
    for mark in ",:{}[]":
        bare = bare.replace(mark, " ")
    return commas, colons, len(bare.split())
