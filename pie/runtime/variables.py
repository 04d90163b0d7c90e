"""Which environment variables the program reads."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from sys import _getframe
from typing import Any

from .paths import Project

_HANDFUL = 5
"""A test may leave only so many variables, and the code may really need them all."""


class Variables:
    """Going through the whole environment, as to copy or restore it, says nothing of what matters, and is not noted."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._asked: defaultdict[tuple[str, int], Counter[str]] = defaultdict(Counter)
        """By file and line."""
        environ = type(os.environ)
        get, iterate = environ.__getitem__, environ.__iter__
        # A loop over it, which may end early, asks for each name in turn. The next is the last here.
        to_copy: list[Any] = []

        def iterate_noting(mapping: Any) -> Iterator[Any]:
            to_copy[:] = reversed(list(iterate(mapping)))
            return iterate(mapping)

        def get_noting(mapping: Any, name: Any) -> Any:
            if to_copy[-1:] == [name]:
                del to_copy[-1:]
            elif type(name) is str:
                frame = _getframe(1)
                while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc"):
                    frame = frame.f_back
                asked = self._asked[frame.f_code.co_filename, frame.f_lineno]
                asked[name] += 1
                if _HANDFUL < len(mapping) <= len(asked) and all(one in asked for one in iterate(mapping)):
                    asked -= Counter(iterate(mapping))  # it has gone through an earlier copy
            return get(mapping, name)

        environ.__iter__ = iterate_noting  # type: ignore[method-assign]
        environ.__getitem__ = get_noting  # type: ignore[method-assign]

    def read(self) -> set[str]:
        return set().union(*list(self._asked.values()))

    def read_by_sources(self) -> set[str]:
        project = self._project
        own = (names for (path, _), names in list(self._asked.items()) if project.own(path) in project.sources)
        return set().union(*own)
