"""The commands in the README and the page on running pie work, on the bundled example, as they are shown."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from pie.store import read_record

TOP = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (TOP / page).read_text(encoding="utf-8"), re.DOTALL)


def test_commands_run_and_the_picture_shows_what_they_print(project):
    shutil.copytree(TOP / "targets" / "example", project.root, dirs_exist_ok=True)
    lines = "".join(blocks("README.md", "sh") + blocks("docs/running.md", "sh")).splitlines()
    commands = [shlex.split(line.replace("--sample 20", "--sample 2"), comments=True) for line in lines]
    assert {command[0] for command in commands} == {"pie"}
    outputs = [project.pie(*command[1:]).stdout.strip() for command in commands]
    assert outputs[0] == outputs[-1]
    picture = ElementTree.parse(TOP / "docs/images/terminal.svg").iterfind(".//{*}g/{*}text")
    shown = "".join("".join(text.text for text in picture).split())
    for command, output in zip(("run", "hotspots"), outputs, strict=False):
        part = re.search(rf"\$pie{command}(.+?)…", shown)[1]
        assert "".join(output.split()).startswith(part)
    loaded = project.pie("run", "--json", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert " click" in loaded and not re.search(r" rich\b", loaded)
    script = [sys.executable, "-c", blocks("docs/running.md", "python")[-1]]
    printed = subprocess.check_output(script, cwd=project.root, env=project.environment(), text=True)
    assert "courier/rates.py 26 uninfected 0.0" in printed


def test_the_loop_in_the_readme_reveals_every_mutant_of_the_example(project):
    shutil.copytree(TOP / "targets" / "example", project.root, dirs_exist_ok=True)
    *_, compared = [project.pie(*shlex.split(line)[1:]) for line in blocks("README.md", "shell")[-1].splitlines()]
    assert re.search(r"mutation score +79.4% +100.0%", compared.stdout)
    written = [case.id for case in read_record(project.root / ".pie").cases if case.id.startswith("tests/pie/")]
    assert written and project.meta()["unreviewed"] == written


def test_links_between_pages_lead_somewhere():
    pages = [*TOP.glob("*.md"), *(TOP / "docs").glob("*.md")]
    for page in pages:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
            slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in slugs, (page.name, name, anchor)
