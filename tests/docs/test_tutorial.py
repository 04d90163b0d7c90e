"""The tutorial, followed from the copy of the example to the gate that passes."""

import re
import shlex
import subprocess
from pathlib import Path

TOP = Path(__file__).parents[2]
GIT = {f"GIT_{who}_{what}": "reader" for who in ("AUTHOR", "COMMITTER") for what in ("NAME", "EMAIL")}


def test_each_command_prints_what_the_tutorial_shows(project):
    (project.root / "targets").symlink_to(TOP / "targets")
    page, gates = (TOP / "docs/tutorial.md").read_text(encoding="utf-8"), []
    for language, block in re.findall(r"```(python|console)\n(.*?)```", page, re.DOTALL):
        if language == "python":
            project.write({block.split()[1]: block})
            continue
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            line, *shown = step.splitlines()
            program, *args = shlex.split(line)
            if program == "cd":
                project.root = (project.root / args[0]).resolve()
            elif program == "pie":
                done = project.pie(*args, code=int("gate failed" in step))
                printed = (done.stdout + done.stderr).splitlines()
                assert [one for one in shown if one not in printed] == [], done.stdout + done.stderr
                gates += [done.returncode] * ("--fail-under" in args)
            else:
                environment = project.environment(GIT | {"GIT_CONFIG_GLOBAL": "/dev/null"})
                subprocess.run([program, *args], cwd=project.root, env=environment, check=True)
    assert gates == [1, 0]
