"""Long work. It runs in a thread, one job at a time, while the page shows how far it is."""

import queue
import threading
import traceback
from collections import deque
from collections.abc import Callable
from typing import Any

from ..errors import UserError
from ..transport.targets import Progress
from . import wording

Json = dict[str, Any]
# A page that is closed during a question frees the bridge after this long.
_ANSWER_S = 600
_POLL_S = 1


class Job:
    def __init__(self, number: int, title: str) -> None:
        self.number = number
        self.state: Json = {"title": title, "step": "", "done": 0, "total": 0, "question": None}
        # When the job ends, its outcome has the key "result" or "error".
        self.outcome: Json = {}
        self.finished = threading.Event()
        self._questions = 0
        self._answers: queue.SimpleQueue[str] = queue.SimpleQueue()

    def step(self, text: str, total: int = 0) -> Progress:
        """Without a `total`, the page shows only that something is going on."""
        self.state |= {"step": text, "done": 0, "total": total}

        def advance(done: int) -> None:
            self.state["done"] += done

        return advance

    def ask(self, text: str, *answers: str) -> str:
        """The last of `answers` must be the harmless one: it is what Escape gives."""
        self._questions += 1
        name = f"{self.number}.{self._questions}"
        self.state["question"] = {"id": name, "text": text, "answers": answers}
        try:
            return self._answers.get(timeout=_ANSWER_S)
        except queue.Empty:
            raise UserError(f'nobody answered "{text}", so the work was stopped') from None

    def choose(self, text: str, *answers: str) -> str:
        """Like `ask`, with a further answer that stops the work."""
        answer = self.ask(text, *answers, "Cancel")
        if answer == "Cancel":
            raise UserError("nothing was changed")
        return answer

    def answer(self, name: str, answer: str) -> None:
        question = self.state["question"]
        if not question or question["id"] != name or answer not in question["answers"]:
            raise UserError("that question is no longer open")
        self.state["question"] = None
        self._answers.put(answer)

    def run(self, action: Callable[["Job"], Json]) -> None:
        try:
            self.outcome = {"result": action(self)}
        except (UserError, ValueError, OSError) as error:
            self.outcome = {"error": wording.plain(error)} | wording.parts_of(error)
        except Exception as error:  # The page must not wait for ever.
            traceback.print_exc()
            self.outcome = {"error": f"rwdbridge has a fault; please report it: {error!r}"}
        self.finished.set()


class Work:
    def __init__(self) -> None:
        # Finished jobs are kept, since another tab may start one before a result is fetched.
        self._jobs: deque[Job] = deque(maxlen=3)
        self._lock = threading.Lock()

    def start(self, title: str, action: Callable[[Job], Json]) -> Json:
        with self._lock:
            if state := self.state():
                raise UserError(f"wait until this has finished: {state['title']}")
            job = Job(self._jobs[-1].number + 1 if self._jobs else 1, title)
            self._jobs.append(job)
        threading.Thread(target=job.run, args=(action,), daemon=True).start()
        return {"job": job.number}

    def state(self) -> Json | None:
        """The state of the job that is under way, if there is one."""
        job = self._jobs[-1] if self._jobs else None
        return dict(job.state) if job and not job.finished.is_set() else None

    def outcome(self, body: Json) -> Json:
        """Empty if the job has still not finished after a short wait."""
        job = self._find(int(body["job"]))
        return job.outcome if job.finished.wait(_POLL_S) else {}

    def answer(self, body: Json) -> Json:
        name = str(body["id"])
        with self._lock:
            self._find(int(name.partition(".")[0])).answer(name, body["answer"])
        return {}

    def _find(self, number: int) -> Job:
        for job in list(self._jobs):
            if job.number == number:
                return job
        raise UserError("that work is over, and its result is gone; start it again")
