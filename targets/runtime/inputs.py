"""Where a function's or a command's inputs come from: generators, Hypothesis strategies, or a record."""

import inspect
import os
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count, islice
from random import Random
from typing import Any

from ...core.errors import PieError, TargetError, UsageError
from ...oracles.runtime.callables import misfit, raised, resolve
from ...oracles.runtime.run import Arguments
from .program import Input, Program
from .strategies import is_strategy, strategy_draws

_EXAMPLES = 40


class Recorded:
    def __init__(self, inputs: list[Input]) -> None:
        self.inputs = inputs

    def cases(self, seed: int, samples: int | None) -> list[Input]:
        """Each at most once, in the record's order."""
        if samples is None or samples >= len(self.inputs):
            return self.inputs
        return [self.inputs[at] for at in sorted(Random(seed).sample(range(len(self.inputs)), samples))]


class Generated:
    """One generator for each partition. Where there is only one, its partition has the empty name."""

    def __init__(self, origin: str, generators: Mapping[str, Any], program: Program) -> None:
        self.partitions = list(generators)
        self._origin = origin
        self._generators = generators
        self._program = program
        self._spreaders: dict[str, Callable[[Any], Arguments]] = {}

    def cases(self, seed: int, samples: int) -> list[Input]:
        """As many from each partition, whatever the profile, so that another profile needs no new trials."""
        each, extra = divmod(max(samples, len(self.partitions)), len(self.partitions))
        streams = (self.draws(partition, f"cases {seed}") for partition in self.partitions)
        return [input for at, stream in enumerate(streams) for input in islice(stream, each + (at < extra))]

    def draws(self, partition: str, seed: str) -> Iterator[Input]:
        """They end only if a generator that yields does."""
        origin = f"{self._origin}[{partition!r}]" if partition else self._origin
        if partition not in self._spreaders:
            self._spreaders[partition] = self._spreader(self._generators[partition], origin)
        spread = self._spreaders[partition]
        prefix = partition and f"{partition}/"
        for number, value in enumerate(_values(self._generators[partition], origin, f"{seed} {partition}"), 1):
            yield Input.of(f"{prefix}#{number}", *spread(value))

    def _spreader(self, generator: Any, origin: str) -> Callable[[Any], Arguments]:
        if not (examples := list(islice(_values(generator, origin, "examples"), _EXAMPLES))):
            raise UsageError("bad-inputs", f"{origin} gives no inputs.", "Make it return or yield one.")
        if all(example is None for example in examples):
            raise UsageError("bad-inputs", f"{origin} gives only None.", "Make it return the input that it draws.")
        return self._program.spreader(examples, origin)


def find_inputs(origin: str, program: Program, sample: tuple[int, int] | None = None) -> Recorded | Generated:
    """`origin` is a path or `module:name`. Given a size and a seed, only that sample of a table is read."""
    if os.path.exists(path := os.path.expanduser(origin)):
        return Recorded(program.recorded(path, sample))
    if not origin.rpartition(":")[2].replace(".", "_").isidentifier() or ":" not in origin:
        remedy = "Name a file or folder of inputs, or a generator as module:name."
        raise UsageError("bad-inputs", f"{origin} does not exist.", remedy)
    found = resolve(origin)
    if isinstance(found, Sequence) and not isinstance(found, str | bytes) and found:
        spread = program.spreader(found, origin)
        return Recorded([Input.of(str(number), *spread(value)) for number, value in enumerate(found, 1)])
    generators = {str(name): one for name, one in found.items()} if isinstance(found, Mapping) else {"": found}
    if not generators or not all(callable(one) or is_strategy(one) for one in generators.values()):
        remedy = "Name a function that takes a random.Random, a Hypothesis strategy, a dict of those, or a list."
        raise UsageError("bad-inputs", f"{origin} is no source of inputs.", remedy)
    return Generated(origin, generators, program)


def _values(generator: Any, origin: str, seed: str) -> Iterator[Any]:
    drawn = 0
    try:
        for drawn, value in enumerate(_stream(generator, origin, Random(seed)), 1):  # noqa: B007
            yield value
    except (PieError, GeneratorExit):
        raise
    except BaseException as error:
        cause = f"The generator {origin}, after {drawn:,} draws, {raised(error)}"
        raise TargetError("generator-raised", cause, "Mend it: every draw must give an input.") from None


def _stream(generator: Callable[..., Any], origin: str, rng: Random) -> Iterator[Any]:
    if not is_strategy(generator) and not misfit(generator, (), {}):
        made = generator() if misfit(generator, (rng,), {}) or _is_composite(generator) else None
        generator = made if is_strategy(made) else generator  # type: ignore[assignment]
    if is_strategy(generator):
        return strategy_draws(generator, origin, rng)
    if misfit(generator, (rng,), {}):
        remedy = "Give it one parameter, and draw from that: def draw(rng): return rng.randint(0, 9)"
        raise UsageError("bad-inputs", f"The generator {origin} does not take a random.Random.", remedy)
    random.seed(rng.getrandbits(64))  # for one that draws from the module after all
    first = generator(rng)
    if inspect.isgenerator(first):
        return first
    return (first if not turn else generator(rng) for turn in count())


def _is_composite(function: object) -> bool:
    return bool(getattr(function, "is_hypothesis_strategy_function", False))
