"""Simulated bridges that the real commands reach by name, in this thread, with power cuts."""

import io
from pathlib import Path

import pytest

from bridge.store import staged, storage
from rwdbridge.config import Config
from rwdbridge.install import disk, files
from rwdbridge.operations import flashing
from rwdbridge.people import listfile
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.serve import Stream
from rwdbridge.transport import discover, ports, targets

BOOT_OUT = b"Adafruit CircuitPython 9.2.5 on 2025-03-18; Raspberry Pi Pico with rp2040\r\n"
each_way = pytest.mark.parametrize("way", ["console", "drive"])


class PowerCut(BaseException):
    pass


class Door:
    """With `way` "console" the board writes its own files, as MicroPython does. With "drive" it
    behaves as CircuitPython: the laptop writes them, and the bridge reloads afterwards."""

    def __init__(self, run, port, way, rig):
        self._run, self.port, self.way, self.rig = run, port, way, rig
        self.root = rig.engine.root
        self.must_reload = False

    def __call__(self, *arguments):
        return self._run(*arguments, "--port", self.port)

    def flash(self, *arguments):
        """The host engine has no prompt, so what needs one goes to its files as to a drive."""
        if self.way == "console" and "--settings-only" in arguments and "--allow" in arguments:
            return self("flash", *arguments)
        return self("flash", "--drive", self.root, *arguments)

    def restart(self):
        self.must_reload = False
        self.rig.engine.power_cycle()
        self.rig.boot()
        if self.way == "drive":  # Set any earlier, it would make start-up unload our own modules.
            self.rig.engine.port.runtime = "circuitpython"

    def admits(self, tag):
        if self.must_reload:
            self.restart()
        return bool(self.rig.present(tag, 400))


class Doors:
    """`writes_left` counts down the steps that change a board's files, and cuts the power at 0."""

    def __init__(self, run, monkeypatch):
        self._run, self._monkeypatch = run, monkeypatch
        self.by_port = {}
        self.writes_left = None
        self._real_mark, self._real_replace = storage._mark, files.replace
        self._real_remove = targets.Folder.remove
        self.keyboard("", is_terminal=False)
        patch = monkeypatch.setattr
        patch(ports, "open_port", self._open)
        patch(ports, "look_up", lambda port: None)
        patch(discover, "drive_of", lambda port: self.by_port[port].root)
        patch(disk, "sync", lambda root: None)
        patch(flashing, "_SETTLE_S", 0)
        patch(flashing, "_RELOAD_S", 0)
        patch(storage, "_mark", self._mark)
        patch(staged, "_rename", self._rename_on_littlefs)
        patch(files, "replace", self._replace_on_fat)
        patch(targets.Folder, "remove", lambda folder, name: self._remove(folder, name))

    def __call__(self, way="console", people=None, changed=None, processor=None, **settings):
        allow = None if people is None else listfile.pack(people)
        is_converter = settings.get("input") == "wiegand"
        config = Config(({} if is_converter else {"repeat_ms": 0}) | settings)
        own = {"boot_out.txt": BOOT_OUT, "bridge/store/allow_records.py": b""}
        rig = Rig("host", config, processor, allow=allow, changed=own | (changed or {}))
        if config.values["input"] == "microrwd":
            rig.module.processor.eeprom[0] = 0  # Without a polling delay, the tests run faster.
        port = f"door{len(self.by_port)}"
        door = self.by_port[port] = Door(self._run, port, way, rig)
        door.restart()
        return door

    def keyboard(self, text, is_terminal=True):
        keys = io.StringIO(text)
        keys.isatty = lambda: is_terminal
        self._monkeypatch.setattr("sys.stdin", keys)

    def _open(self, port, timeout_s):
        if port not in self.by_port:
            raise ports.AbsentError(f"cannot open {port}")
        door = self.by_port[port]
        if door.must_reload:
            door.restart()
        return Stream(door.rig, paced=False)

    def _door_of(self, path):
        return next((d for d in self.by_port.values() if d.root in Path(path).parents), None)

    def _step(self):
        if self.writes_left == 0:
            self.writes_left = None
            raise PowerCut
        if self.writes_left:
            self.writes_left -= 1

    def _mark(self, path):
        if self._door_of(path).way == "console":
            self._real_mark(path)

    def _rename_on_littlefs(self, old, new):
        self._step()
        Path(old).replace(new)
        self._step()

    def _replace_on_fat(self, path, data, *more, **named):
        """A rename on FAT is not atomic: for a moment neither the old file nor the new is there."""
        door = self._door_of(path)
        if door:
            door.must_reload = True
        if door and door.way == "drive" and path.stem in ("allow", "removed"):
            self._step()
            path.unlink(missing_ok=True)
            self._step()
        self._real_replace(path, data, *more, **named)

    def _remove(self, folder, name):
        for door in self.by_port.values():
            door.must_reload = True
        self._step()
        self._real_remove(folder, name)


@pytest.fixture
def doors(run, monkeypatch):
    made = Doors(run, monkeypatch)
    yield made
    for door in made.by_port.values():
        door.rig.engine.close()
