from pathlib import Path

import click

from .. import keys, output, signing
from . import options


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@options.as_json
def key(file: Path, as_json: bool) -> None:
    """Make a file with a new random key, for --site-key or --osdp-key.

    It never replaces a file, and does not print the key. To type the key into an OSDP controller,
    open the file, which holds its 32 hex digits.
    """
    keys.create(file)
    check = signing.key_check(keys.load(file))
    lines = [
        f"Wrote a new key to {file}. Keep a copy somewhere safe: a backup does not hold it.",
        "A board stores it as a plain file, so anyone who can reach its USB port can copy it.",
        f"As a site key, its check value is {check}.",
    ]
    output.report(as_json, {"file": str(file), "site_key_check": check}, lines)
