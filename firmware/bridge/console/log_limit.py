"""Keeps a stranger from pushing the admissions out of the log.

Anybody can show a tag, type a PIN or work the override switch. Each of these sources may fill a
twentieth of the log at once, and after that earns an entry every five minutes, or in a smaller log
less often. What goes beyond that is only counted, in one summary record for each such period.

A summary's seven bytes are the count (four), and the seconds from the first to the last (three).
Its kind is 0, pin or override. Release 0.2.0 ignores the value of those, and shows one entry.
"""

from .. import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .log import Log

TURNOVER_S = 300_000  # One source alone takes this long to fill the log, which is 3.5 days.
_BURST_SHARE = const(20)
_PASSED_ON = ("accepted", "not_listed_sent", "opened")


class _Source:
    def __init__(self) -> None:
        self.paid_until = 0  # Each entry costs a period, and they are all paid for at this second.
        # These describe its latest summary.
        self.number = self.first = self.count = 0
        self.result = ""


class Limiter:
    def __init__(self, log: "Log") -> None:
        self._log = log
        self._sources: dict[tuple[str, bool], _Source] = {}

    def absorbs(self, result: str, kind: str) -> bool:
        """True if this decision has been counted in a summary, and needs no record of its own."""
        if result in ("admitted", "from_console") or kind not in ("tag", "pin", "override"):
            return False
        log = self._log
        now, period = log.seconds, TURNOVER_S // log.room
        source = self._sources.setdefault((kind, result in _PASSED_ON), _Source())
        is_open = source.count and now - source.first < period
        if not is_open or source.number < log.count - log.room:
            source.paid_until = max(source.paid_until, now) + period
            if source.paid_until - now <= TURNOVER_S // _BURST_SHARE:
                return False
            source.number, source.first, source.count, source.result = log.count, now, 0, result
        source.count += 1
        if result != source.result:
            source.result = "refused"
        value = source.count.to_bytes(4, "big") + (now - source.first).to_bytes(3, "big")
        log.put(source.number, source.first, 0 if kind == "tag" else kind, source.result, value)
        return True
