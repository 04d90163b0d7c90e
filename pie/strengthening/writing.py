"""Drafts as pytest source. Every value passes through the syntax tree, so the project's text stays text."""

import ast
import builtins
import io
import re
import sys
import tokenize
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..source.text import Lines, parse
from .comments import comment
from .drafts import Draft
from .goals import Goal
from .marks import MARK
from .naming import unused, variable_name
from .programs import step
from .runtime.protocol import SYMBOL, VARIABLE, parts, symbol

_WIDTH = 100
_LONGEST_INLINED = 70
_PYTEST = symbol("pytest")
_HEAD = f'''"""Tests written by `pie strengthen`. They pin what the code does today, which may be wrong.

To review one, check that what it expects is right, and then delete its `{MARK}` line.
"""'''
_FIXTURE = f'''@pytest.fixture
def {MARK}():
    """Marks a test that no person has reviewed. Such a test is no evidence that the code is right."""'''


@dataclass(frozen=True)
class Test:
    __test__ = False

    name: str
    draft: Draft
    goals: tuple[Goal, ...]


def file_text(tests: Sequence[Test], packages: frozenset[str]) -> str:
    """`packages` are the project's own, whose imports come last."""
    return _Module(tests, packages).text(is_marked=True)


def snippet(test: Test, packages: frozenset[str]) -> str:
    """The test with its imports, to paste into any test file."""
    return _Module([test], packages).text(is_marked=False).replace("\n\n\n", "\n\n")


class _Module:
    def __init__(self, tests: Sequence[Test], packages: frozenset[str]) -> None:
        self._tests, self._packages = tests, packages
        steps = [step(text) for test in tests for text in test.draft.program]
        own = {"pytest", "error", "caught", "capsys", "tmp_path", *vars(builtins), *(one.binds for one in steps)}
        self._parameters = {node.arg for one in steps for node in ast.walk(one.node) if isinstance(node, ast.arg)} - own
        self._taken = own | self._parameters
        self._imported = {_PYTEST: "pytest"}
        self._shared = _shared_classes(tests)

    def text(self, is_marked: bool) -> str:
        classes = [self._source(parse(text).body[0], {}) for text in self._shared]
        functions = [self._function(test, is_marked) for test in self._tests]
        if not is_marked and not any("pytest." in text for text in functions):
            del self._imported[_PYTEST]
        top = "\n\n".join([_HEAD] * is_marked + list(self._imports()))
        return "\n\n\n".join(filter(None, [top, *[_FIXTURE] * is_marked, *classes, *functions])) + "\n"

    def _imports(self) -> Iterator[str]:
        """In three groups: the standard library, other libraries, the project."""
        groups: dict[int, tuple[list[str], dict[str, list[str]]]] = {}
        for text, local in sorted(self._imported.items(), key=lambda item: parts(item[0])):
            module, name = parts(text)
            top = module.partition(".")[0]
            whole, named = groups.setdefault(
                2 if top in self._packages else top not in sys.stdlib_module_names, ([], {})
            )
            if name:
                named.setdefault(module, []).append(name if local == name else f"{name} as {local}")
            else:
                whole.append(f"import {module}" if local == module else f"import {module} as {local}")
        for _, (whole, named) in sorted(groups.items()):
            yield "\n".join([*whole, *(_import_from(module, names) for module, names in named.items())])

    def _local(self, text: str) -> str:
        module, name = parts(text)
        if module == "pytest":
            return f"pytest.{name}".removesuffix(".")
        if text not in self._imported:
            local = name or module
            if local.partition(".")[0] in self._taken and not (not name and self._is_package(local)):
                local = unused(f"{module.rpartition('.')[2]}_{name or 'module'}", self._taken)
            self._taken.add(local.partition(".")[0])
            self._imported[text] = local
        return self._imported[text]

    def _is_package(self, module: str) -> bool:
        """`import a` and `import a.b` both bind `a`, to the same thing."""
        wholes = (local for text, local in self._imported.items() if not parts(text)[1])
        return any(local.partition(".")[0] == module.partition(".")[0] for local in wholes)

    def _source(self, node: ast.AST, variables: dict[str, str]) -> str:
        for one in ast.walk(node):
            if isinstance(one, ast.Name):
                one.id = self._local(one.id) if SYMBOL.fullmatch(one.id) else variables.get(one.id, one.id)
        return _double_quoted(re.sub(r":\n\n(?= +(def|@))", ":\n", ast.unparse(node)))

    def _function(self, test: Test, is_marked: bool) -> str:
        statements = _statements(test.draft, self._shared)
        for text in SYMBOL.findall(" ".join([*test.draft.program, *map(str, test.draft.expected.values())])):
            if any(isinstance(node, ast.Name) and node.id == text for one in statements for node in ast.walk(one)):
                self._local(text)  # before the variables are named
        nodes = [node for one in statements for node in ast.walk(one)]
        called = {getattr(node.func, "id", "") for node in nodes if isinstance(node, ast.Call)}
        taken = (self._taken - self._parameters) | {node.arg for node in nodes if isinstance(node, ast.arg)}
        variables: dict[str, str] = {}
        for node in (node for node in nodes if isinstance(node, ast.Assign)):
            if VARIABLE.fullmatch(name := getattr(node.targets[0], "id", "")):
                variables[name] = variable_name(node.value, {*taken, *variables.values()}, name in called)
        used = {node.id for node in nodes if isinstance(node, ast.Name)}
        body = [*comment(test.goals), *(_wrapped(self._source(one, variables)) for one in statements)]
        spaced = "\n".join(f"{text}\n" if re.match("def |class |@", text) else text for text in body).rstrip()
        head = [f'@pytest.mark.usefixtures("{MARK}")'] * is_marked
        head.append(f"def {test.name}({', '.join(name for name in ('capsys', 'tmp_path') if name in used)}):")
        return "\n".join([*head, *(f"    {line}" if line else "" for line in spaced.split("\n"))])


