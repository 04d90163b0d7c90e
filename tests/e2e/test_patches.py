"""Reading a patch, applying it, and finding the locations that it touches."""

import codecs
from difflib import unified_diff
from textwrap import dedent

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pie.calibration.applying import apply
from pie.calibration.patches import PatchError, patches_in
from pie.calibration.touching import touched
from pie.core.errors import UsageError
from pie.core.model import Record, SourceFile
from pie.source.catalog import catalog

PATH = "src/shop/tax.py"
GOOD = 'RATE = 20\n\n\ndef tax(net):\n    """In €."""\n    due = net * RATE\n\n    return due // 100\n'
BAD = GOOD.replace("net * RATE", "net + RATE")


def diff(old=GOOD, new=BAD, names=(f"a/{PATH}", f"b/{PATH}"), context=3):
    return "".join(unified_diff(old.splitlines(True), new.splitlines(True), *names, n=context))


def applied(project, patch, source=GOOD):
    project.write({PATH: source if isinstance(source, bytes) else source.encode()})
    record = Record({}, [SourceFile(PATH, "", "")], [], {})
    edits = apply(patch if isinstance(patch, bytes) else patch.encode(), project.root, record)
    return {path: edited.text for path, edited in edits.items()}


GIT = f"diff --git a/{PATH} b/{PATH}\nindex 1234567..89abcde 100644\n{diff()}"
MAIL = f"From 12ab\nSubject: [PATCH] Add\n\n- a point\n---\n {PATH} | 2 +-\n\n{GIT}-- \n2.39.5\n\n"
STAMP = "\t2026-01-02 03:04:05.000000000 +0100"
SAVED = {
    "git diff": GIT,
    "format-patch": MAIL,
    "no prefix": diff(names=(PATH, PATH)),
    "diff -u of a backup": diff(names=(f"{PATH}.orig{STAMP}", PATH + STAMP)),
    "diff -u of an edited copy": diff(names=(PATH + STAMP, f"/tmp/buggy.py{STAMP}")),
    "diff -ru": diff(names=(f"../shop-1.0/{PATH}", f"work/{PATH}")),
    "made in the file's folder": diff(names=("tax.py", "tax.py.new")),
    "made above the project": diff(names=(f"a/libs/shop/{PATH}", f"b/libs/shop/{PATH}")),
    "Windows paths": diff(names=[r"C:\work\src\shop\tax.py"] * 2),
    "quoted paths": diff(names=(f'"a/caf\\303\\251/{PATH}"', f'"b/caf\\303\\251/{PATH}"')),
    "no context": diff(context=0),
    "CRLF": MAIL.replace("\n", "\r\n"),
    "CRLF twice": GIT.replace("\n", "\r\r\n"),
    "BOM": codecs.BOM_UTF8 + diff().encode(),
    "UTF-16": GIT.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": GIT.encode("utf-16-le"),
    "PowerShell's code page": GIT.encode().decode("cp437").encode("utf-16"),
    "colours": "".join(f"\x1b[32m{line}\x1b[m\n" for line in GIT.splitlines()),
    "trailing space trimmed": "\n".join(line.rstrip() for line in MAIL.splitlines()),
    "shifted": diff("x = 1\n" * 40 + GOOD, "x = 1\n" * 40 + BAD),
    "outer context has changed": diff(GOOD.replace("// 100", "/ 100"), BAD.replace("// 100", "/ 100")),
    "with an old version number": GIT + diff("v = 2\n", "v = 1\n", ["setup.py"] * 2),
    "with its test and a changelog": diff("a\n", "", ["tests/test_tax.py"] * 2) + GIT + diff("a\n", "", ["NEWS"] * 2),
}


@pytest.mark.parametrize("form", SAVED)
def test_patch_gives_the_same_fault_however_it_was_saved(project, form):
    assert applied(project, SAVED[form]) == {PATH: BAD}


@pytest.mark.parametrize("source", [GOOD.replace("\n", "\r\n"), "\ufeff" + GOOD, GOOD.rstrip()])
def test_patch_applies_however_the_source_was_saved(project, source):
    assert applied(project, GIT, source) == {PATH: BAD}


def test_patch_is_read_in_the_encoding_that_its_file_declares(project):
    good = "# coding: latin-1\nname = 'café'\n"
    bad = good.replace("é", "è")
    assert applied(project, diff(good, bad).encode("latin-1"), good.encode("latin-1")) == {PATH: bad}


def test_hunk_goes_to_the_nearest_of_two_like_places(project):
    source = "a = 1\n" + "b = 2\n" * 9 + "a = 1\n"
    patch = f"--- {PATH}\n+++ {PATH}\n@@ -9 +9 @@\n-a = 1\n+a = 0\n"
    assert applied(project, patch, source)[PATH] == source[:-2] + "0\n"


def test_new_module_comes_with_the_fault(project):
    patch = GIT + diff("", "x = 1\n", ("/dev/null", "b/src/shop/extra.py"))
    assert applied(project, patch) == {PATH: BAD, "src/shop/extra.py": "x = 1\n"}


def test_namesake_of_an_analysed_file_is_not_taken_for_it(project):
    project.write({f"vendor/{PATH}": GOOD})
    assert applied(project, diff(names=(f"a/vendor/{PATH}", f"b/vendor/{PATH}"))) == {}


