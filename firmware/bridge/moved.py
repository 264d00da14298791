"""The module paths of release 0.1.0, which keep importing on a laptop. A board never gets this."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

# The old path, and the module or modules that hold its names now
MOVED = {
    "bridge.allow": "bridge.store.allow",
    "bridge.allow_format": "bridge.store.allow_format",
    "bridge.commission": "bridge.door.commission",
    "bridge.keypad": "bridge.door.keypad",
    "bridge.lines": "bridge.door.lines",
    "bridge.matrix": "bridge.door.matrix",
    "bridge.outbox": "bridge.outputs.outbox",
    "bridge.panel": "bridge.door.panel",
    "bridge.pins": "bridge.settings.pins",
    "bridge.presence": "bridge.door.presence",
    "bridge.requests": "bridge.console.requests",
    "bridge.schema": "bridge.settings.schema",
    "bridge.spelling": "bridge.settings.spelling",
    "bridge.storage": "bridge.store.storage",
    "bridge.strict": "bridge.settings.strict",
    "bridge.text": "bridge.settings.text",
    "bridge.transfer": "bridge.store.transfer",
    "rwdbridge.allowlist": "rwdbridge.people.allowlist",
    "rwdbridge.bundle": "rwdbridge.image.bundle",
    "rwdbridge.client": "rwdbridge.board.client",
    "rwdbridge.discover": "rwdbridge.board.discover",
    "rwdbridge.doctor": "rwdbridge.board.doctor",
    "rwdbridge.events": "rwdbridge.board.events",
    "rwdbridge.files": "rwdbridge.image.files",
    "rwdbridge.finder": "rwdbridge.numbers.finder",
    "rwdbridge.frames": "rwdbridge.numbers.frames",
    "rwdbridge.images": "rwdbridge.image.images",
    "rwdbridge.sim.chip": "rwdbridge.sim.engines.chip",
    "rwdbridge.sim.controller": "rwdbridge.sim.models.controller",
    "rwdbridge.sim.engine": "rwdbridge.sim.engines.engine rwdbridge.sim.models.clock",
    "rwdbridge.sim.fat": "rwdbridge.sim.engines.fat",
    "rwdbridge.sim.faults": "rwdbridge.sim.models.faults",
    "rwdbridge.sim.host": "rwdbridge.sim.engines.host",
    "rwdbridge.sim.keypad": "rwdbridge.sim.models.keypad",
    "rwdbridge.sim.mends": "rwdbridge.sim.engines.mends",
    "rwdbridge.sim.module": "rwdbridge.sim.models.module",
    "rwdbridge.sim.pio": "rwdbridge.sim.engines.pio",
    "rwdbridge.sim.processor": "rwdbridge.sim.models.processor",
    "rwdbridge.sim.tags": "rwdbridge.sim.models.tags",
    "rwdbridge.tags": "rwdbridge.numbers.tags",
    "rwdbridge.targets": "rwdbridge.board.targets",
    "rwdbridge.uf2": "rwdbridge.image.uf2",
}


class _Importer:
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The usual empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        homes = [importlib.import_module(name) for name in MOVED[module.__name__].split()]
        if len(homes) == 1:  # the very same module, so that patching one patches the other
            sys.modules[module.__name__] = homes[0]
            return
        for home in homes:
            vars(module).update({key: item for key, item in vars(home).items() if key[:2] != "__"})


sys.meta_path.insert(0, _Importer())  # first, so that a stale file cannot answer instead