def _shared_classes(tests: Sequence[Test]) -> list[str]:
    """The copied classes that can stand once, at the top: their names mean one thing, and they need no variable."""
    steps = dict.fromkeys(text for test in tests for text in test.draft.program)
    meanings = Counter(step(text).binds for text in steps)
    shared: dict[str, str] = {}
    for one in map(step, steps):
        needs = {name for name in one.uses - {one.binds} if name in meanings}
        is_plain = isinstance(one.node, ast.ClassDef) and not one.binds.startswith("Test")
        has_effects = any(
            key[0] != "value" and test.draft.program[key[1]] == one.text
            for test in tests
            for key in test.draft.expected
        )
        if is_plain and meanings[one.binds] == 1 and needs <= shared.keys() and not has_effects:
            shared[one.binds] = one.text
    return list(shared.values())


def _statements(draft: Draft, shared: list[str]) -> list[ast.stmt]:
    """A variable that is used once, by the next step, is written in place. One that is never used is left out."""
    program, expected = draft.program, draft.expected
    uses = Counter(node.id for text in program for node in ast.walk(step(text).node) if isinstance(node, ast.Name))
    found: list[ast.stmt] = []
    for index, text in enumerate(program):
        if text in shared:
            continue
        node, name = parse(text).body[0], step(text).binds
        raises, warns, value, prints = (
            expected.get((aspect, index)) for aspect in ("raises", "warns", "value", "prints")
        )
        while found and not (raises or warns or prints) and _inline(found[-1], node, uses):
            found.pop()
        if isinstance(node, ast.Assign) and VARIABLE.fullmatch(name) and uses[name] == 1:
            if not value:
                node = ast.Expr(node.value)
            elif len(ast.unparse(node.value)) < 30 or _length(node.value) + _length(step(value[3:]).node) < _WIDTH - 16:
                node = parse(f"assert ({ast.unparse(node.value)}) {value}").body[0]
                value = None
        block = [node, *(parse(f"assert {name} {value}").body if value else ())]
        managers, checks = [], []
        for expectation, manager, variable, message in (
            (warns, "warns", "caught", "caught[0].message"),
            (raises, "raises", "error", "error.value"),
        ):
            if expectation:
                is_read = expectation[1] is not None
                managers.append(f"{_PYTEST}.{manager}({expectation[0]})" + f" as {variable}" * is_read)
                checks += parse(f"assert str({message}) == {expectation[1]!r}").body * is_read
        if managers:
            block = [_within(", ".join(managers), block), *checks]
        if prints:
            earlier = parse("capsys.readouterr()").body if any(isinstance(one, ast.Expr) for one in found) else []
            block = [*earlier, *block, *parse(f"assert capsys.readouterr().out == {prints!r}").body]
        found += block
    return found


