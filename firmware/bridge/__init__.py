"""The bridge application. An input gives a credential, the door decides, and an output carries it.

Only the port files touch hardware. The other parts are given the milliseconds since their last
step, and keep timers rather than times of day, so that nothing goes wrong when the clock wraps.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

VERSION = "0.3.0"
CONFIG_FILE = "config.json"
LIST_FILE = "allow.bin"
SITE_KEY_FILE, OSDP_KEY_FILE = KEY_FILES = "site.key", "osdp.key"
LIST_VERSION = 2  # This is the newest version of allow.bin that the firmware reads.


def const(value: int) -> int:
    """On a board, the compiler puts the value in place of its name, and never calls this."""
    return value


def preload(port: "Any", *modules: str) -> None:
    """Import these modules one at a time.

    The watchdog is fed between them, since one `import` that pulled in all the rest could outlast
    it on a slow chip. Garbage is collected too, or their code would be scattered over the heap."""
    for module in modules:
        if module not in sys.modules:
            port.sweep()
            port.feed_watchdog()
            __import__(module)
        port.feed_watchdog()


def unload(*modules: str) -> None:
    """Forget these modules, so that their code becomes garbage once no object of theirs is left."""
    if sys.implementation.name == "cpython":  # The simulator shares its modules with the laptop's.
        return
    for module in modules:
        package, _, name = module.rpartition(".")
        if sys.modules.pop(module, None) and hasattr(sys.modules[package], name):
            delattr(sys.modules[package], name)


if sys.implementation.name == "cpython":
    from . import moved as moved
