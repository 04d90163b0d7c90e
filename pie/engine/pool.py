"""Running tasks on this machine: one thread and one lab for each job."""

import queue
import threading
from collections import deque
from collections.abc import Generator, Sequence
from time import monotonic

from .experiment import Finding, carry_out
from .lab import StoppedError
from .plan import Task
from .sampling import Context

_TAIL = 30


def run_locally(
    contexts: Sequence[Context], tasks: Sequence[Task], deadline: float | None
) -> Generator[Finding, None, None]:
    """Findings as they arrive. Past the deadline, or when the caller stops reading, the labs are stopped."""
    waiting = deque(_ending_together(tasks) if deadline is None else tasks)
    found: queue.SimpleQueue[Finding | BaseException | None] = queue.SimpleQueue()

    def work(context: Context) -> None:
        try:
            while task := _take(waiting):
                for finding in carry_out(context, task):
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
                deadline = None
                _stop(contexts)
            try:
                item = found.get(timeout=0.1)
            except queue.Empty:
                continue
            if isinstance(item, BaseException):
                raise item
            if item is None:
                working -= 1
            else:
                yield item
    finally:
        if working:
            _stop(contexts)
            for thread in threads:
                thread.join(5)


def _ending_together(tasks: Sequence[Task]) -> list[Task]:
    """The last tasks go from the slowest to the quickest, so that no job is left to finish a long one alone."""
    return [*tasks[:-_TAIL], *sorted(tasks[-_TAIL:], key=lambda task: (task.reach.stage == "collected", -task.size))]


def _take(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _stop(contexts: Sequence[Context]) -> None:
    for context in contexts:
        context.lab.stop()
