"""False clocks. What a program gives under all of them does not depend on the time, the zone or chance."""

import datetime
import os
import random
import sys
import time
from types import ModuleType
from typing import Any

_CLOCKS = (
    (1_718_020_800.0, 1e-6, "UTC0"),
    (2_082_672_059.5, 4_021.3, "XST5XDT,M3.2.0,M11.1.0"),
    (1_898_576_237.25, 40_000_003.7, "YST-9:30"),
    (1_772_247_601.75, 0.37, "ZST-1ZDT,M3.5.0,M10.5.0"),
)
"""When each starts, how far it moves at each reading, and its time zone."""
CLOCKS = len(_CLOCKS)


class Sleeps(BaseException):
    """A test that waits is not worth writing."""


class Clock:
    def __init__(self, number: int) -> None:
        self._number = number
        self._start, self._step, self._zone = _CLOCKS[number]
        self._now = self._start

    def reset(self) -> None:
        self._now = self._start
        random.seed(self._number)

    def read(self) -> float:
        self._now += self._step
        return self._now

    def install(self) -> None:
        """For good: call it in a process that ends after its task, before the project is imported."""
        os.environ.update(TZ=self._zone, COLUMNS=str(80 - 7 * self._number))  # nor may the terminal's width matter
        if hasattr(time, "tzset"):
            time.tzset()
        for name in ("time", "monotonic", "perf_counter", "process_time"):
            setattr(time, name, lambda: self.read())
            setattr(time, f"{name}_ns", lambda: int(self.read() * 1e9))
        for name in ("localtime", "gmtime", "ctime"):
            setattr(time, name, self._with_default(getattr(time, name)))
        strftime = time.strftime
        vars(time).update(strftime=lambda form, when=None: strftime(form, when or time.localtime()), sleep=_sleep)
        module = sys.modules["datetime"] = ModuleType("datetime")
        vars(module).update(vars(datetime), datetime=self._datetime())  # `date.today` asks `time.time`

    def _with_default(self, function: Any) -> Any:
        return lambda seconds=None: function(self.read() if seconds is None else seconds)

    def _datetime(self) -> type:
        """A class whose instances are real datetimes, but whose `now` is ours."""
        real, read = datetime.datetime, self.read

        class Real(type):
            def __instancecheck__(cls, value: object) -> bool:
                return isinstance(value, real) if cls is false else super().__instancecheck__(value)

        def new(cls: Any, *args: Any, **kwargs: Any) -> Any:
            return real.__new__(real if cls is false else cls, *args, **kwargs)

        members = {
            "__new__": new,
            "__slots__": (),
            "__module__": "datetime",
            "stands_for": real,
            "now": classmethod(lambda cls, tz=None: cls.fromtimestamp(read(), tz)),
            "utcnow": classmethod(lambda cls: cls.fromtimestamp(read(), datetime.UTC).replace(tzinfo=None)),
        }
        false = Real("datetime", (real,), members)
        return false


def _sleep(seconds: float) -> None:
    if seconds:
        raise Sleeps
