"""One thing that the doctor has to say."""

from typing import NamedTuple


class Finding(NamedTuple):
    """`level` is problem, warning or note. `name` is its code, by which the page finds a cure."""

    level: str
    name: str
    what: str
    cure: str


def add_if(found: list[Finding], when: object, level: str, name: str, what: str, cure: str) -> None:
    if when:
        found.append(Finding(level, name, what, cure))
