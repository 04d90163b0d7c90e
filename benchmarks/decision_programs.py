"""Small programs for `decisions.py`, with faults that pie's operators do not make, and their exact Θ."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle, product
from random import Random
from textwrap import dedent, indent

DOMAIN = 20_000
"""Real use is uniform on the whole numbers below this, so Θ can be counted."""
KINDS = ("missing case", "narrow range", "two edits")
HIGHEST = 0.05


@dataclass(frozen=True)
class Program:
    family: str
    kind: str
    source: str
    reference: str
    theta: float


def _tariff(rng: Random, rate: float, kind: str) -> dict[str, str]:
    price, tier, width = rng.randint(7, 23), rng.randint(500, 3000), round(rate * DOMAIN)
    top = DOMAIN - {"missing case": width, "two edits": min(20 * width, 15_000)}.get(kind, 8000)
    body = f"cost = 500 + {price} * x + 20 * max(x - {tier}, 0)\n"
    return {
        "correct": f"{body}if x >= {top}:\n    cost -= cost // 20\nreturn cost",
        "missing case": f"{body}return cost",
        "narrow range": f"{body}if {top} <= x < {DOMAIN - width}:\n    cost -= cost // 20\nreturn cost",
        "two edits": f"{body}if x >= {top}:\n    cost = cost * 19 // 20 + 1\nreturn cost",
        "reference": f"""
            whole = 500 + {price} * min(x, {tier}) + {price + 20} * (x - min(x, {tier}))
            return whole if x < {top} else -(-19 * whole // 20)""",
    }


def _tax(rng: Random, rate: float, kind: str) -> dict[str, str]:
    unit = 2 * round((0.25 if kind == "narrow range" else 0.5) / rate)
    share, least = unit // 5 | 1, round(rate * DOMAIN) + 3
    exempt = f"if x < {least}:\n    return x\n"
    return {
        "correct": f"{exempt}return x + (x * {share} + {unit // 2}) // {unit}",
        "missing case": f"return x + (x * {share} + {unit // 2}) // {unit}",
        "narrow range": f"{exempt}return x + round(x * {share} / {unit})",
        "two edits": f"{exempt}return x + (x * {share} - {unit // 2 + 1}) // {unit} + 1",
        "reference": f"""
            tax, rest = divmod(x * {share}, {unit})
            return x + (tax + (2 * rest >= {unit})) * (x >= {least})""",
    }


def _calendar(rng: Random, rate: float, kind: str) -> dict[str, str]:
    century, days = 4 * max(round(1 / rate / 16), 2), rng.randint(300, 400)
    rules = {
        "correct": f"x % 4 == 0 and (x % {century} != 0 or x % {4 * century} == 0)",
        "missing case": f"x % 4 == 0 and x % {century} != 0",
        "narrow range": f"x % 4 == 0 and (x % {century} != 0 or x == {20 * century})",
        "two edits": f"x % 4 == 0 and (x % {2 * century} != {century} or x % {4 * century} == 0)",
    }
    reference = f"return {days} + (x % 4 == 0) - (x % {century} == 0) + (x % {4 * century} == 0)"
    return {name: f"is_leap = {rule}\nreturn {days} + is_leap" for name, rule in rules.items()} | {
        "reference": reference
    }


def _clock(rng: Random, rate: float, kind: str) -> dict[str, str]:
    step = 2 * round(0.5 / rate) if kind == "two edits" else 2 * rng.randint(1, 4)
    per = round(0.5 / rate) if kind == "missing case" else rng.randint(3, 6)
    half, wrap = step // 2, round((1 - rate) * DOMAIN / step)
    return {
        "correct": f"minutes = (x + {half}) // {step}\nreturn divmod(minutes, {per})",
        "missing case": f"hours, rest = divmod(x, {step * per})\nreturn hours, (rest + {half}) // {step}",
        "narrow range": f"minutes = (x + {half}) // {step} % {wrap}\nreturn divmod(minutes, {per})",
        "two edits": f"minutes = -(({half} - x) // {step})\nreturn divmod(minutes, {per})",
        "reference": f"""
            minutes = x // {step} + (x % {step} >= {half})
            return minutes // {per}, minutes % {per}""",
    }


_FAMILIES = {"tariff": _tariff, "tax": _tax, "calendar": _calendar, "clock": _clock}


def function_of(source: str) -> Callable[[int], object]:
    names: dict[str, Callable[[int], object]] = {}
    exec(source, names)
    return names["f"]


def programs(seed: int, kinds: tuple[str, ...], requirement: float) -> Iterator[Program]:
    """Without end, each family and kind in turn. A faulty one's Θ is aimed log-uniformly above the requirement."""
    rng = Random(f"{seed} {kinds}")
    for family, kind in cycle(product(_FAMILIES, kinds)):
        while True:
            bodies = _FAMILIES[family](rng, requirement * (HIGHEST / requirement) ** rng.random(), kind)
            source, reference = (
                f"def f(x):\n{indent(dedent(bodies[name]).strip(), '    ')}\n" for name in (kind, "reference")
            )
            one, other = function_of(source), function_of(reference)
            theta = sum(one(x) != other(x) for x in range(DOMAIN)) / DOMAIN
            if kind == "correct":
                assert theta == 0, source
            if kind == "correct" or requirement < theta <= HIGHEST:
                yield Program(family, kind, source, reference, theta)
                break
