"""A value as plain data: an outline in JSON, and its arrays beside that.

A work folder may be shared, so nothing that is read from it may run code or become a pointer. An outline can hold only
numbers, text, containers, arrays of numbers, and records of our own.
"""

import dataclasses
import json
import sys
from collections.abc import Sequence
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from numpy.typing import NDArray

_CONTAINERS: dict[str, Any] = {"tuple": tuple, "list": list, "dict": dict}


class Outlined(NamedTuple):
    """A value, taken apart without a copy of its arrays."""

    outline: bytes
    arrays: list[NDArray[Any]]

    @property
    def parts(self) -> list[memoryview]:
        """The bytes of the outline, and then those of each array."""
        flat = (np.ascontiguousarray(array).reshape(-1).view(np.uint8) for array in self.arrays)
        return [memoryview(self.outline), *(array.data for array in flat)]


def _outline(arrays: list[NDArray[Any]], value: Any) -> object:
    """Anything but a number, a text or None becomes a list that starts with its kind. Arrays are added to `arrays`."""
    outline = partial(_outline, arrays)  # a nested function would hold itself, and so keep the arrays from being freed
    kind = type(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        arrays.append(value)
        return ["array", len(arrays) - 1, dtype_to_descr(value.dtype), value.shape]
    if isinstance(value, Enum):
        return ["record", kind.__module__, kind.__name__, value.value]
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, np.generic):
        return value.item()
    if kind in (tuple, list):
        return [kind.__name__, *map(outline, value)]
    if kind is dict:
        return ["dict", *map(outline, value.items())]
    if dataclasses.is_dataclass(kind):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(kind))
    if not isinstance(value, tuple):
        raise TypeError(f"a {kind.__name__} is no plain data")
    return ["record", kind.__module__, kind.__name__, *map(outline, value)]


def take_apart(value: object) -> Outlined:
    arrays: list[NDArray[Any]] = []
    return Outlined(json.dumps(_outline(arrays, value), separators=(",", ":")).encode(), arrays)


def _record(module: str, name: str, fields: list[Any]) -> object:
    kind = vars(sys.modules[module])[name]  # a module is never imported on the word of a file
    if isinstance(kind, type) and kind.__module__.startswith("dloco_cli."):
        if dataclasses.is_dataclass(kind):
            return kind(**{field.name: value for field, value in zip(dataclasses.fields(kind), fields, strict=True)})
        if issubclass(kind, tuple) or (issubclass(kind, Enum) and len(fields) == 1):
            return kind(*fields)
    raise ValueError(f"{module}.{name} is no record of ours")


def _value_of(buffers: Sequence[memoryview], item: Any) -> object:
    value_of = partial(_value_of, buffers)
    if not isinstance(item, list):
        return item
    kind, *rest = item
    if kind == "array":
        number, described, shape = rest
        if (dtype := descr_to_dtype(described)).hasobject:
            raise ValueError("an array may hold only numbers")
        return np.frombuffer(buffers[number], dtype).reshape(shape)
    if kind == "record":
        return _record(rest[0], rest[1], list(map(value_of, rest[2:])))
    return _CONTAINERS[kind](map(value_of, rest))


def put_together(outline: bytes, buffers: Sequence[memoryview]) -> Any:
    """Undoes `take_apart`, with arrays that lie in the buffers. Raises `ValueError` for what that cannot have made."""
    try:
        return _value_of(buffers, json.loads(outline))
    except (LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise ValueError("the outline is not one of ours") from error
