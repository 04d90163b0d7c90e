"""One job's servers. Each starts when it is first needed, and again if it is lost."""

from collections.abc import Callable
from typing import Any

from ..core.errors import TargetError
from ..core.log import log
from .run import Run
from .server import Server, ServerLostError, Tick
from .workspace import Workspace

_MOST_ATTEMPTS = 4
_KILLED = -9


class StoppedError(Exception):
    """The worker was told to stop."""


class Worker:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.on_tick: Tick = lambda records: None
        self.is_stopped = False
        """Any thread may set this. Whatever the worker is waiting for then raises StoppedError."""
        self.seconds_in_cases = 0.0
        self._servers: dict[tuple[str, bool], Server] = {}

    def tick(self, records: list[tuple[Any, ...]]) -> None:
        if self.is_stopped:
            raise StoppedError
        self.on_tick(records)

    def has_server(self, stage: str, quick: bool) -> bool:
        return (stage, quick) in self._servers

    def server(self, stage: str, quick: bool) -> Server:
        if self.is_stopped:
            raise StoppedError
        if (stage, quick) not in self._servers:
            self._servers[stage, quick] = Server(self.workspace, stage, quick, self.tick)
        return self._servers[stage, quick]

    def use(self, stage: str, quick: bool, work: Callable[[Server], Run]) -> Run:
        was_killed, said = False, ""
        for _ in range(_MOST_ATTEMPTS):
            server = self.server(stage, quick)
            try:
                run = work(server)
            except ServerLostError:
                said = "\n".join(server.printed().splitlines()[-12:])
                log.info("The server at the stage `%s` was lost, and is started again. %s", stage, said)
                self.close_server(stage, quick)
                continue
            except BaseException:
                self.close_server(stage, quick)  # so that nothing runs on while shared files are put back
                raise
            if run.status != _KILLED or was_killed:  # the first time, it may have been someone else's doing
                return run
            was_killed = True
        cause = f"The process that runs the tests ({self.workspace.python}) keeps dying.\n{said}".strip()
        raise TargetError("worker-lost", cause, "Check that it starts, and that the machine has memory to spare.")

    def close_server(self, stage: str, quick: bool) -> None:
        if server := self._servers.pop((stage, quick), None):
            server.close()

    def close(self) -> None:
        self.is_stopped = True
        for key in list(self._servers):
            self.close_server(*key)
