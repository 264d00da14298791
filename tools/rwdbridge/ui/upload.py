"""The files that the user chooses on the page."""

import base64
import secrets

from .. import keys
from ..errors import UserError
from ..importer import table
from .work import Json


class Upload:
    """The file that was chosen last. It comes in pieces, so that no request is too large."""

    def __init__(self) -> None:
        self._id, self._data = "", bytearray()

    def take(self, body: Json) -> Json:
        offset, piece = int(body["offset"]), base64.b64decode(body["data"], validate=True)
        if offset == 0:
            self._id, self._data = secrets.token_hex(8), bytearray()
        else:
            self._require_current(body)
            if offset != len(self._data):
                raise UserError("a piece of the file is missing; choose the file again")
        if offset + len(piece) > table.MAX_BYTES:
            raise UserError(f"the file is larger than {table.MAX_BYTES // 1_000_000} MB")
        self._data += piece
        return {"upload": self._id}

    def data(self, body: Json) -> bytes:
        """The file that the request names in `upload`."""
        self._require_current(body)
        return bytes(self._data)

    def _require_current(self, body: Json) -> None:
        if not self._id or body["upload"] != self._id:
            raise UserError("another file has been chosen since; choose this one again")


def key_in(file: Json) -> bytes:
    """The key in a key file, which comes whole inside the request that needs it."""
    return keys.from_bytes(base64.b64decode(file["data"], validate=True), str(file["name"]))
