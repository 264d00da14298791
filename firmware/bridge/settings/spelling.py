"""What a mistyped name was meant to be."""


def nearest(word: str, names: list[str]) -> str:
    """The name with the longest sequence of letters in common, for its length."""
    return max(sorted(names), key=lambda name: _common(word[:30], name) / (len(name) + len(word)))


def _common(first: str, second: str) -> int:
    row = [0] * (len(second) + 1)
    for letter in first:
        above, row = row, [0]
        for at, other in enumerate(second):
            row.append(above[at] + 1 if letter == other else max(above[at + 1], row[at]))
    return row[-1]
