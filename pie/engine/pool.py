"""Running tasks on this machine: one thread and one worker for each job."""

import queue
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from time import monotonic

from .context import Context
from .schedule import Task, Trying, screening_seconds
from .trials import Finding, TrialRunner
from .worker import StoppedError

_TICK = 0.05
_STOPPING_SECONDS = 3.0


def run_locally(
    contexts: Sequence[Context], tasks: Sequence[Task], deadline: float | None
) -> Generator[Finding | None, None, None]:
    """Findings as they arrive, and None now and then. Past the deadline, or when the caller stops reading, it stops."""
    waiting = deque(tasks)
    found: queue.SimpleQueue[Finding | BaseException | None] = queue.SimpleQueue()
    screening_ends = monotonic() + screening_seconds((deadline or 0) - monotonic())

    def work(context: Context) -> None:
        try:
            with closing(TrialRunner(context)) as runner:
                while task := _take(waiting):
                    if not (isinstance(task, Trying) and task.screen and monotonic() > screening_ends):
                        for finding in runner.carry_out(task):
                            found.put(finding)
        except StoppedError:
            pass
        except BaseException as error:
            found.put(error)
        found.put(None)

    threads = [threading.Thread(target=work, args=(context,), daemon=True) for context in contexts[: len(tasks)]]
    for thread in threads:
        thread.start()
    working = len(threads)
    try:
        while working:
            if deadline is not None and monotonic() >= deadline:
                _stop(contexts)
            try:
                item = found.get(timeout=_TICK)
            except queue.Empty:
                yield None
                continue
            if isinstance(item, BaseException):
                raise item
            working -= item is None
            yield item
    finally:
        if working:
            _stop(contexts)
            given_up = monotonic() + _STOPPING_SECONDS
            for thread in threads:
                thread.join(max(0, given_up - monotonic()))


def _take(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _stop(contexts: Sequence[Context]) -> None:
    for context in contexts:
        context.worker.is_stopped = True
