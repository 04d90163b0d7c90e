"""The examples in docs/targets.md and docs/plugins.md, run as they stand."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import pie
from pie.parsing import limits
from pie.targets.runtime.recorded import read_inputs

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, languages):
    return re.findall(rf"```(?:{languages})\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_examples_of_targets_run(project):
    names = ["shipping.py", "usage.py", "total.py", "orders/first.txt", "profile.csv"]
    project.write(dict(zip(names, blocks("targets.md", "python|text|csv"), strict=True)))
    hinted, function, command, predicate, profile = (shlex.split(line)[2:] for line in blocks("targets.md", "sh"))
    assert project.run(*hinted).at(4)["diagnosis"] == "exposed"
    assert project.run(*function).at(4)["execution"]["estimate"] == 0.5
    assert project.run(*profile).at(4)["execution"]["estimate"] == pytest.approx(0.03)
    assert project.run(*command).at(3)["diagnosis"] == "exposed"
    assert project.run(*predicate).at(4)["diagnosis"] == "unchecked"


def test_example_table_reads_as_the_page_says_and_the_page_states_every_limit(project):
    [program], [table] = blocks("input-files.md", "python"), blocks("input-files.md", "csv")
    page, names = (DOCS / "input-files.md").read_text(), {}
    exec(program, names)
    inputs = read_inputs(str(project.write({"orders.csv": table}).root / "orders.csv"), names["label"], "label")
    said = [eval(call, names) for call in re.findall(r"`label(\(.*?\))`", page)]
    assert [tuple(one.arguments()[1].values()) for one in inputs] == said
    assert all(str(limit) in page for limit in vars(limits).values() if isinstance(limit, limits.Limit))


def test_example_plugin_adds_a_mutator_a_perturbation_and_an_oracle(project):
    names = ["../site/money_mutators.py", "../site/money_checks.py", "vat.py", "amounts.csv"]
    project.write(dict(zip(names, blocks("plugins.md", "python|csv"), strict=True)))
    [settings], [command] = blocks("plugins.md", "toml"), blocks("plugins.md", "sh")
    groups = tomllib.loads(settings)["project"]["entry-points"]
    points = [f"[{group}]\n{name} = {value}\n" for group, named in groups.items() for name, value in named.items()]
    project.write(
        {
            "../site/pie_money-1.0.dist-info/METADATA": "Name: pie-money\nVersion: 1.0\n",
            "../site/pie_money-1.0.dist-info/entry_points.txt": "".join(points),
        }
    )
    results = project.run(*shlex.split(command)[2:], env={"PYTHONPATH": str(project.root.parent / "site")})
    mutant = results.mutant(5, "'ROUND_DOWN'")
    assert (mutant["operator"], mutant["infected"], mutant["cause"]) == ("wrong-rounding", 1, "unchecked")
    assert results.at(5)["diagnosis"] == "unchecked"
    assert "revealed" in results.verdicts(5)
    smallest = pie.load(root=project.root).locations[0].perturbations[0].trial.witness
    assert (smallest.original_output, smallest.faulty_output) == ("4.00", "4.05")
