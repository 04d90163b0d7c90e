"""Reading `--command`: which Python program it starts, and with what."""

import os
import shlex
import shutil
import sys
from typing import NamedTuple

from ...core.errors import UsageError

PLACEHOLDERS = ("{input}", "{}")
_INTERPRETERS = ("python", "py", "pypy")
_SHELL_WORDS = frozenset({"|", "||", "&&", ";", "&", "<", ">", ">>", "2>", "2>&1"})
_FORMS = "Write `python script.py ARGS`, `python -m module ARGS`, or the name of an installed Python command."


class CommandLine(NamedTuple):
    flags: list[str]
    """For the interpreter."""
    start: list[str]
    """A script's full path, or `-m` and a module, or `-c` and code."""
    args: list[str]

    @property
    def takes_file(self) -> bool:
        return any(mark in arg for arg in self.args for mark in PLACEHOLDERS)

    def args_for(self, file: str) -> list[str]:
        return [arg.replace(PLACEHOLDERS[0], PLACEHOLDERS[1]).replace(PLACEHOLDERS[1], file) for arg in self.args]


def parse_command(line: str, root: str) -> CommandLine:
    """Whichever Python the line names, the program's own runs it."""
    try:
        words = shlex.split(line.replace("\\", "/") if os.name == "nt" else line)
    except ValueError as error:
        raise UsageError("bad-command", f"`{line}` cannot be split into words: {error}.", _FORMS) from None
    if words[-2:-1] == ["<"] and words[-1] in PLACEHOLDERS:
        del words[-2:]
    if signs := _SHELL_WORDS.intersection(words):
        remedy = "Leave it out: pie collects the output, and gives the input as {} or else on standard input."
        raise UsageError("bad-command", f"`{line}` needs a shell, for `{min(signs)}`.", remedy)
    flags: list[str] = []
    is_python = bool(words) and os.path.basename(words[0]).removesuffix(".exe").rstrip("0123456789.") in _INTERPRETERS
    if is_python:
        del words[0]
        while words and words[0].startswith("-") and words[0] not in ("-m", "-c"):
            size = 2 if words[0] in ("-W", "-X") else 1
            flags, words = flags + words[:size], words[size:]
    if any(set(flag) & set("IES") for flag in flags if flag.startswith("-") and flag[1:2] not in "WX"):
        raise UsageError("bad-command", f"`{line}`: under -I, -E or -S no fault can be put in.", "Leave that out.")
    if not words or (words[0] in ("-m", "-c") and len(words) < 2):
        raise UsageError("bad-command", f"`{line}` names no program.", _FORMS)
    if words[0] in ("-m", "-c"):
        return CommandLine(flags, words[:2], words[2:])
    return CommandLine(flags, [_script(words[0], root, is_python)], words[1:])


def _script(word: str, root: str, is_python: bool) -> str:
    path = os.path.normpath(os.path.join(root, word))
    if os.path.exists(path) and (is_python or word.endswith(".py")):
        return path
    beside_python = os.path.dirname(sys.executable)
    found = path if os.path.isfile(path) else shutil.which(word, path=beside_python) or shutil.which(word)
    if not found:
        raise UsageError("bad-command", f"There is no script or command `{word}`.", _FORMS)
    with open(found, "rb") as file:
        first, second = file.readline(500), file.readline(500)
    # pip starts a script through sh when the interpreter's path is too long for the first line.
    if not (first.startswith(b"#!") and (b"python" in first or second.startswith(b"'''exec'"))):
        raise UsageError("bad-command", f"`{word}` is not a Python script.", _FORMS)
    return found
