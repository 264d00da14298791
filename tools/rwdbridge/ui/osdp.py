"""The page's calls for an OSDP reader: pairing, and why a controller gets no cards."""

from ..diagnose import osdp_bus
from ..diagnose.finding import Finding
from ..operations import pairing
from .connection import Connection
from .wording import OSDP_ACTIONS
from .work import Job, Json, Work


def of_status(status: Json | None) -> Json | None:
    """What the page shows of an OSDP reader, or None for any other bridge."""
    facts = (status or {}).get("osdp")
    if not facts:
        return None
    return {key: facts[key] for key in ("state", "has_key", "pairing_s", "moved")} | {
        "summary": osdp_bus.in_words(facts),
        "findings": _shown(osdp_bus.examine(facts, OSDP_ACTIONS)),
        "unpair_warning": pairing.UNPAIR_WARNING,
    }


class OsdpCalls:
    def __init__(self, connection: Connection, work: Work) -> None:
        self._connection = connection
        self._work = work

    def osdp_pair(self, body: Json) -> Json:
        """`open` is true to open pairing, and false to close it."""
        with self._connection.changing() as client:
            return pairing.open_for(client, pairing.USUAL_S if body["open"] is True else 0)

    def osdp_unpair(self, body: Json) -> Json:
        with self._connection.changing() as client:
            return pairing.unpair(client)

    def osdp_forget(self, body: Json) -> Json:
        with self._connection.changing() as client:
            return pairing.forget_comset(client)

    def osdp_listen(self, body: Json) -> Json:
        def listen(job: Job) -> Json:
            with self._connection.changing() as client:
                cause = osdp_bus.listen(client, OSDP_ACTIONS)
            return {"findings": _shown([cause] if cause else [])}

        return self._work.start("Listening to the bus", listen)


def _shown(findings: list[Finding]) -> list[Json]:
    return [
        {"level": one.level, "name": one.name, "words": one.what, "advice": one.cure}
        for one in findings
    ]