def _length(node: ast.AST) -> int:
    return len(SYMBOL.sub(lambda found: parts(found[0])[1], ast.unparse(node)))


def _inline(previous: ast.stmt, node: ast.stmt, uses: Counter[str]) -> bool:
    name = getattr(previous.targets[0], "id", "") if isinstance(previous, ast.Assign) else ""
    if not VARIABLE.fullmatch(name) or uses[name] != 2 or not isinstance(node, ast.Assign):
        return False
    value: ast.expr = previous.value  # type: ignore[attr-defined]
    is_deferred = any(isinstance(one, ast.Lambda) for one in ast.walk(node))
    if is_deferred or _length(value) + _length(node.value) > _LONGEST_INLINED:
        return False
    for parent in ast.walk(node.value):
        for field, child in ast.iter_fields(parent):
            for at, one in enumerate(child if isinstance(child, list) else [child]):
                if isinstance(one, ast.Name) and one.id == name and field != "func":
                    child.__setitem__(at, value) if isinstance(child, list) else setattr(parent, field, value)
                    return True
    return False


def _within(managers: str, block: list[ast.stmt]) -> ast.stmt:
    statement = parse(f"with {managers}: pass").body[0]
    statement.body = block  # type: ignore[attr-defined]
    return statement


def _import_from(module: str, names: list[str]) -> str:
    line = f"from {module} import {', '.join(names)}"
    return line if len(line) <= _WIDTH else f"from {module} import (\n" + "".join(f"    {n},\n" for n in names) + ")"


def _double_quoted(text: str) -> str:
    """As formatters have it, for the strings in which the kind of quote makes no difference."""
    lines = Lines(text)
    with suppress(tokenize.TokenError, SyntaxError):
        for token in reversed(list(tokenize.generate_tokens(io.StringIO(text).readline))):
            if token.type == tokenize.STRING and (found := re.fullmatch(r"(b?)'([^'\"]*)'", token.string)):
                lines = Lines(lines.replaced(token.start, token.end, f'{found[1]}"{found[2]}"'))
    return lines.text


def _wrapped(text: str) -> str:
    """Breaks a line that is too long inside its last brackets, with one item on each line."""
    if len(text) <= _WIDTH - 4 or "\n" in text:
        return text
    one = step(text)
    node = getattr(one.node, "value", None) or getattr(one.node, "test", None)
    node = node.comparators[-1] if isinstance(node, ast.Compare) else node
    match node:
        case ast.Call():
            items, opening, closing = one.arguments(node), f"{one.source(node.func)}(", ")"
        case ast.List(elts=elements) | ast.Set(elts=elements) | ast.Tuple(elts=elements):
            items, opening, closing = list(map(one.source, elements)), one.source(node)[0], one.source(node)[-1]
        case ast.Dict(keys=keys, values=values) if all(keys):
            items = [f"{one.source(key)}: {one.source(value)}" for key, value in zip(keys, values, strict=True) if key]
            opening, closing = "{", "}"
        case ast.Constant(value=str(whole)):
            pieces = re.findall(r"[^\n]{1,76}(?:\n|$)|[^\n]{1,76} |[^\n]{1,76}|\n", whole)
            return one.replaced(node, "(\n" + "".join(f"    {_double_quoted(repr(x))}\n" for x in pieces) + ")")
        case _:
            return text
    return one.replaced(node, opening + "\n" + "".join(f"    {item},\n" for item in items) + closing)
