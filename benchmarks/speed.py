"""Times `pie run` beside mutmut, with two jobs each: python benchmarks/speed.py [PROJECT ...]

Both analyse the tests in one small environment, into which mutmut is installed. Run it on an idle Linux machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from corpus import PROJECTS, Cost, Project, timed

import pie

ADDRESS_SPACE_KB = 8_000_000  # mutmut sets no limit of its own on a mutant's memory
MUTMUT_NOT_RUN = (None, 5, 33, 34)  # its exit codes for mutants that no test covers


def environment(cache: Path) -> Path:
    folder = cache / "environment"
    if not (folder / "bin" / "mutmut").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", "mutmut==3.10.*"], check=True)
    return folder


def run_mutmut(project: Project, cache: Path) -> tuple[Cost, int]:
    folder = project.copy(cache, "mutmut")
    tests = json.dumps(project.pytest)
    with (folder / "pyproject.toml").open("a") as file:
        file.write(f'\n[tool.mutmut]\nsource_paths = ["{project.source}"]\n')
        file.write(f"pytest_add_cli_args_test_selection = {tests}\nalso_copy = {tests}\n")
    limited = f'ulimit -v {ADDRESS_SPACE_KB}; exec "$0" run --max-children 2'
    cost = timed(["sh", "-c", limited, environment(cache) / "bin" / "mutmut"], folder)
    results = [json.loads(path.read_text())["exit_code_by_key"] for path in (folder / "mutants").rglob("*.meta")]
    return cost, sum(code not in MUTMUT_NOT_RUN for codes in results for code in codes.values())


def pie_command(project: Project, cache: Path, *options: str, jobs: int = 2) -> list[str | Path]:
    python = environment(cache) / "bin" / "python"
    run = ["run", project.source, "--jobs", str(jobs), "--python", python, *options, "--", *project.pytest]
    return [sys.executable, "-P", "-m", "pie", *run]


def run_pie(project: Project, cache: Path) -> tuple[Cost, int, str]:
    folder, python = project.copy(cache, "pie"), environment(cache) / "bin" / "python"
    cost = timed(pie_command(project, cache), folder, PYTHONPATH=project.path)
    analysis = pie.load(root=folder)
    again = timed(pie_command(project, cache), folder, PYTHONPATH=project.path)
    plain = timed([python, "-m", "pytest", *project.pytest], project.copy(cache, "plain"), PYTHONPATH=project.path)
    mutants = analysis.summary.mutants
    notes = (
        f"{analysis.record.meta['seconds_in_cases'] / (2 * cost.seconds):.0%} in tests, "
        f"{mutants['unmeasured']} unmeasured, rerun {again.seconds / cost.seconds:.3f} of it, "
        f"{cost.seconds / plain.seconds:.0f} plain runs"
    )
    return cost, mutants["revealed"] + mutants["hidden"], notes


def show(name: str, tool: str, cost: Cost, mutants: int, notes: str = "") -> None:
    figures = f"{cost.seconds:7.1f} s {mutants:6} mutants {mutants / cost.seconds:6.1f}/s {cost.megabytes:6.0f} MB"
    print(f"{name:<11}{tool:<7}{figures}  {notes}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="*", default=list(PROJECTS)[:4], help=", ".join(PROJECTS))
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir(), "pie-benchmarks"))
    parser.add_argument("--alone", action="store_true", help="leave out mutmut")
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    runs: dict[str, list[tuple[Cost, int]]] = {"pie": [], "mutmut": []}
    for name in args.projects:
        cost, mutants, notes = run_pie(PROJECTS[name], args.cache)
        runs["pie"].append((cost, mutants))
        show(name, "pie", cost, mutants, notes)
        if not args.alone:
            runs["mutmut"].append(run_mutmut(PROJECTS[name], args.cache))
            show(name, "mutmut", *runs["mutmut"][-1])
    if not args.alone:
        pairs = list(zip(runs["pie"], runs["mutmut"], strict=True))
        rates = [count / cost.seconds / (theirs / their_cost.seconds) for (cost, count), (their_cost, theirs) in pairs]
        slowest = max(cost.seconds / their_cost.seconds for (cost, _), (their_cost, _) in pairs)
        each = ", ".join(f"{rate:.1f}" for rate in rates)
        print(f"Mutants a second: {geometric_mean(rates):.1f} times mutmut's (target: 6); {each} (target: 3 on each)")
        print(f"Wall time: at most {slowest:.2f} of mutmut's (target: 1)")


if __name__ == "__main__":
    main()
