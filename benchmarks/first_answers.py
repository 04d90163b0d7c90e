"""How soon pie answers, in runs of plain pytest: python benchmarks/first_answers.py

It times `--diff` on one changed statement of click, with nothing stored, and a loop of a million turns.
"""

import subprocess
import tempfile
from pathlib import Path

from corpus import PROJECTS, Project, timed
from speed import environment, pie_command

import pie

EDIT = (
    "src/click/formatting.py",
    "self.current_indent += self.indent_increment",
    "self.current_indent += +self.indent_increment",
)
HOT_LOOP = {
    "sums.py": "def total(n):\n    found = 0\n    for i in range(n):\n        found += i\n    return found\n",
    "test_sums.py": "from sums import total\n\ndef test_total():\n    assert total(1_000_000) > 0\n",
}


def plain_seconds(project: Project, folder: Path, cache: Path) -> float:
    command = [environment(cache) / "bin" / "python", "-m", "pytest", *project.pytest]
    return [timed(command, folder, PYTHONPATH=project.path).seconds for _ in range(2)][-1]  # the first compiles


def one_changed_statement(cache: Path) -> None:
    project = PROJECTS["click"]
    folder = project.copy(cache, "diff")
    for args in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=pie", "-c", "user.email=pie@example.org", "commit", "-m", "base"],
    ):
        subprocess.run(["git", *args], cwd=folder, check=True, capture_output=True)
    path, old, new = EDIT
    (folder / path).write_text((folder / path).read_text().replace(old, new))
    plain = plain_seconds(project, folder, cache)
    seconds = timed(pie_command(project, cache, "--diff", "HEAD"), folder, PYTHONPATH=project.path).seconds
    assert len(pie.load(root=folder).locations) == 1
    print(
        f"--diff: {seconds:.1f} s, which is 5 s + {(seconds - 5) / plain:.1f} plain runs of {plain:.1f} s (target: 3)"
    )


def hot_loop(cache: Path) -> None:
    project = Project("hot-loop", "", "sums.py", ".", ())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "project")
        folder.mkdir()
        for name, text in HOT_LOOP.items():
            (folder / name).write_text(text)
        seconds = timed(pie_command(project, cache), folder).seconds
        by_hand = plain_seconds(project, folder, cache) * sum(pie.load(root=folder).summary.mutants.values())
    print(
        f"A hot loop: {seconds:.1f} s, which is {seconds / by_hand:.1f} times a plain run for each mutant (target: 3)"
    )


if __name__ == "__main__":
    downloads = Path(tempfile.gettempdir(), "pie-benchmarks")
    downloads.mkdir(exist_ok=True)
    one_changed_statement(downloads)
    hot_loop(downloads)
