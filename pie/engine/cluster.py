"""Running tasks on a Dask cluster. Each worker needs the same project and environment, which is checked first."""

import time
import uuid
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from ..core.errors import TargetError, UsageError
from . import remote
from .context import Context
from .schedule import Task
from .trials import Finding

_CONNECT_SECONDS = 15
_WORKER_SECONDS = 60


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            remedy = "Install pie with its `dask` extra: pip install '.[dask]'"
            raise UsageError("no-dask", "--scheduler needs Dask distributed.", remedy) from None
        self._address = address
        self._names: list[str] = []
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            remedy = "Start one with `dask scheduler`, and give the address that it prints."
            raise UsageError("no-scheduler", f"No Dask scheduler answers at {address}: {error}", remedy) from None

    def run(
        self, context: Context, tasks: Sequence[Task], prints: Mapping[str, str], deadline: float | None
    ) -> Generator[Finding | None, None, None]:
        """Findings, a task at a time. Dask gives the tasks of a lost worker to another."""
        from distributed import KilledWorker, as_completed

        client = self._client
        order = remote.Order.of(f"pie-{uuid.uuid4().hex}", context, prints)
        self._names.append(order.name)
        self._wait_for_workers()
        self._check_workers(order)
        shared = client.submit(remote.keep, order, key=order.name)  # not scattered, so that it survives any worker
        futures = [
            client.submit(
                remote.carry_out_there, shared, task, key=f"{order.name}-{number}", priority=-number, retries=1
            )
            for number, task in enumerate(tasks)
        ]
        finished = as_completed(futures, loop=client.loop)
        try:
            while not finished.is_empty() and (deadline is None or time.monotonic() < deadline):
                if finished.has_ready():
                    yield from next(finished).result()
                else:
                    self._wait_for_workers()
                    time.sleep(0.05)
                    yield None
        except (KilledWorker, OSError, CancelledError) as error:
            raise self._lost(str(error)) from None
        finally:
            with suppress(Exception):
                client.cancel(futures)

    def _wait_for_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise self._lost(f"it has had no worker for {_WORKER_SECONDS} seconds") from None

    def _lost(self, why: str) -> TargetError:
        remedy = f"Start workers in the project's folder with `dask worker {self._address}`; the same command resumes."
        return TargetError("cluster-lost", f"The cluster at {self._address} cannot go on: {why}.", remedy)

    def _check_workers(self, order: remote.Order) -> None:
        answers: dict[str, Any] = self._client.run(remote.check, order, on_error="return")
        for address, answer in answers.items():
            if isinstance(answer, TargetError):
                raise answer
            if answer is not None:
                raise remote.refusal(address, f"it cannot run pie ({answer})")

    def close(self) -> None:
        with suppress(Exception):
            self._client.run(remote.release, self._names, on_error="return")
        self._client.close()
