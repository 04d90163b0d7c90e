"""The examples in docs/planning.md and docs/assessment.md, run as they are written."""

import re
import shlex
from pathlib import Path

import pytest


@pytest.mark.parametrize(("name", "draws"), [("planning.md", "1,000,000"), ("assessment.md", "4,000")])
def test_the_example_goes_from_no_tests_through_a_campaign_to_acceptance(project, name, draws):
    page = (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")
    project.write(dict(re.findall(r"```(?:python|toml)\n# (\S+)\n(.*?)```", page, re.DOTALL)))
    outputs = []
    for session in re.findall(r"```console\n(.*?)```", page, re.DOTALL):
        for step in session.split("$ pie ")[1:]:
            command, *shown = step.splitlines()
            outputs.append(" ".join(project.pie(*shlex.split(command)).stdout.split()))
            assert [line for line in shown if " ".join(line.split()) not in outputs[-1]] == [], outputs[-1]
    assert any(f"{draws} fresh draws of the campaign" in output and output.startswith("ACCEPT") for output in outputs)
