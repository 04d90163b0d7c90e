"""Getting patched code into a running program, without touching its files.

Code that is loaded later is replaced as it is compiled, whichever loader finds it. Functions that exist already
have their `__code__` swapped.
"""

import ast
import builtins
import gc
import sys
import warnings
from collections.abc import Callable
from copy import copy
from functools import partial
from importlib.machinery import SourceFileLoader
from importlib.util import source_hash
from io import open_code
from marshal import dumps, loads
from os import O_CREAT, O_WRONLY, close, getpid, replace, write
from os import open as open_descriptor
from os.path import join
from types import AsyncGeneratorType, CodeType, CoroutineType, FunctionType, GeneratorType
from typing import Any

from ..core.sites import Function, Site, sites
from . import instrument
from .entries import Entries, nested_code
from .paths import Project
from .protocol import Patch

_compile = compile
_catch_warnings = warnings.catch_warnings
_SUSPENDED = {GeneratorType: "gi_code", CoroutineType: "cr_code", AsyncGeneratorType: "ag_code"}
_ANNOTATIONS = 0x1000000  # __future__.annotations.compiler_flag
_BINARY = getattr(sys.modules["os"], "O_BINARY", 0)

Key = tuple[str, str, int]
"""A function's file, name and first line."""


class UnswappableError(Exception):
    """The patch can take effect only if it is made before the module is imported."""


