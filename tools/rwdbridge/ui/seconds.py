"""The settings that a bridge stores in milliseconds, and that people think of in seconds.

A form can give such a setting under either of two keys: `relay_ms` as it is stored, or `relay_s`
in seconds. The page uses the second.
"""

import re
from decimal import Decimal

KEYS = {"relay_ms": "relay_s", "repeat_ms": "repeat_s"}
SETTINGS = {key: name for name, key in KEYS.items()}
_TYPED = re.compile(r"([0-9]{1,9}(?:[.,][0-9]{0,3})?|[.,][0-9]{1,3}) ?(?:s|secs?|seconds?)?")


def from_ms(ms: object) -> str:
    """The number of seconds, without a unit. Anything but a whole number is shown as it is."""
    text = str(ms)
    return f"{Decimal(text) / 1000:f}" if re.fullmatch("-?[0-9]{1,20}", text) else text


def to_ms(typed: str) -> int | str:
    """Read 3, 2.5, 2,5 or 3 s. Any other text stays text, which the settings' check refuses."""
    found = _TYPED.fullmatch(typed.lower())
    return int(Decimal(found[1].replace(",", ".")) * 1000) if found else typed
