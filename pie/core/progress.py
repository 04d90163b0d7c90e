"""Telling a waiting user how far a run has come."""

import sys
import time
from typing import Any


class Progress:
    """Says nothing."""

    def step(self, label: str) -> None:
        """Something of unknown length has begun."""

    def note(self, sentence: str) -> None:
        """Something that the user might not expect has happened."""

    def count(self, label: str, total: int) -> None:
        """Something of `total` parts has begun."""

    def advance(self) -> None:
        """One part is done."""

    def update(self, done: int, remark: str = "", seconds_left: float | None = None) -> None:
        """So many parts are done. The remark stands beside the count. It will end within `seconds_left`."""

    def close(self) -> None:
        """Nothing more will happen."""


class ProgressBar(Progress):
    """A bar on a terminal; in a log, a line now and then."""

    def __init__(self) -> None:
        self._bar: Any = None

    def step(self, label: str) -> None:
        self.note(f"{label}…")

    def note(self, sentence: str) -> None:
        self.close()
        print(sentence, file=sys.stderr, flush=True)

    def count(self, label: str, total: int) -> None:
        from tqdm import tqdm

        self.close()
        layout = "{desc}: {percentage:3.0f}%|{bar}| {n}/{total} [{elapsed}{postfix}]"
        options: dict[str, Any] = {"bar_format": layout, "dynamic_ncols": True}
        if not sys.stderr.isatty():
            options = {"bar_format": layout + "\n", "ncols": 79, "mininterval": 5, "maxinterval": 60}
        if total:
            self._bar = tqdm(total=total, desc=label, smoothing=0, miniters=0, **options)

    def update(self, done: int, remark: str = "", seconds_left: float | None = None) -> None:
        if (bar := self._bar) is None:
            return
        if done:
            expected = (time.time() - bar.start_t) * max(0, bar.total - done) / done
            seconds_left = expected if seconds_left is None else min(seconds_left, expected)
        left = "" if seconds_left is None else f"{bar.format_interval(seconds_left)} left"
        bar.set_postfix_str(", ".join(filter(None, (left, remark))), refresh=False)
        bar.update(min(done, bar.total) - bar.n)

    def advance(self) -> None:
        self.update(self._bar.n + 1)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