_PROGRAMS = st.lists(st.sampled_from(["a = 1\n", "b = 2\n", "\n", "-a\n", "++b\n", "-- a\n"]), min_size=1).map("".join)


@given(_PROGRAMS, _PROGRAMS, st.integers(0, 3))
def test_applying_a_diff_gives_its_new_side(module_project, old, new, context):
    assume(old != new)
    assert applied(module_project, diff(old, new, context=context), old) == {PATH: new}


@pytest.mark.parametrize(
    ("patch", "reason"),
    [
        ("", "no unified diff"),
        (b"\x89PNG\0\1\xff", "no unified diff"),
        (diff(GOOD.replace("net *", "gross *"), BAD), "hunk 1 does not match src/shop/tax.py$"),
        (diff(BAD, GOOD), "may be the fix and not the fault"),
        (diff(new=GOOD.replace("* RATE", "* * RATE")), "does not compile"),
        (diff(names=("a/gone.py", "b/gone.py")), "no file gone.py"),
        (GIT[: GIT.index("+    due")], "line 5 does not have the lines"),
        (GIT + "+    print(due)\n", "line 5 does not have the lines"),
        (GIT[GIT.index("@@") :], "follows no `---`"),
        (GIT + diff("", "x = 1\n", ("/dev/null", "b/../../x.py")), "no file"),
    ],
)
def test_unusable_patch_is_refused_with_its_reason(project, patch, reason):
    with pytest.raises(PatchError, match=reason):
        applied(project, patch)


def test_folder_gives_its_patches_under_any_name_and_nothing_else(project):
    project.write({"a.patch": "", "more/b.txt": GIT, "README": "Faults.", "a.patch.bak": GIT, ".old/c.diff": GIT})
    assert [patch.name for patch in patches_in(project.root)] == ["a.patch", "more/b.txt"]
    with pytest.raises(UsageError, match="does not exist"):
        patches_in(project.root / "gone")


SOURCE = dedent("""\
    import math

    def price(net, rate=20, floor=0):
        if net == 0:
            raise ValueError(net)
        due = net * rate
        due += 1
        due += 1
        try:
            due = math.floor(
                due / 100,
            )
        except OverflowError:
            return floor
        return due
    """)


@pytest.fixture(scope="module")
def source(module_project):
    module_project.write({"price.py": SOURCE})
    return catalog(module_project.root, ["price.py"], ignore_logging=False)[0]


@pytest.mark.parametrize(
    ("old", "new", "texts"),
    [
        ("net * rate", "net * rate * 2", [(6, "due = net * rate")]),
        ("floor=0", "floor=5", [(3, "0")]),
        ("due / 100", "due", [(10, "due = math.floor(")]),
        ("rate\n    due += 1", "rate\n    due += 3", [(7, "due += 1")]),
        ("    if net == 0:\n        raise ValueError(net)\n", "", [(4, "net == 0"), (5, "raise ValueError(net)")]),
        ("if net == 0:\n        raise", "raise", [(4, "net == 0")]),
        ("    due = net", "        due = net", [(6, "due = net * rate")]),
        ("* rate\n", "* rate\n    due = abs(due)\n", [(6, "due = net * rate"), (7, "due += 1")]),
        ("OverflowError", "KeyError", [(10, "due = math.floor("), (14, "return floor")]),
        ("import math", "import cmath as math", []),
    ],
)
def test_edit_touches_the_statements_that_it_changes_or_else_its_neighbours(source, old, new, texts):
    touches = touched(source, SOURCE.replace(old, new, 1))
    assert [(one.location.line, one.location.text.split("\n")[0]) for one in touches] == texts


def test_comments_docstrings_and_layout_are_no_edit(source):
    text = SOURCE.replace("net * rate", "(net*rate)  # in cents").replace("0):\n", '0):\n    """Doc."""\n')
    assert touched(source, text) is None


@pytest.mark.parametrize(
    ("old", "new", "mutated"),
    [
        ("net * rate", "(net+rate)  # oops", ["due = net + rate"]),
        ("net == 0", "not net == 0", ["net != 0"]),
        ("return floor", "return", ["return None"]),
        ("    due = net * rate\n", "", ["pass"]),
        ("raise ValueError(net)", "pass", ["pass"]),
        ("rate=20", "rate=21", ["21"]),
        ("net * rate", "net * rate * 2", []),
    ],
)
def test_mutant_that_is_the_same_edit_is_found_however_it_is_spelled(source, old, new, mutated):
    [touch] = touched(source, SOURCE.replace(old, new, 1))
    assert [touch.location.mutated(mutant) for mutant in touch.same_edit] == mutated


def test_guard_that_is_left_out_is_not_predicted_by_making_it_false(source):
    guard, _ = touched(source, SOURCE.replace("    if net == 0:\n        raise ValueError(net)\n", ""))
    assert "False" in [mutant.replacement for mutant in guard.same_edit]


def test_every_mutant_is_found_to_be_its_own_edit(source):
    for location in source.locations:
        lines = SOURCE.split("\n")
        before = "\n".join([*lines[: location.start[0] - 1], lines[location.start[0] - 1][: location.start[1]]])
        for mutant in location.mutants:
            text = before + location.mutated(mutant) + SOURCE[len(before) + len(location.text) :]
            same = [one for touch in touched(source, text) for one in touch.same_edit]
            assert [(one.operator, one.replacement) for one in same] == [(mutant.operator, mutant.replacement)]
