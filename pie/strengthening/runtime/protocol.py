"""What passes between the search and its workers.

A program is a few Python statements, its steps, that use the project as a test would. A step that gives a value
reads `_v3 = expression`. What a program imports is written as one identifier, a symbol, so that it needs no import
statement and cannot clash with a variable: `shopǁtaxǁtotal` is `total` from `shop.tax`, and `mathǁ` is the module.
"""

import ast
import re
from typing import Any, Literal, NamedTuple, TypedDict

from ...runtime.protocol import Rules, Setup

SEPARATOR = "ǁ"
SYMBOL = re.compile(rf"\w+{SEPARATOR}\w*")
VARIABLE = re.compile(r"\b_v\d+\b")
ECHO = "(lambda *args, **kwargs: (args, kwargs))"
"""Stands in for a function of the tests that cannot be copied."""

Program = tuple[str, ...]

Key = tuple[Literal["value", "raises", "warns", "prints", "then"], Any]
"""Something to assert on: one of the first four with a step's index, or `then` with an expression for the end."""
Outcome = dict[Key, Any]
"""For `value` and `then`, the rest of the assertion, such as `== 3`. For `raises`, the exception's symbol, its message
if the project wrote it, and whether it is fit to expect. For `warns`, the symbol and message. For `prints`, the text.
"""


def symbol(module: str, name: str = "") -> str:
    return name if module == "builtins" else f"{module.replace('.', SEPARATOR)}{SEPARATOR}{name}"


def parts(text: str) -> tuple[str, str]:
    """A symbol's module, and its name there, which is empty for the module itself."""
    module, _, name = text.rpartition(SEPARATOR)
    return module.replace(SEPARATOR, "."), name


def free_names(tree: ast.AST) -> set[str]:
    """The names that a step reads and does not define itself."""
    read, own = set[str](), set[str]()
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            (read if isinstance(node.ctx, ast.Load) else own).add(node.id)
        elif isinstance(node, ast.arg):
            own.add(node.arg)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            own.add(node.name)
    return read - own


class Suite(TypedDict):
    """What the recording learned of the project."""

    modules: dict[str, str]
    """The files of the project's modules, by name, in the order of their import."""
    path: list[str]
    places: list[str]
    """Where pytest looks for tests."""
    python_files: list[str]
    python_functions: list[str]
    quick: list[str]
    """Arguments that switch off the plugins which a run of one test does not need."""


class Start(TypedDict, total=False):
    module: str
    setup: Setup
    rules: Rules
    memory: int
    journal: str
    """The worker appends its answers here."""
    args: list[str]
    """For the recording: pytest's arguments."""
    seconds: float
    suite: Suite
    """For a server."""
    request: str
    imports: list[str]
    patterns: list[tuple[str, int]]


class Request(TypedDict, total=False):
    """Import the project afresh, and run each program."""

    task: Literal["describe", "trace", "observe", "check"]
    """`trace` answers with a `Trace`. `check` answers as `observe` does, but without `then`."""
    programs: list[Program]
    edits: dict[str, str]
    """For some of the project's files, the file whose text is imported in its place."""
    clock: int
    apart: bool
    """No program may see what another has left behind."""
    probes: list[int]
    expected: list[Outcome]
    """Stop once a few programs have departed from these."""


class Trace(NamedTuple):
    statements: frozenset[int]
    infected: frozenset[int]
    kinds: dict[str, str]
    """For each variable that holds more than plain data, its key in `Surface.kinds`."""
    raised: dict[int, bool]
    """The steps that raised, and whether a test could expect it."""


Parameter = tuple[str, str, str | None, str]
"""Its name, its kind as `inspect` names it, its default (`...` if that cannot be written), and its annotation."""


class Kind(TypedDict):
    """What can be done with the instances of a class."""

    names: list[str]
    """Of the class and its bases."""
    methods: dict[str, list[Parameter]]
    properties: dict[str, bool]
    """Whether each can be set."""


class Surface(TypedDict):
    """The project's public API."""

    callables: dict[str, list[Parameter]]
    """By expression."""
    offered: list[str]
    """Those of them that are meant for users, as far as `__all__` tells."""
    kinds: dict[str, Kind]
    constants: dict[str, str]
    """The symbols of public texts and numbers, with their literals."""
    patterns: list[tuple[str, int]]
    """The regular expressions that it compiles, with their flags."""
    imports: list[str]
    """The other modules that importing the project loads."""
