"""action.yml: its scripts run as GitHub's runner would run them, on a shallow clone of a pull request."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from awkward_project import missing

from pie.source.changes import changed_lines

TOP = Path(__file__).parents[2]
ACTION = yaml.safe_load((TOP / "action.yml").read_text())
SHOP = "def double(n):\n    return n * 2\n\n\ndef fee(n):\n    return max(\n        n,\n        0,\n    )\n"
TESTS = """
    from shop import double, fee

    def test_double(): assert double(3) == 6
    def test_fee(): fee(1)
    def test_slow(): pass
"""


def git(root, *args):
    command = ["git", "-c", "user.name=t", "-c", "user.email=t@example.org", *args]
    return subprocess.run(command, cwd=root, check=True, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def remote(project):
    """`topic` edits line 8. Since it began, `main` has edited line 2, and `merge` joins the two."""
    root = project.write({"app/shop.py": SHOP, "app/test_shop.py": TESTS}).root
    git(root, "init", "--initial-branch=main")
    git(root, "add", ".")
    git(root, "commit", "-m", "start")
    for branch, text in (("topic", SHOP.replace("0,", "5,")), ("main", SHOP.replace("n * 2", "n + n"))):
        git(root, "checkout", "-B", branch, "main")
        project.write({"app/shop.py": text})
        git(root, "commit", "-am", branch)
    git(root, "checkout", "-b", "merge")
    git(root, "merge", "--no-ff", "topic", "-m", "merge")
    return project


class Runner:
    def __init__(self, remote, branch, folder, event="pull_request", **inputs):
        self.folder = folder
        git(folder, "clone", "--depth=1", f"--branch={branch}", remote.root.as_uri(), "work")
        base = git(remote.root, "rev-parse", "main~1")  # the event's base is often out of date
        self.context = {"runner.temp": str(folder), "github.event.pull_request.base.sha": base}
        given = {"python": sys.executable, "working-directory": "app", **inputs}
        for name, about in ACTION["inputs"].items():
            self.context[f"inputs.{name}"] = given.get(name, self.expanded(about["default"]))
        self.variables = remote.environment(
            {"GITHUB_EVENT_NAME": event, "GITHUB_SHA": git(remote.root, "rev-parse", "merge"), "GITHUB_JOB": "job"}
            | {"GITHUB_OUTPUT": str(folder / "output"), "GITHUB_STEP_SUMMARY": str(folder / "summary")}
            | {"RUNNER_TEMP": str(folder), "RUNNER_OS": "Linux", "GITHUB_ACTION_PATH": str(TOP)}
        )

    def expanded(self, text):
        def value(match):
            return next(filter(None, map(self.context.get, match[1].split(" || "))), "")

        return re.sub(r"\$\{\{ (.*?) \}\}", value, text)

    def run(self, name, code=0):
        [step] = [step for step in ACTION["runs"]["steps"] if step["name"] == name]
        (self.folder / "output").write_text("")
        done = subprocess.run(
            ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", step["run"]],
            cwd=self.folder / "work" / self.expanded(step["working-directory"]),
            env=self.variables | {key: self.expanded(value) for key, value in step["env"].items()},
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == code, done.stdout + done.stderr
        for line in (self.folder / "output").read_text().splitlines():
            key, _, value = line.partition("=")
            self.context[f"steps.{step['id']}.outputs.{key}"] = value
        return done


def test_pull_request_gets_a_summary_an_annotation_on_its_changed_line_and_a_failed_gate(remote, tmp_path):
    args = "--jobs 1 -- -k 'not slow' --deselect '$(touch run)'"
    runner = Runner(remote, "merge", tmp_path, **{"fail-under": "80%", "args": args})
    for name in ("Install pie", "Fetch the base", "Analyse"):
        runner.run(name)
    done = runner.run("Report and gate", code=1)
    assert re.findall(r"^::warning (.*?),title", done.stdout, re.MULTILINE) == ["file=app/shop.py,line=8"]
    assert "gate failed. Testability is 0.0%, under 80%" in done.stderr
    summary = (tmp_path / "summary").read_text()
    assert "1 of 1 changed statement" in summary and "2 passing tests" in summary
    assert "    pie: gate failed." in summary and "What the tests prove" not in summary
    assert all(Path(runner.expanded(output["value"])).stat().st_size for output in ACTION["outputs"].values())
    cached = {runner.expanded(step["with"]["path"]) for step in ACTION["runs"]["steps"] if "uses" in step}
    assert [Path(path, "results.sqlite").is_file() for path in cached] == [True]
    assert git(tmp_path / "work", "status", "--porcelain") == ""


@pytest.mark.parametrize("inputs", [{}, {"base": "origin/main"}])
def test_base_is_fetched_when_the_branch_itself_is_checked_out(remote, tmp_path, inputs):
    runner = Runner(remote, "topic", tmp_path, **inputs)
    runner.run("Fetch the base")
    assert changed_lines(tmp_path / "work/app", runner.context["steps.base.outputs.ref"]) == {"shop.py": [(8, 8)]}


def test_event_that_would_give_secrets_to_the_pull_request_is_refused(remote, tmp_path):
    assert "Use pull_request." in Runner(remote, "main", tmp_path, "pull_request_target").run("Install pie", 2).stdout


def test_actionlint_accepts_the_action_and_the_manuals_workflows(tmp_path):
    linters = TOP / ".venv/tools/linters/bin"
    if not (linters / "actionlint").exists():
        missing("actionlint")
    (tmp_path / "action.yml").write_text((TOP / "action.yml").read_text())
    # actionlint checks the scripts and expressions of workflows, so the action's steps are also given to it as one.
    inputs = {name: {"type": "string"} for name in ACTION["inputs"]}
    job = {"runs-on": "ubuntu-latest", "steps": ACTION["runs"]["steps"]}
    workflows = [yaml.safe_dump({"on": {"workflow_call": {"inputs": inputs}}, "jobs": {"steps": job}}, width=999)]
    for page in ("docs/ci.md", "docs/tutorial.md"):
        workflows += re.findall(r"```yaml\n(name:.*?)```", (TOP / page).read_text(), re.DOTALL)
    assert len(workflows) == 4
    (tmp_path / ".github/workflows").mkdir(parents=True)
    for number, text in enumerate(workflows):
        (tmp_path / f".github/workflows/{number}.yml").write_text(text.replace("OWNER/pie@REF", "./"))
    git(tmp_path, "init")
    variables = os.environ | {"PATH": f"{linters}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run([linters / "actionlint"], cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
