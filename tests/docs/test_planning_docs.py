"""The examples in docs/planning.md, run as they are written."""

import re
import shlex
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "planning.md").read_text(encoding="utf-8")


def test_the_example_goes_from_no_tests_through_a_million_cases_to_acceptance(project):
    project.write(dict(re.findall(r"```(?:python|toml)\n# (\S+)\n(.*?)```", PAGE, re.DOTALL)))
    outputs = []
    for session in re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL):
        for step in session.split("$ pie ")[1:]:
            command, *shown = step.splitlines()
            outputs.append(project.pie(*shlex.split(command)).stdout)
            assert [line for line in shown if line not in outputs[-1]] == [], outputs[-1]
    assert any("1,000,000 fresh draws of the campaign" in output and "ACCEPT" in output for output in outputs)
