"""A function's recorded inputs: each object or row is keyword arguments."""

import inspect
import os
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from ...core.errors import UsageError
from ...core.words import did_you_mean
from ...oracles.runtime.callables import misfit
from ...parsing.tables import Sample, Table, plain, read_table
from .cells import ABSENT, cell_reader
from .program import Input

_LABELS = ("partition", "id")


def read_inputs(
    path: str, function: Callable[..., Any], name: str, sample: tuple[int, int] | None = None
) -> list[Input]:
    """The columns `id` and `partition` name a case, unless the function has parameters of those names."""
    if os.path.isdir(path):
        remedy = "Name a JSON Lines or CSV file. A folder of files is for --command."
        raise UsageError("bad-inputs", f"{path} is a folder.", remedy)
    parameters = _parameters(function)
    named = {key: one for key, one in parameters.items() if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)}
    takes_any = not parameters or any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    is_mapping = path.lower().endswith((".json", ".toml"))  # whose keys must not be taken for an argument
    table = read_table(
        path, expect=[*named, *_LABELS], unnamed=() if is_mapping else list(named), sample=sample and Sample(*sample)
    )
    keys = _keys(table, named, takes_any, name)
    labels = [column for label in _LABELS if (column := table.find(label)) and column not in keys]
    readers = {column: cell_reader(table, column, named.get(key), function) for column, key in keys.items()}
    by_place = [key for key, one in named.items() if one.kind is one.POSITIONAL_ONLY]
    inputs, checked = [], set()
    for row in table.rows:
        values = ((key, readers[column](row)) for column, key in keys.items() if column in row.cells)
        kwargs = {key: value for key, value in values if value is not ABSENT}
        shape = tuple(kwargs)
        args = tuple(kwargs.pop(key, named[key].default) for key in by_place if _is_known(named[key], kwargs))
        if shape not in checked and (why := misfit(function, args, kwargs)):
            raise UsageError("bad-inputs", f"{row.place} does not fit {name}: {why}.", "Give every argument a value.")
        checked.add(shape)
        given = {plain(column): str(cell) for column in labels if (cell := row.cells.get(column)) not in (None, "")}
        parts = given.get("partition"), given.get("id", str(row.number))
        inputs.append(Input.of("/".join(filter(None, parts)), args, kwargs))
    if repeated := [label for label, count in Counter(input.name for input in inputs).items() if count > 1]:
        raise UsageError("bad-inputs", f"{path}: two rows have the id `{repeated[0]}`.", "Give each row its own.")
    return inputs


def _is_known(parameter: inspect.Parameter, kwargs: dict[str, Any]) -> bool:
    return parameter.name in kwargs or parameter.default is not parameter.empty


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}


def _keys(table: Table, named: Mapping[str, object], takes_any: bool, name: str) -> dict[str, str]:
    """For each column that is an argument, its keyword."""
    keys: dict[str, str] = {}
    others = []
    for column in table.columns:
        alike = [key for key in named if plain(key) == plain(column) and key not in table.columns]
        if column in named:
            keys[column] = column
        elif len(alike) == 1 and alike[0] not in keys.values():
            keys[column] = alike[0]
        elif plain(column) in _LABELS:
            continue
        elif takes_any:
            keys[column] = column
        else:
            others.append(column)
    if others and (missing := [key for key in named if key not in keys.values()]):
        cause = f"{table.name} has `{others[0]}`, which is no parameter of {name}, and lacks `{missing[0]}`."
        remedy = f"{did_you_mean(others[0], missing)}Other columns are ignored only when every parameter has one."
        raise UsageError("bad-inputs", cause, remedy)
    order = {key: at for at, key in enumerate(named)}
    return dict(sorted(keys.items(), key=lambda pair: order.get(pair[1], len(order))))
