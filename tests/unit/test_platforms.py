"""The logic for macOS and Windows, given what their documentation says that it will be given."""

import signal
import subprocess

import pytest

from pie.core import platforms
from pie.runtime.guard import Guard
from pie.runtime.paths import Project


@pytest.mark.parametrize(
    "words",
    [
        [r"C:\Program Files\Python\python.exe", "-I", "-c", 'print("a b")'],
        [r"C:\p\.venv\Scripts\tool.exe", "two words", r"C:\tmp\x"],
    ],
)
def test_a_windows_command_line_gives_back_its_words(words):
    assert platforms.command_words(subprocess.list2cmdline(words), "win32") == words
    assert platforms.command_words(words, "linux") == words


def test_elsewhere_one_string_is_one_word():
    assert platforms.command_words(b"my program", "linux") == ["my program"]


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        (r"C:\p\.venv\Scripts\python.exe", True),
        (r"C:\Python313\PYTHONW.EXE", True),
        ("/usr/bin/python3.13t", True),
        (r"C:\p\.venv\Scripts\tool.exe", False),
        ("/opt/python/rm", False),
    ],
)
def test_a_launcher_and_its_base_interpreter_are_both_python(program, expected):
    assert platforms.is_python(program) == expected


def test_only_windows_lacks_fork_and_sessions():
    assert [platforms.can_fork(name) for name in ("linux", "darwin", "win32")] == [True, True, False]
    assert platforms.detached("darwin") == {"start_new_session": True}
    assert platforms.detached("win32") == {"creationflags": 0x200}


def test_an_abort_is_the_forks_doing_only_on_macos():
    assert [platforms.blames_the_fork(-signal.SIGABRT, name) for name in ("darwin", "linux")] == [True, False]
    assert not platforms.blames_the_fork(1, "darwin")


def test_the_guard_lets_a_windows_launcher_start_python(tmp_path):
    stops, rules = [], {"paths": [], "trees": [], "nurseries": [], "addresses": [], "commands": []}
    guard = Guard(Project(str(tmp_path), []), [str(tmp_path)], rules, lambda *act: None, lambda *why: stops.append(why))
    for line in ('"C:/my env/python.exe" -c "print(1)"', '"C:/my env/python.exe" -I -c "print(1)"'):
        guard._run(None, platforms.command_words(line, "win32"), None)
    assert stops == [("blocked", "tried to run C:/my env/python.exe -I -c print(1)")]
