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
from contextlib import suppress
from functools import partial
from importlib.machinery import SourceFileLoader
from importlib.util import source_hash
from io import open_code
from marshal import dumps, loads
from os import O_CREAT, O_WRONLY, close, getpid, replace, write
from os import open as open_descriptor
from os.path import join
from sys import _getframe
from types import AsyncGeneratorType, CodeType, CoroutineType, FunctionType, GeneratorType
from typing import Any

from ..core.sites import Function, Site, sites
from . import instrument
from .entries import Entries, nested_code
from .excerpts import compiled_around, first_line, reduced
from .paths import Project
from .protocol import MARKS_PER_FILE, Patch

_compile = compile
_catch_warnings = warnings.catch_warnings
_SUSPENDED = {id(GeneratorType): "gi_code", id(CoroutineType): "cr_code", id(AsyncGeneratorType): "ag_code"}
_ANNOTATIONS = 0x1000000  # __future__.annotations.compiler_flag
_BINARY = getattr(sys.modules["os"], "O_BINARY", 0)

Key = tuple[str, str, int]
"""A function's file, name and first line."""
Rewrite = Callable[[ast.Module, bytes], None]
"""What a test runner does to a file's tree, given also its text."""


class UnswappableError(Exception):
    """The patch can take effect only if it is made before the module is imported."""


