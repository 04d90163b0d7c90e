"""Which environment variables the program reads."""

import os
import sys
from collections.abc import Iterator
from typing import Any

from .paths import Project


class Variables:
    """Copying the whole environment, as for a child process, says nothing of what matters, and is not noted."""

    def __init__(self, project: Project) -> None:
        self.read: set[str] = set()
        self.read_by_sources: set[str] = set()
        environ = type(os.environ)
        get, iterate = environ.__getitem__, environ.__iter__
        # A copy, however it is written, lists the names and then asks for each in turn. The next is the last here.
        to_copy: list[Any] = []

        def iterate_noting(mapping: Any) -> Iterator[Any]:
            to_copy[:] = reversed(list(iterate(mapping)))
            return iterate(mapping)

        def get_noting(mapping: Any, name: Any) -> Any:
            if to_copy[-1:] == [name]:
                del to_copy[-1:]
            elif type(name) is str:
                self.read.add(name)
                frame = sys._getframe(1)
                while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc"):
                    frame = frame.f_back
                if project.own(frame.f_code.co_filename) in project.sources:
                    self.read_by_sources.add(name)
            return get(mapping, name)

        environ.__iter__ = iterate_noting  # type: ignore[method-assign]
        environ.__getitem__ = get_noting  # type: ignore[method-assign]
