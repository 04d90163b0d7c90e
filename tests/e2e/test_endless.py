"""Which loops are proved to be endless. One that ends must never be."""

import subprocess
import sys

import pytest

WATCHING = """
import os, sys, types
from pie.runtime.endless import LoopWatch
from pie.runtime.global_state import GlobalState
from pie.runtime.harness import Harness
from pie.runtime.paths import Project
from pie.runtime.temporary import Temporary

project = Project(os.getcwd(), [])
import loops
state = GlobalState(project, Harness(), Temporary(os.path.abspath("nothing")))
program = types.SimpleNamespace(project=project, state=state, look=state.advance)
LoopWatch(program, lambda: os._exit(7)).arm()
getattr(loops, sys.argv[1])()
"""
LOOPS = """
    import itertools, time
    from collections import UserDict

    TURNS = 1_500_000
    DONE = [0]

    def stuck():
        text = " a"
        while text[0] == " ":
            text = text.lower()

    def stuck_in_the_library():
        class Keeping(UserDict):
            def popitem(self):
                return next(iter(self.data))
        Keeping(a=1).clear()

    def counting():
        turn = 0
        while turn < TURNS:
            turn += 1

    def step():
        DONE[0] += 1
        return DONE[0] < TURNS

    def counting_elsewhere():
        while step():
            pass

    def repeating():
        for _ in itertools.repeat(None, 10 * TURNS):
            pass

    def waiting():
        end = time.process_time() + 0.1
        while time.process_time() < end:
            pass
"""
ENDLESS = ("stuck", "stuck_in_the_library")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such timer")
@pytest.mark.parametrize("loop", [*ENDLESS, "counting", "counting_elsewhere", "repeating", "waiting"])
def test_only_a_loop_whose_state_comes_round_again_is_proved_endless(project, loop):
    project.write({"loops.py": LOOPS})
    done = subprocess.run([sys.executable, "-c", WATCHING, loop], cwd=project.root, timeout=30, check=False)
    assert done.returncode == (7 if loop in ENDLESS else 0)
