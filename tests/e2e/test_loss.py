"""Information loss, from the source alone."""

import json
import textwrap

import pytest

from pie.advice.loss import information_loss


@pytest.fixture
def functions(tmp_path):
    def find(source):
        (tmp_path / "m.py").write_text(textwrap.dedent(source).lstrip("\n"))
        return {one.function: one for one in information_loss(root=tmp_path).functions}

    return find


def found(functions, body, kind=None):
    function = functions("def f(a, b):\n" + textwrap.indent(body, "    ")).get("f")
    findings = function.findings if function else []
    return [one.code for one in findings if one.kind == kind] if kind else [one.kind for one in findings]


@pytest.mark.parametrize(
    ("expression", "kinds"),
    [
        ("a % 7", ["modulo"]),
        ("a // b", ["floor-division"]),
        ("round(a, 2) + math.floor(b)", ["rounding", "rounding"]),
        ("abs(a)", ["absolute"]),
        ("max(a, b)", ["min-max"]),
        ("a < b", ["comparison"]),
        ("a[1:]", ["slice"]),
        ("int(a / b)", ["rounding"]),
        ("'%s' % a, b % (1, 2), a[:], a[::-1], a is None, int(a), a + b", []),
    ],
)
def test_lossy_operations_are_found_and_their_lookalikes_are_not(functions, expression, kinds):
    assert found(functions, f"return {expression}") == kinds


@pytest.mark.parametrize(
    ("body", "names"),
    [
        ("x = a + 1\ny = x * 2\nreturn b", ["x", "y"]),
        ("x = a + 1\nx = b\nreturn x", ["x"]),
        ("n = 0\nfor i in a:\n    n += 1\nreturn b", ["n", "n"]),
        ("q, r = divmod(a, b)\nreturn q", ["r"]),
        ("x = a + 1\ny = send(x)", ["y"]),
        ("x = a + 1\nif x:\n    return b", []),
        ("x = a\nwhile b:\n    b = g(x)\n    x = b", []),
        ("x = a\nfor i in b:\n    x = i\n    if i:\n        break\n    x = 0\nreturn x", []),
        ("try:\n    x = a\n    x = g()\nexcept E:\n    return x\nreturn x", []),
        ("x = a\ntry:\n    return g()\nfinally:\n    h(x)", []),
        ("x = a\nwith b:\n    x = g()\nreturn x", []),
        ("x = a\ndef g():\n    return x\nx = b\nreturn g", []),
        ("global x\nx = a", []),
        ("x = a\nreturn locals()", []),
        ("x = a.items\nx += [b]", []),
        ("x = a\nb.y = x", []),
        ("x = a\nreturn f'{x}'", []),
        ("x = a\ny = [x for x in b]\nreturn x, y", []),
        ("x = None\nif a:\n    x = b\nelse:\n    x = a\nreturn x", []),
    ],
)
def test_a_value_is_unused_only_if_no_path_takes_it_to_an_output(functions, body, names):
    assert found(functions, body, "unused") == names


@pytest.mark.parametrize(
    ("body", "names"),
    [
        ("a = a * a\nreturn a", ["a"]),
        ("t = a + 1\ng(t)\nt = b + 1\nreturn t", ["t"]),
        ("if a is None:\n    a = []\nreturn a", []),
        ("n = 0\nfor i in a:\n    t = i + 1\n    n += t\nreturn n", []),
        ("if a:\n    t = g()\nelse:\n    t = h()\nreturn t", []),
    ],
)
def test_a_variable_is_reused_only_if_a_value_in_it_is_written_over(functions, body, names):
    assert found(functions, body, "reused") == names


@pytest.mark.parametrize(
    ("signature", "ratio"),
    [
        ("(a: int, b: int) -> bool", ("inf^2", "2", True)),
        ("(a: int) -> int", ("inf", "inf", None)),
        ("(a: int, b: int) -> str", ("inf^2", "inf", None)),
        ("(a: bool, b: Colour) -> Literal[1, 2]", ("6", "2", True)),
        ("(a: 'Optional[bool]') -> tuple[bool, bool]", ("3", "4", False)),
        ("(a: Point) -> float | None", ("inf^2", "inf", True)),
        ("(a: int, b) -> bool", None),
    ],
)
def test_the_domain_range_ratio_counts_the_values_of_the_annotations(functions, signature, ratio):
    source = f"""
        class Colour(Enum):
            RED = 1
            ROUGE = 1
            GREEN = auto()
            BLUE = auto()
        @dataclass(frozen=True)
        class Point:
            x: float
            y: float
        def f{signature}:
            return a % 2
    """
    got = functions(source)["f"].annotated
    assert (got and (str(got.domain), str(got.range), got.loses)) == ratio


def test_loss_runs_nothing_writes_nothing_and_names_a_file_that_it_cannot_parse(project):
    good = "# coding: latin-1\r\nopen('ran', 'w')\r\ndef é(a):\r\n    return a % 2\r\n".encode("latin-1")
    project.write({"good.py": good, "bad.py": "def ("})
    loss = json.loads(project.pie("loss", "--json").stdout)
    assert [(one["function"], one["findings"][0]["line"]) for one in loss["functions"]] == [("é", 4)]
    assert [one["file"] for one in loss["skipped"]] == ["bad.py"] and not loss["measured"]
    assert sorted(path.name for path in project.root.iterdir()) == ["bad.py", "good.py"]
