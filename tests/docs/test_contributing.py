"""The operator and the report format in CONTRIBUTING.md work where it says to put them."""

import re
import textwrap
from pathlib import Path
from types import SimpleNamespace

from pie.mutators.mutants import mutants_of
from pie.mutators.operators import Edit, Surroundings, calls

PAGE = (Path(__file__).parents[2] / "CONTRIBUTING.md").read_text(encoding="utf-8")
OPERATOR, FORMAT = map(textwrap.dedent, re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL))


def test_the_operator_makes_its_example():
    names = dict(vars(calls))
    exec(OPERATOR, names)
    operator = names["WrongExtreme"]()
    [(before, after)] = operator.examples
    [(_, edit)] = mutants_of(before, Surroundings("return"), [operator], lambda text: True)
    assert edit == Edit(7, 10, "max") and before[: edit.start] + edit.replacement + before[edit.end :] == after


def test_the_format_lists_the_statements_where_a_bug_could_hide():
    names = {"__package__": "pie.reports.files"}
    exec(FORMAT, names)
    results = [
        SimpleNamespace(location=SimpleNamespace(file="m.py", line=line), diagnosis=diagnosis)
        for line, diagnosis in enumerate(["exposed", "unexecuted", None], 1)
    ]
    contents = SimpleNamespace(analysis=SimpleNamespace(locations=results))
    assert names["quickfix_text"](contents) == "m.py:2: no test runs it\n"
