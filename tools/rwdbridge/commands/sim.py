"""The `sim` command, which shows tags to a simulated bridge or serves it to other commands."""

import queue
import sys
import threading
from functools import partial
from pathlib import Path

import click

from .. import output
from ..config import Config
from ..errors import UserError
from ..importer.source import Source
from ..sim import cards, filled, osdp_story, scene, story, typed
from ..sim.commentary import Commentary
from ..sim.models.processor import VERSIONS
from ..sim.replay import Replay
from ..sim.rig import ENGINES, Rig
from ..sim.serve import Server
from . import options


@click.command()
@options.config
@options.allow_list
@options.key_files
@click.option(
    "--tag",
    "texts",
    metavar="HEX",
    multiple=True,
    help="A tag to show, by its ID or by its label, such as 83,39604. Repeat it for several.",
)
@click.option(
    "--chip",
    type=click.Choice(scene.CHIPS, False),
    help="The chip in a tag that has a four-byte ID. hitags is a Hitag S of 2048 bits. Default: "
    "one that suits the tag_type setting.",
)
@click.option(
    "--page",
    "pages",
    metavar="N=HEX",
    multiple=True,
    help="Put four bytes in page N of each tag. It can be repeated.",
)
@click.option(
    "--enrolled",
    metavar="[FACILITY,]CARD",
    help="Give each tag this signed number, as `enrol` would.",
)
@click.option(
    "--engine",
    type=click.Choice(ENGINES, False),
    default="host",
    help="What runs the firmware: this computer's Python (host, the default), or an interpreter "
    "on an emulated RP2040.",
)
@click.option(
    "--slowdown",
    type=click.FloatRange(1, 100),
    default=1,
    metavar="N",
    help="Run the board's CPU N times slower. A real chip waits for its flash, which the emulator "
    "does not.",
)
@click.option(
    "--module",
    "version",
    type=click.Choice(VERSIONS, False),
    help="The version of the simulated MicroRWD. Default: one that reads the tags.",
)
@click.option(
    "--replay",
    type=options.FILE,
    help="Play back the real module that `selftest --record` saved in this file.",
)
@click.option(
    "--vcd",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write a trace of D0 and D1 to this file, for a viewer such as PulseView.",
)
@click.option(
    "--serve",
    is_flag=True,
    help="Keep running, and print an address that other commands take as --port. The reader and "
    "the relay follow new settings. The controller and the keypad stay as they started.",
)
@click.option(
    "--listen",
    type=click.IntRange(0, 65535),
    help="Like --serve, on this TCP port of this computer.",
)
@click.option(
    "--pty", is_flag=True, help="Like --serve, on a pseudo-terminal that acts as a serial port."
)
@options.as_json
def sim(
    config_file: Path | None,
    source: Source | None,
    keys: dict[str, bytes],
    texts: tuple[str, ...],
    chip: str | None,
    pages: tuple[str, ...],
    enrolled: str | None,
    engine: str,
    slowdown: float,
    version: str | None,
    replay: Path | None,
    vcd: Path | None,
    serve: bool,
    listen: int | None,
    pty: bool,
    as_json: bool,
) -> None:
    """Show tags to a simulated bridge, and see what a controller gets."""
    config = options.settings(config_file)
    ids = [options.checked(partial(_read_id, config), "tag", text) for text in texts]
    for_module = {"--module": version, "--replay": replay, "--chip": chip, "--page": pages}
    for option, value in (for_module | {"--enrolled": enrolled}).items():
        if value and config.values["input"] != "microrwd":
            raise UserError(
                f"{option} needs a MicroRWD, and the input is {config.values['input']}",
                code="needs",
                field="input",
            )
    allow = options.packed(source, config)
    config.require_list(allow is not None)
    serve = serve or pty or listen is not None
    if serve and len(ids) > 1:
        raise UserError("--serve holds one --tag; type the others while it runs")
    if pty and (listen is not None or sys.platform == "win32"):
        raise UserError("--pty goes without --listen, and needs Linux or macOS")
    is_osdp = config.values["output"] == "osdp"
    if vcd and is_osdp:
        raise UserError("--vcd traces D0 and D1, which the OSDP output does not have")
    if vcd and not vcd.parent.is_dir():
        raise UserError(f"there is no folder {vcd.parent} for the trace")
    if replay and (version or chip):
        raise UserError("--replay brings its own module and tags; leave out --module and --chip")
    base: scene.Scene = (
        Replay(replay, config) if replay else scene.DefaultScene(config, version, chip)
    )
    preloaded = filled.PreloadedScene(base, config, keys, enrolled, pages)
    shown = [preloaded.tag(uid) for uid in ids or preloaded.ids()]
    processor = preloaded.processor(shown[0])
    with Rig(engine, config, processor, allow=allow, keys=keys, slowdown=slowdown) as rig:
        preloaded.set_up(rig, shown[0])
        if config.values["input"] == "wiegand":
            # A key at power-up would make the bridge refuse the first PIN that the user types.
            rig.wiegand.power(True, first_frame="")
        if engine != "host":
            output.note("Booting the emulated chip, which can take a minute.")
        ready_ms = rig.boot(20_000 * slowdown).now_ms
        if serve:
            rig.reader.tag = shown[0] if ids else None
            _serve(rig, Server(rig, None if pty else listen or 0), preloaded, as_json)
        else:
            rig.warm_up()
            if is_osdp:
                osdp_story.connect(rig)
            if not as_json:
                click.echo("\n".join(story.opening(rig, engine, ready_ms)))
            results = []
            for tag in shown:
                preloaded.set_up(rig, tag)
                results.append(story.show(rig, tag))
                if not as_json:
                    click.echo("\n".join(story.tell(rig, results[-1])))
            if as_json:
                result = {"engine": engine, "ready_ms": round(ready_ms), "frames": rig.frames}
                output.report(True, result | {"tags": results}, "")
        if vcd:
            with vcd.open("w") as file:
                rig.controller.write_vcd(file)


def _read_id(config: Config, text: str) -> bytes:
    layout = config.values.get("input_layout")
    card = cards.parse(text, layout) if layout else None
    return card.uid if card else options.tag_to_show(text)


def _serve(rig: Rig, server: Server, preloaded: filled.PreloadedScene, as_json: bool) -> None:
    opening = [f"Use --port {server.address}", *typed.hints(rig)]
    output.record(as_json, {"port": server.address}, opening)
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_read_lines, args=(lines,), daemon=True).start()
    commentary = Commentary(rig)
    try:
        while True:
            server.step()
            if not lines.empty():
                try:
                    typed.obey(rig, lines.get(), preloaded, partial(_read_id, rig.config))
                except (UserError, ValueError) as error:
                    output.note(str(error))
            for bits in commentary.frames():
                output.record(as_json, {"frame": bits}, f"The controller got {bits}")
            for change in commentary.changes():
                output.say(change, err=as_json)
    except KeyboardInterrupt:
        pass
    finally:
        server.close()


def _read_lines(lines: "queue.SimpleQueue[str]") -> None:
    # Bypass sys.stdin: Python aborts at exit if a thread is holding that buffer's lock.
    with open(0, "rb", 0, closefd=False) as keyboard:
        for line in keyboard:
            lines.put(line.decode(errors="replace").strip())
