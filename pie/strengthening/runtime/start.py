"""The script that starts a worker in the project's own interpreter: `python start.py FILE`."""

import os
import runpy
import sys

if __name__ == "__main__":
    if sys.path[0] == os.path.dirname(os.path.realpath(__file__)):
        del sys.path[0]
    _top = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    _boot = runpy.run_path(os.path.join(_top, "runtime", "boot.py"))
    _start = _boot["first_record"](sys.argv[1])
    _boot["load"](_start["setup"], f"_pie.strengthening.runtime.{_start['module']}").main(_start)
