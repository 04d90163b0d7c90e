"""Draws the README's picture from a real run on the bundled example."""

import io
import re
import shutil
import tempfile
from pathlib import Path

from rich.console import Console
from rich.text import Text

import pie
from pie.reports.terminal.drawing import Window, drawn
from pie.reports.terminal.hotspots import hotspots_view
from pie.reports.terminal.summary import summary_view

HERE = Path(__file__).parent
WINDOW = Window(100, has_colour=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        analysis = pie.run(root=shutil.copytree(HERE.parents[1] / "targets/example", Path(folder, "courier")), jobs=1)
        views = {
            "pie run": summary_view(analysis, [], pie.assess(analysis)),
            "pie hotspots": hotspots_view(analysis, pie.hotspots(analysis, top=1), []),
        }
    console = Console(file=io.StringIO(), record=True, width=WINDOW.columns)
    for command, view in views.items():
        console.print(Text(f"$ {command}", "bold"), Text.from_ansi(drawn(view[:1], WINDOW)), Text("…", "dim"), sep="\n")
    svg = console.export_svg(title="pie", unique_id="pie")
    offline = re.sub(r"\s*@font-face \{.*?\}", "", svg, flags=re.DOTALL)
    (HERE / "terminal.svg").write_text(offline, encoding="utf-8")


if __name__ == "__main__":
    main()