class Injector:
    def __init__(self, project: Project, cache: str, entries: Entries) -> None:
        self._entries = entries
        self.project = project
        self._cache = cache
        self._trees: dict[str, tuple[ast.Module, list[Site]]] = {}
        self._marked: dict[str | None, int] = {}
        self._patch: Patch | None = None
        self._own_code: list[CodeType] = []
        self._live: dict[Key, list[FunctionType]] = {}
        self._unswappable: dict[Key, str] = {}
        self._undo: list[Callable[[], None]] = []
        self._has_spread = False
        self._last_swap: tuple[object, list[CodeType]] = None, []

    def install(self) -> None:
        """From now on the project's code is compiled from its text, so that a stale .pyc file cannot stand in."""
        sys.dont_write_bytecode = True
        get_code = SourceFileLoader.get_code

        def get_project_code(loader: SourceFileLoader, fullname: str) -> CodeType | None:
            filename = loader.get_filename(fullname)
            # A loader with its own compile step, as type checkers have, is left alone. No mark or probe then fires
            # in its modules, which sends their faults to the reference route (the trap `typeguard-return`).
            if type(loader).source_to_code is not SourceFileLoader.source_to_code or not self.project.own(filename):
                return get_code(loader, fullname)
            code = self.changed_code(filename, is_imported=True) or self.cached(filename)
            if self.project.own(filename) in self.project.sources:
                self._own_code.append(code)
            return code

        SourceFileLoader.get_code = get_project_code  # type: ignore[method-assign,assignment]

    def changed_code(self, filename: str, is_imported: bool = False) -> CodeType | None:
        """The file's code, if it has the patch or marks."""
        path = self.project.own(filename)
        if self._patch and self._patch["path"] == path:
            self._has_spread = True
            tree, found = self.parse(self._patch["path"])
            with instrument.patched(site := found[self._patch["index"]], self._patch):
                if not is_imported:
                    return self._compiled(tree, filename)
                return compiled_around(site, tree, self.cached(filename), partial(self._compiled, filename=filename))
        return self.cached(filename) if path in self._marked else None

    def cached(self, filename: str, rewrite: Rewrite | None = None) -> CodeType:
        """The file's code with no patch, compiled once for all processes."""
        source, first_mark = _read(filename), self._marked.get(self.project.own(filename))
        key = source_hash(ascii((first_mark, self._entries.is_marking, bool(rewrite), filename)).encode() + source)
        entry = join(self._cache, key.hex())
        try:
            return loads(_read(entry))  # type: ignore[no-any-return]
        except (OSError, EOFError, ValueError):
            code = self._unpatched(source, filename, first_mark, rewrite)
        descriptor = open_descriptor(f"{entry}.{getpid()}", O_WRONLY | O_CREAT | _BINARY, 0o600)
        write(descriptor, dumps(code))
        close(descriptor)
        replace(f"{entry}.{getpid()}", entry)
        return code

    def _unpatched(self, source: bytes, filename: str, first_mark: int | None, rewrite: Rewrite | None) -> CodeType:
        if first_mark is not None or self._entries.is_marking or rewrite:
            with suppress(RecursionError):  # text may nest more deeply than a tree
                tree = _compile(source, filename, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
                assert isinstance(tree, ast.Module)
                if rewrite:
                    rewrite(tree, source)
                if first_mark is not None:
                    instrument.mark(tree, first_mark)
                return self._compiled(tree, filename)
        return _compile(source, filename, "exec", dont_inherit=True)

    def index_functions(self) -> None:
        """Finds the functions that have come to exist since the last call, which froze all older objects."""
        own = {code for module in self._own_code for code in nested_code(module)}
        for item in gc.get_objects():
            cls = type(item)
            if cls is FunctionType:
                self._entries.exists(item.__code__)
                if key := self._key(item.__code__):
                    self._live.setdefault(key, []).append(item)
                    if item.__code__ not in own:
                        self._unswappable[key] = "something else has compiled or changed the function's code"
            elif (name := _SUSPENDED.get(id(cls))) and (key := self._key(getattr(item, name))):
                self._unswappable[key] = "a generator of this function exists already"
        gc.freeze()

    def _key(self, code: CodeType) -> Key | None:
        path = self.project.own(code.co_filename)
        return (path, code.co_name, code.co_firstlineno) if path and path in self.project.sources else None

    def parse(self, path: str) -> tuple[ast.Module, list[Site]]:
        if path not in self._trees:
            with _catch_warnings(action="ignore"):
                tree = _compile(_read(path), path, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
            assert isinstance(tree, ast.Module)
            self._trees[path] = tree, list(sites(tree))
        return self._trees[path]

    def mark(self, paths: list[str]) -> None:
        """Each location in these files will say when it runs."""
        self._marked = {path: number * MARKS_PER_FILE for number, path in enumerate(paths)}
        builtins.compile = self._compile_for_others

    def patch(self, patch: Patch, evaluate: Callable[[Any], Any]) -> None:
        """`evaluate` is given the new value of a live function's default."""
        self._patch = patch
        builtins.compile = self._compile_for_others
        if self._live:
            tree, found = self.parse(patch["path"])
            site = found[patch["index"]]
            if site.kind == "default" and not any(isinstance(scope, Function) for scope in site.scopes):
                self._swap_default(patch["path"], site, patch["mutated"], evaluate)
            self._swap(patch, tree, site)

    def unpatch(self) -> bool:
        """Says whether the patch is wholly gone, which it is not once a patched module has been loaded."""
        while self._undo:
            self._undo.pop()()
        self._patch = None
        return not self._has_spread

    def _set(self, function: FunctionType, name: str, value: object) -> None:
        self._undo.append(partial(setattr, function, name, getattr(function, name)))
        setattr(function, name, value)

    def _compile_for_others(
        self, source: Any, filename: Any, mode: str, flags: int = 0, *args: Any, **options: Any
    ) -> Any:
        """Takes the place of `compile`, for `runpy`, `exec` and loaders that do their own reading."""
        is_file = type(filename) is str and mode == "exec" and isinstance(source, str | bytes)
        path = self.project.own(filename) if is_file and not flags & ast.PyCF_ONLY_AST else None
        is_changed = path in self._marked or (self._patch and self._patch["path"] == path)
        if path and is_changed and _is_whole(source, path):
            return self.changed_code(filename)
        if not args and not options.get("dont_inherit"):  # the caller's __future__ imports apply, not ours
            flags |= _getframe(1).f_code.co_flags & _ANNOTATIONS
        return _compile(source, filename, mode, flags, *args, **options)

    def _compiled(self, tree: ast.Module, filename: str) -> CodeType:
        with _catch_warnings(action="ignore"), self._entries.marked(tree, filename):
            return _compile(tree, filename, "exec", dont_inherit=True)

    def _swap(self, patch: Patch, tree: ast.Module, site: Site) -> None:
        keys = [_key_of(patch["path"], scope) for scope in site.scopes if not isinstance(scope, ast.ClassDef)]
        for key in self._unswappable.keys() & keys:
            raise UnswappableError(self._unswappable[key])
        if not (keys := [key for key in keys if key in self._live]):
            return
        wanted = patch | {"perturbation": None}
        if self._last_swap[0] != wanted:
            with instrument.patched(site, patch):
                module = self._compiled(reduced(tree, site), self._live[keys[0]][0].__code__.co_filename)
            self._last_swap = wanted, list(nested_code(module))
        for key in keys:
            matching = [code for code in self._last_swap[1] if (code.co_name, code.co_firstlineno) == key[1:]]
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
        if key in self._unswappable or len(self._live[key]) > 1:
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
    return path, scope.name, first_line(scope)
