"""The page's calls for what has happened at the door."""

from datetime import date

from ..operations import activity, history
from . import activity_rows, wording
from .connection import Connection
from .work import Job, Json, Work

_RECENT_ROWS = 6
_READING = "Reading older entries, which can take half a minute."
_STORAGE = {
    "saved": "The bridge keeps its log through power cuts.",
    "memory": "This bridge keeps its log in memory, so a power cut empties it.",
    "damaged": "Part of the bridge's stored log was damaged, so some entries may be missing.",
    "full": "The bridge has no room to store its log, so a power cut will lose the newest entries.",
    "failing": "The bridge cannot store its log, so a power cut will lose the newest entries.",
    "": "This bridge's firmware keeps no log, so the list has only what this page has seen.",
}


class ActivityCalls:
    def __init__(self, connection: Connection, work: Work) -> None:
        self._connection = connection
        self._work = work

    def activity(self, body: Json) -> Json:
        """One row for each thing that has happened, with the newest first."""
        feed = self._connection.feed
        rows, is_whole = feed.rows()
        about = _STORAGE.get(feed.activity.state, "") if is_whole else ""
        if feed.problem:
            about = f"The bridge's log could not be read: {wording.plain(feed.problem)}"
        return {
            "rows": [activity_rows.shown(row, feed) for row in rows],
            "about": about,
            "missing": "" if is_whole else self._why_missing(),
        }

    def recent(self, body: Json) -> Json:
        """For the overview: who came last, today's totals, and the newest few rows."""
        feed = self._connection.feed
        rows, is_whole = feed.rows()
        today = {"passed": 0, "refused": 0, "other": 0}
        for row in rows:
            if row.time and row.time.date() == date.today():
                today[activity_rows.outcome(row)] += row.count
        is_partial = any(
            not row.time and (not row.before or row.before.date() == date.today()) for row in rows
        )
        last = next((row for row in rows if activity_rows.outcome(row) == "passed"), None)
        return {
            "last": last and activity_rows.shown(last, feed),
            "today": today | {"is_partial": is_partial},
            "missing": "" if is_whole else self._why_missing(),
            "rows": [activity_rows.shown(row, feed) for row in rows[:_RECENT_ROWS]],
        }

    def activity_export(self, body: Json) -> Json:
        rows, is_whole = self._connection.feed.rows()
        return {
            "name": f"activity-{date.today()}{'' if is_whole else '-incomplete'}.csv",
            "text": activity.as_csv(rows),
            "missing": "" if is_whole else self._why_missing(),
        }

    def log(self, body: Json) -> Json:
        """The log since the bridge last started, with the newest entry first. This is for programs
        written against 0.2.0. The page itself calls `activity`."""

        def read(job: Job) -> Json:
            with self._connection.client() as client:
                found = history.read(client)
            return {
                "entries": [_entry(entry) for entry in reversed(found.entries)],
                "started": found.started.isoformat(timespec="seconds"),
                "forgotten": found.forgotten,
            }

        return self._work.start("Reading the log", read)

    def _why_missing(self) -> str:
        is_reading = self._connection.status and not self._connection.feed.problem
        return _READING if is_reading else "Older entries could not be read."


def _entry(entry: history.Entry) -> Json:
    return {
        "time": entry.time.isoformat(timespec="seconds"),
        "tag": entry.tag,
        "name": entry.name if entry.tag else entry.subject,
        "words": wording.RESULTS.get(entry.result, entry.result),
        "bad": entry.result not in wording.GOOD,
        "unlisted": bool(entry.tag) and entry.result in wording.UNLISTED,
    }