class Injector:
    def __init__(self, project: Project, cache: str, entries: Entries) -> None:
        self._entries = entries
        self._project = project
        self._cache = cache
        self._trees: dict[str, tuple[ast.Module, list[Site]]] = {}
        self._patched: set[str] = set()
        self._live: dict[Key, list[FunctionType]] = {}
        self._suspended: set[Key] = set()
        self._loaded: set[str] = set()
        self._undo: list[Callable[[], None]] = []
        self._has_spread = False

    def install(self) -> None:
        """From now on the project's code is compiled from its text, so that a stale .pyc file cannot stand in."""
        sys.dont_write_bytecode = True
        get_code = SourceFileLoader.get_code

        def get_project_code(loader: SourceFileLoader, fullname: str) -> CodeType | None:
            filename = loader.get_filename(fullname)
            # A loader with its own compile step, as type checkers have, reaches `compile` below.
            if type(loader).source_to_code is not SourceFileLoader.source_to_code or not self._project.own(filename):
                return get_code(loader, fullname)
            return self.code(filename)

        SourceFileLoader.get_code = get_project_code  # type: ignore[method-assign,assignment]

    def code(self, filename: str, rewrite: Callable[[ast.Module, bytes], None] | None = None) -> CodeType:
        """A file's code: patched if there is a patch, else as `rewrite` leaves it, which is kept for other trials."""
        if patched := self.patched_code(filename):
            return patched
        source = _read(filename)
        key = source_hash(ascii((bool(rewrite), self._entries.is_marking, filename)).encode() + source)
        entry = join(self._cache, key.hex())
        try:
            return loads(_read(entry))  # type: ignore[no-any-return]
        except (OSError, EOFError, ValueError):
            code = self._unpatched(source, filename, rewrite)
        descriptor = open_descriptor(f"{entry}.{getpid()}", O_WRONLY | O_CREAT | _BINARY, 0o600)
        write(descriptor, dumps(code))
        close(descriptor)
        replace(f"{entry}.{getpid()}", entry)
        return code

    def _unpatched(self, source: bytes, filename: str, rewrite: Callable[[ast.Module, bytes], None] | None) -> CodeType:
        if not rewrite and not self._entries.is_marking:
            return _compile(source, filename, "exec", dont_inherit=True)
        tree = _compile(source, filename, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
        assert isinstance(tree, ast.Module)
        if rewrite:
            rewrite(tree, source)
        try:
            with self._entries.marked(tree, filename):
                return _compile(tree, filename, "exec", dont_inherit=True)
        except RecursionError:  # text may nest more deeply than a tree
            if rewrite:
                raise
            return _compile(source, filename, "exec", dont_inherit=True)

    def patched_code(self, filename: str) -> CodeType | None:
        path = self._project.own(filename)
        if path not in self._patched:
            return None
        self._has_spread = True
        return self._compiled(self._trees[path][0], filename)

    def index_functions(self) -> None:
        """Finds the functions that exist. A station does this once, for all its trials."""
        for item in gc.get_objects():
            cls = type(item)
            if cls is FunctionType:
                self._entries.exists(item.__code__)
                if key := self._key(item.__code__):
                    self._live.setdefault(key, []).append(item)
            elif cls is GeneratorType or cls is CoroutineType or cls is AsyncGeneratorType:
                self._suspended.update(filter(None, [self._key(getattr(item, _SUSPENDED[cls]))]))
        self._loaded = {key[0] for key in self._live}

    def _key(self, code: CodeType) -> Key | None:
        path = self._project.own(code.co_filename)
        return (path, code.co_name, code.co_firstlineno) if path and path in self._project.sources else None

    def parse(self, path: str) -> tuple[ast.Module, list[Site]]:
        if path not in self._trees:
            with _catch_warnings(action="ignore"):
                tree = _compile(_read(path), path, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
            assert isinstance(tree, ast.Module)
            self._trees[path] = tree, list(sites(tree))
        return self._trees[path]

    def patch(self, patches: list[Patch], evaluate: Callable[[int, Any], Any]) -> None:
        """`evaluate` is given the new value of a live function's default."""
        for patch in patches:
            path = patch["path"]
            tree, found = self.parse(path)
            chosen = {number: found[index] for index, number in patch["sites"].items()}
            self._undo.append(instrument.remember(chosen.values()))
            if path in self._loaded:
                for number, site in chosen.items():
                    if site.kind == "default" and not any(isinstance(scope, Function) for scope in site.scopes):
                        self._swap_default(path, site, patch.get("mutated"), lambda value, n=number: evaluate(n, value))  # type: ignore[misc]
            with _catch_warnings(action="ignore"):
                instrument.apply(patch, found)
            self._patched.add(path)
            if path in self._loaded:
                self._swap(path, tree, list(chosen.values()))
        if patches:
            builtins.compile = self._compile_for_others

    def unpatch(self) -> bool:
        """Says whether the patches are wholly gone, which they are not once a patched module has been loaded."""
        while self._undo:
            self._undo.pop()()
        self._patched.clear()
        return not self._has_spread

    def _set(self, function: FunctionType, name: str, value: object) -> None:
        self._undo.append(partial(setattr, function, name, getattr(function, name)))
        setattr(function, name, value)

    def _compile_for_others(
        self, source: Any, filename: Any, mode: str, flags: int = 0, *args: Any, **options: Any
    ) -> Any:
        """Takes the place of `compile`, for `runpy`, `exec` and loaders that do their own reading."""
        path = self._project.own(filename) if type(filename) is str and mode == "exec" else None
        is_text = isinstance(source, str | bytes)
        if path in self._patched and not flags & ast.PyCF_ONLY_AST and (not is_text or _is_whole(source, path)):
            return self.patched_code(filename)
        if not args and not options.get("dont_inherit"):  # the caller's __future__ imports apply, not ours
            flags |= sys._getframe(1).f_code.co_flags & _ANNOTATIONS
        return _compile(source, filename, mode, flags, *args, **options)

    def _compiled(self, tree: ast.Module, filename: str) -> CodeType:
        with _catch_warnings(action="ignore"), self._entries.marked(tree, filename):
            return _compile(tree, filename, "exec", dont_inherit=True)

    def _swap(self, path: str, tree: ast.Module, chosen: list[Site]) -> None:
        keys = {_key_of(path, scope) for site in chosen for scope in site.scopes if not isinstance(scope, ast.ClassDef)}
        if keys & self._suspended:
            raise UnswappableError("a generator of this function exists already")
        keys &= self._live.keys()
        if not keys:
            return
        filename = self._live[next(iter(keys))][0].__code__.co_filename
        codes = list(nested_code(self._compiled(_reduced(tree, chosen), filename)))
        for key in keys:
            matching = [code for code in codes if (code.co_name, code.co_firstlineno) == key[1:]]
            for function in self._live[key]:
                old = function.__code__
                if [(code.co_freevars, code.co_flags) for code in matching] != [(old.co_freevars, old.co_flags)]:
                    raise UnswappableError(f"the new code of {old.co_qualname} does not fit the live function")
                self._set(function, "__code__", matching[0])

    def _swap_default(self, path: str, site: Site, mutated: str | None, evaluate: Callable[[Any], Any]) -> None:
        assert isinstance(site.statement, Function) and site.parameter
        key = _key_of(path, site.statement)
        if key not in self._live:
            return  # defined later, from the patched tree
        if key in self._suspended or len(self._live[key]) > 1:
            raise UnswappableError("the default has been copied already")

        def replaced(old: Any) -> Any:
            try:
                return evaluate(ast.literal_eval(f"({mutated}\n)") if mutated else old)
            except (ValueError, TypeError):
                raise UnswappableError("the default is computed") from None

        function = self._live[key][0]
        positional, keywords = function.__defaults__ or (), function.__kwdefaults__ or {}
        holder, index = site.slot
        if holder is site.statement.args.defaults and len(positional) == len(holder):
            self._set(
                function,
                "__defaults__",
                tuple(replaced(old) if at == index else old for at, old in enumerate(positional)),
            )
        elif site.parameter in keywords:
            self._set(function, "__kwdefaults__", keywords | {site.parameter: replaced(keywords[site.parameter])})
        else:
            raise UnswappableError("the function's defaults have been changed")


def _read(filename: str) -> bytes:
    with open_code(filename) as file:
        return file.read()


def _is_whole(source: str | bytes, path: str) -> bool:
    """Whether text compiled under a file's name is that file, and not a snippet from it."""
    try:
        return ast.dump(_compile(source, path, "exec", ast.PyCF_ONLY_AST)) == ast.dump(
            _compile(_read(path), path, "exec", ast.PyCF_ONLY_AST)
        )
    except SyntaxError:
        return False


def _key_of(path: str, scope: Function | ast.Lambda) -> Key:
    if isinstance(scope, ast.Lambda):
        return path, "<lambda>", scope.lineno
    return path, scope.name, (scope.decorator_list[0] if scope.decorator_list else scope).lineno


def _reduced(tree: ast.Module, chosen: list[Site]) -> ast.Module:
    """Only the outermost functions around these sites, in their classes. It compiles far faster than the file."""
    body: list[ast.stmt] = [s for s in tree.body[:8] if isinstance(s, ast.ImportFrom) and s.module == "__future__"]
    taken = set()
    for site in chosen:
        depth = next((at for at, scope in enumerate(site.scopes) if not isinstance(scope, ast.ClassDef)), None)
        if depth is None:
            continue
        outermost = site.scopes[depth]
        statement = site.statement if isinstance(outermost, ast.Lambda) else outermost
        if statement not in taken:
            taken.add(statement)
            for owner in reversed(site.scopes[:depth]):
                shell: Any = copy(owner)
                shell.body, statement = [statement], shell
            body.append(statement)
    return ast.Module(body, [])
