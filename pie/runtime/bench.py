"""What a station prepares once for all its trials."""

import os
import threading

from . import limits
from .entries import Entries
from .inject import Injector
from .paths import Project
from .protocol import Brief, Request, Setup, read_first
from .residue import Residue
from .supervisor import Leash


class Bench:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.journal = os.path.join(setup["scratch"], "journal")
        self.temporary = os.path.join(setup["scratch"], "tmp")
        self.project = Project(setup["root"], setup["sources"])
        self.entries = Entries(self.project, setup["marks_entries"])
        self.injector = Injector(self.project, setup["cache"], self.entries)
        self.injector.install()
        self.residue: Residue | None = None
        self.first_state: int | None = None
        self.leash: Leash | None = None
        self.places: list[int | None] | None = None
        self._brief: tuple[str, Brief] | None = None

    def can_fork(self) -> bool:
        """Threads do not survive a fork, and temporary files made at import would be shared by all trials."""
        return threading.active_count() == 1 and not limits.children() and not os.listdir(self.temporary)

    def brief(self, request: Request) -> Brief | None:
        if "brief" not in request:
            return None
        if not self._brief or self._brief[0] != request["brief"]:
            self._brief = request["brief"], read_first(request["brief"])
        return self._brief[1]
