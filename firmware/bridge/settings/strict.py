"""JSON that is read the same way on every runtime."""

import json


def loads(text: str) -> object:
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


def _parts(text: str) -> tuple[int, int, int]:
    bare = " s ".join(text.replace("\\\\", "").replace('\\"', "").split('"')[::2])
    commas, colons = bare.count(","), bare.count(":")
    for mark in ",:{}[]":
        bare = bare.replace(mark, " ")
    return commas, colons, len(bare.split())
