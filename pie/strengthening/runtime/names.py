"""The public names of things, which are all that a written test may use."""

import sys
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

from .protocol import symbol


def is_public(dotted: str) -> bool:
    return all(part.isidentifier() and not part.startswith("_") for part in dotted.split("."))


class Names:
    def __init__(self, modules: list[str]) -> None:
        """`modules` are the project's, and have been imported."""
        self.modules = frozenset(modules)
        self.public: dict[str, Any] = {}
        """What the project defines, by its best symbol."""
        self._symbols: dict[int, str] = {}
        for name in sorted(filter(is_public, modules), key=lambda name: (name.count("."), name)):
            module = sys.modules.get(name)
            members = vars(module) if module else {}
            exported = members.get("__all__") or ()
            for member, value in list(members.items()):
                home = value.__module__ if isinstance(value, type | FunctionType) else type(value).__module__
                is_wrapped = callable(value) and home == "functools" and hasattr(value, "__wrapped__")
                # A module's own imports are no part of its API, but a package's are.
                is_offered = home == name or is_wrapped or "__path__" in members or member in exported
                is_ours = home in self.modules or is_wrapped
                if is_public(member) and is_ours and is_offered and id(value) not in self._symbols:
                    self._symbols[id(value)] = symbol(name, member)
                    self.public[symbol(name, member)] = value

    def owns(self, kind: type) -> bool:
        """Whether the class or one of its bases is the project's."""
        return any(base.__module__ in self.modules for base in kind.__mro__)

    def own(self, value: object) -> str | None:
        return self._symbols.get(id(value))

    def of(self, value: Any) -> str | None:
        """An expression for a public object of the project, or for any library's module, class or function."""
        if found := self.own(value):
            return found
        if isinstance(value, ModuleType):
            return symbol(value.__name__) if self._is_importable(value.__name__) else None
        if not isinstance(value, type | FunctionType | BuiltinFunctionType) or not is_public(value.__qualname__):
            return None
        first, dot, rest = value.__qualname__.partition(".")
        home = str(value.__module__).lstrip("_").partition("._")[0]  # `_io` and `pathlib._local` have public faces
        found_there: Any = sys.modules.get(home)
        for name in value.__qualname__.split("."):
            found_there = getattr(found_there, name, None)
        is_there = found_there is value or getattr(found_there, "stands_for", None) is value
        return symbol(home, first) + dot + rest if is_there and self._is_importable(home) else None

    def _is_importable(self, name: str) -> bool:
        """A module of the tests is not, since the written tests lie in another folder."""
        top = name.partition(".")[0]
        is_installed = "site-packages" in (getattr(sys.modules.get(top), "__file__", None) or "")
        is_library = top in sys.stdlib_module_names or (is_installed and top not in ("pytest", "mock", "hypothesis"))
        return is_public(name) and top != "unittest" and (name in self.modules or is_library)
